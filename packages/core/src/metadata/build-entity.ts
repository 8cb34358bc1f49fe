import { MappingError } from '../errors';
import { nameHash, shortenName } from '../mapping/naming';
import { type Class, HOOK_EVENTS, type HookEvent } from '../mapping/options';
import { annotationsOf, inheritedDeclarations, lineage, ownDeclarations } from '../mapping/registry';
import { describeValue, didYouMean } from '../messages';
import { labelOf } from '../relations/ends';
import { SqlText } from '../sql-text';
import { InvalidValue } from '../types/column-type';
import { createValueType } from '../types/value-type';
import type { Build, Draft } from './draft';
import type { ColumnMetadata, EntityMetadata, FieldMetadata, PropertyMetadata, TableMetadata } from './metadata';

const OPTIONS = [
  ...['name', 'table', 'schema', 'view', 'construct', 'generateKey', 'filters', 'assignable', 'guarded'],
  ...['discriminator', 'discriminatorValue', 'renamedFrom'],
];

/** The entities above a class whose table it shares, the root first. */
export function tableAncestors(type: Class): Class[] {
  const above = lineage(type)
    .slice(0, -1)
    .filter((base) => ownDeclarations(base)?.entity);
  const root = above.findIndex((base) => ownDeclarations(base)!.entity!.discriminator !== undefined);
  return root < 0 ? [] : above.slice(root);
}

/** Adds an entity that has no properties yet. Its ancestors in the same table must have been added. */
export function startEntity(build: Build, type: Class): void {
  const options = ownDeclarations(type)!.entity!;
  const name = labelOf(type);
  build.checkOptions(`@Entity on ${name}`, options, OPTIONS);
  if (!name) throw new MappingError("An entity class has no name. Give it one with @Entity({ name: '…' }).");
  const inherited = inheritedDeclarations(type).map(({ entity }) => entity ?? {});
  const ancestors = tableAncestors(type).flatMap((base) => build.entities.get(base) ?? []);

  const entity = {
    type,
    name,
    family: [],
    discriminator: undefined,
    construct: inherited.findLast(({ construct }) => construct !== undefined)?.construct ?? false,
    properties: new Map(),
    values: [],
    fields: [],
    relations: [],
    references: [],
    key: [],
    generateKey: inherited.findLast(({ generateKey }) => generateKey)?.generateKey,
    version: undefined,
    deletedAt: undefined,
    filters: new Map(inherited.flatMap(({ filters }) => Object.entries(filters ?? {}))),
    assignable: new Set(),
    hooks: new Map(),
    annotations: new Map(annotationsOf(type)),
  } as Omit<EntityMetadata, 'table' | 'root'> as Draft<EntityMetadata>;

  entity.root = ancestors[0] ?? entity;
  entity.table =
    ancestors[0]?.table ??
    build.addTable({
      name: build.name(name, options.table, () => build.naming.table(build.naming.entity(name))),
      schema: options.schema === undefined ? undefined : build.name(name, options.schema, String),
      renamedFrom: options.renamedFrom,
      isView: options.view === true,
      entity,
    });
  if (ancestors.length > 0 && (options.table ?? options.schema ?? options.discriminator) !== undefined) {
    build.problems.add(
      `${name} shares the table of ${entity.root.name}, so it takes no table, schema or discriminator.`,
    );
  }
  for (const member of [...ancestors, entity]) member.family = [...member.family, entity];
  build.entities.set(type, entity);
}

/** Gives an entity of a single-table hierarchy its discriminator value. The root comes first. */
export function buildDiscriminator(build: Build, entity: Draft<EntityMetadata>): void {
  const { root } = entity;
  const name = ownDeclarations(root.type)!.entity!.discriminator;
  const given = ownDeclarations(entity.type)!.entity!.discriminatorValue;
  if (name === undefined) {
    if (given === undefined) return;
    throw new MappingError(
      `${entity.name} has a discriminatorValue, but no base class has @Entity({ discriminator }).`,
    );
  }

  const field: Draft<FieldMetadata> | undefined = root.fields.find(
    (f) => f.property === name || f.column.name === name,
  );
  if (field) field.role = 'discriminator';
  const isNumeric = root.family.some(
    ({ type }) => typeof ownDeclarations(type)!.entity!.discriminatorValue === 'number',
  );
  const column =
    field?.column ??
    root.table.columns.find((existing) => existing.name === name) ??
    build.claimColumn(
      root.table,
      { label: `the discriminator of ${root.name}`, entity: root, kind: 'field', isNamed: true, columns: name },
      {
        name: build.name(root.name, name, String),
        type: createValueType(isNumeric ? { base: 'integer' } : { base: 'string', length: 255 }),
        nullable: false,
      },
    );
  try {
    entity.discriminator = { column, value: column.type.encode(given ?? build.naming.entity(entity.name)) };
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    // A class that others extend may be abstract, and then needs no value of its own.
    if (given !== undefined || entity.family.length === 1) {
      throw new MappingError(`The discriminatorValue of ${entity.name} ${error.message}.`);
    }
    entity.discriminator = { column, value: null };
    return;
  }
  const twin = root.family.find(
    (other) => other !== entity && other.discriminator?.value === entity.discriminator!.value,
  );
  if (twin)
    throw new MappingError(`${twin.name} and ${entity.name} have the same discriminatorValue. Give each its own.`);
}

