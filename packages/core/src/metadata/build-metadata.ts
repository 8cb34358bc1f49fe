import { MappingError } from '../errors';
import { DEFAULT_NAMING, type Naming } from '../mapping/naming';
import type { Class } from '../mapping/options';
import { cachedPerClass, ownDeclarations } from '../mapping/registry';
import { describeValue } from '../messages';
import { endsOf, labelOf } from '../relations/ends';
import {
  buildAssignable,
  buildConstraints,
  buildDiscriminator,
  buildHooks,
  startEntity,
  tableAncestors,
} from './build-entity';
import { fullName } from './build-junctions';
import { PropertyBuilder } from './build-properties';
import { checkSharedColumns } from './build-references';
import { Build } from './draft';
import type { EntityMetadata, Metadata, TableMetadata } from './metadata';

function startEntities(build: Build, classes: readonly Class[]): void {
  classes.forEach((type, i) => {
    if (typeof type !== 'function') {
      build.problems.add(`entities[${i}] is ${describeValue(type)} instead of a class. Check its import.`);
    } else if (!ownDeclarations(type)?.entity) {
      build.problems.add(
        `${type.name} is not an entity. Decorate it with @Entity(), or map it with registerMapping().`,
      );
    } else {
      for (const member of [...tableAncestors(type), type]) {
        if (!build.entities.has(member)) build.attempt(() => startEntity(build, member));
      }
    }
  });
}

/** Leaves out a junction that is also mapped as an entity, which knows its extra columns. */
function distinctTables(build: Build): TableMetadata[] {
  const tables = new Map<string, TableMetadata>();
  for (const table of build.tables) {
    const other = tables.get(fullName(table));
    if (!other) tables.set(fullName(table), table);
    else if (table.entity) {
      build.problems.add(
        `${other.entity!.name} and ${table.entity.name} both map the table "${table.name}". Give one its own with @Entity({ table }).`,
      );
    }
  }
  const names = new Set<string>();
  for (const table of tables.values()) {
    for (const { name, named } of table.indexes) {
      const scoped = fullName({ name, schema: table.schema });
      if (named && names.has(scoped)) build.problems.add(`Two indexes are named "${name}". Give each its own name.`);
      names.add(scoped);
    }
  }
  return [...tables.values()];
}

function unknownEntity(type: unknown, entities: readonly EntityMetadata[]): MappingError {
  if (typeof type !== 'function') return new MappingError(`Expected an entity class, but got ${describeValue(type)}.`);
  const name = labelOf(type as Class);
  return new MappingError(
    entities.some((entity) => entity.name === name)
      ? `${name} is not the class of that name that connect() was given. After a hot reload, connect again with the new classes; otherwise a module was loaded twice.`
      : `${name} is not one of this connection's entities. Add it to connect({ entities }).`,
  );
}

/** Checks a whole mapping and resolves its names. Throws one `MappingError` with every problem. */
export function buildMetadata(
  classes: readonly Class[],
  { naming, hasSchemas = true }: { naming?: Partial<Naming>; hasSchemas?: boolean } = {},
): Metadata {
  const rules = Object.entries(DEFAULT_NAMING).map(([name, rule]) => [
    name,
    naming?.[name as keyof Naming]?.bind(naming) ?? rule,
  ]);
  const build = new Build(Object.fromEntries(rules), hasSchemas);
  build.checkOptions('naming', naming ?? {}, Object.keys(DEFAULT_NAMING));
  startEntities(build, classes);
  new PropertyBuilder(build).buildAll();
  for (const entity of build.entities.values()) {
    build.attempt(() => buildDiscriminator(build, entity));
    build.attempt(() => buildConstraints(build, entity));
    build.attempt(() => buildHooks(build, entity));
    build.attempt(() => buildAssignable(entity));
  }
  checkSharedColumns(build);
  const tables = distinctTables(build);
  if (build.problems.size > 0) throw new MappingError([...build.problems]);

  const byClass: ReadonlyMap<unknown, EntityMetadata> = build.entities;
  const entities = [...byClass.values()];
  return {
    entities,
    tables,
    find: (type) => byClass.get(type),
    get(type) {
      const entity = byClass.get(type);
      if (!entity) throw unknownEntity(type, entities);
      return entity;
    },
  };
}

const standalone = cachedPerClass((type) => {
  const classes = new Set([type]);
  for (const known of classes) {
    for (const end of endsOf(known).values()) classes.add(end.target);
  }
  return buildMetadata([...classes]).get(type);
});

/** The mapping of a class without a connection, with default table and column names. */
export function metadataOf(type: Class): EntityMetadata {
  if (typeof type !== 'function') throw unknownEntity(type, []);
  return standalone(type);
}