export function findProperty(entity: EntityMetadata, where: string, name: string): PropertyMetadata {
  const property = entity.properties.get(name);
  if (property) return property;
  throw new MappingError(
    `${where} names ${entity.name}.${name}, which is not mapped.${didYouMean(String(name), entity.properties.keys())}`,
  );
}

function columnsOf(entity: EntityMetadata, where: string, name: string): readonly ColumnMetadata[] {
  const property = findProperty(entity, where, name);
  if (property.kind === 'field') return [property.column];
  if (property.kind === 'embedded') return property.fields.map((field) => field.column);
  if (property.kind === 'belongsTo') return property.columns;
  throw new MappingError(`${where} names ${entity.name}.${name}, which has no column in this table.`);
}

export function buildConstraints(build: Build, entity: Draft<EntityMetadata>): void {
  const table: Draft<TableMetadata> = entity.table;
  const parent = tableAncestors(entity.type).at(-1);
  const own = inheritedDeclarations(entity.type).slice(parent ? inheritedDeclarations(parent).length : 0);

  for (const { properties, unique, name } of own.flatMap(({ indexes }) => indexes)) {
    const where = `${unique ? '@Unique' : '@Index'} on ${entity.name}`;
    build.attempt(() => {
      if (!Array.isArray(properties) || properties.length === 0) {
        throw new MappingError(`${where} takes a list of properties, but got ${describeValue(properties)}.`);
      }
      const columns = new Set(properties.flatMap((property) => columnsOf(entity, where, property)));
      build.addIndex(table, where, [...columns], unique, name);
    });
  }
  for (const { expression, name } of own.flatMap(({ checks }) => checks)) {
    const where = `@Check on ${entity.name}`;
    if (!SqlText.is(expression) && (typeof expression !== 'string' || expression.trim() === '')) {
      throw new MappingError(`${where} takes a SQL condition, but got ${describeValue(expression)}.`);
    }
    const identity = typeof expression === 'string' ? nameHash(expression) : table.checks.length + 1;
    const checkName = build.name(where, name, () => shortenName(`${table.name}_${identity}_check`));
    table.checks = [...table.checks, { name: checkName, named: name !== undefined, expression }];
  }
}

export function buildHooks(build: Build, entity: Draft<EntityMetadata>): void {
  const hooks = new Map<HookEvent, ((this: object, event: unknown) => unknown)[]>();
  for (const { event, method } of inheritedDeclarations(entity.type).flatMap((own) => own.hooks)) {
    const call = typeof method === 'function' ? method : entity.type.prototype[method];
    const known = hooks.get(event) ?? [];
    if (!HOOK_EVENTS.includes(event)) {
      build.problems.add(
        `${entity.name} has a hook for the unknown event "${event}".${didYouMean(String(event), HOOK_EVENTS)}`,
      );
    } else if (typeof call !== 'function') {
      build.problems.add(`${entity.name}.${String(method)} is a hook, so it must be an instance method.`);
    } else if (!known.includes(call)) {
      hooks.set(event, [...known, call]);
    }
  }
  entity.hooks = hooks;
  for (const [name, filter] of entity.filters) {
    build.checkOptions(`The filter "${name}" of ${entity.name}`, filter, ['where', 'default']);
    if (!filter.where) build.problems.add(`The filter "${name}" of ${entity.name} needs a where.`);
  }
}

/** Works out what `em.assign` accepts. A property is refused when any property that shares its column is. */
export function buildAssignable(entity: Draft<EntityMetadata>): void {
  const options = inheritedDeclarations(entity.type).map((own) => own.entity ?? {});
  const expand = (option: 'assignable' | 'guarded'): PropertyMetadata[] =>
    options
      .flatMap((own) => own[option] ?? [])
      .map((name) => findProperty(entity, `The ${option} option`, name))
      .flatMap((property): readonly PropertyMetadata[] =>
        property.kind === 'embedded' ? property.fields : [property],
      );
  const guarded = expand('guarded');

  let allowed = expand('assignable');
  if (!options.some((own) => own.assignable)) {
    const isProtected = (field: FieldMetadata): boolean =>
      field.role !== undefined || field.hidden || field.column.generated !== false;
    const touched = (property: PropertyMetadata): readonly ColumnMetadata[] => {
      if (property.kind !== 'belongsTo') return property.kind === 'field' ? [property.column] : [];
      return property.ownColumns.length > 0 ? property.ownColumns : property.columns;
    };
    const closed = new Set([
      ...entity.table.primaryKey,
      ...[...entity.fields.filter(isProtected), ...guarded].flatMap(touched),
    ]);
    allowed = [...entity.fields, ...entity.references.filter(({ isImplicit }) => !isImplicit)].filter(
      (property) => !touched(property).every((column) => closed.has(column)),
    );
  }
  entity.assignable = new Set(
    allowed.filter((property) => !guarded.includes(property)).map(({ property }) => property),
  );
}
