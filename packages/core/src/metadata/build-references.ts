import { MappingError } from '../errors';
import type { Class } from '../mapping/options';
import { extendsClass } from '../mapping/registry';
import { columnList, labelOf, type RelationEnd } from '../relations/ends';
import { type Build, type Claim, constraintName, type Draft } from './draft';
import type { BelongsToMetadata, ColumnMetadata, EntityMetadata, TableMetadata } from './metadata';

const OPTIONS = ['column', 'nullable', 'unique', 'primary', 'onDelete', 'eager', 'renamedFrom'];
const ON_DELETE = ['cascade', 'set null', 'restrict', 'no action'];

export function targetEntity(build: Build, label: string, type: Class): Draft<EntityMetadata> {
  const target = build.entities.get(type);
  if (target) return target;
  const name = labelOf(type);
  const isStale = [...build.entities.values()].some((entity) => entity.name === name);
  throw new MappingError(
    isStale
      ? `${label} points at another class named ${name} than the one in entities. A module was probably loaded twice.`
      : `${label} points at ${name}, which is not among the entities. Add it to connect({ entities }), with @Entity().`,
  );
}

/** The names of the columns that hold a key of `target`. */
export function keyColumnNames(
  build: Build,
  label: string,
  target: EntityMetadata,
  given: readonly string[] | undefined,
  { property, prefix = '' }: { property: string; prefix?: string },
): string[] {
  const key = target.table.primaryKey;
  if (given && (given.length !== key.length || new Set(given).size !== key.length)) {
    const names = key.map((column) => column.name).join(', ');
    throw new MappingError(
      `${label} must name ${key.length} different column(s), to match the key of ${target.name} (${names}).`,
    );
  }
  const entityName = build.naming.entity(target.name);
  return key.map((column, i) =>
    build.name(label, given?.[i], () => prefix + build.naming.foreignKey(entityName, column.name, property)),
  );
}

export function addForeignKey(
  table: Draft<TableMetadata>,
  columns: readonly ColumnMetadata[],
  target: TableMetadata,
  onDelete: BelongsToMetadata['onDelete'],
): void {
  const name = constraintName(table, columns, 'fkey');
  if (table.isView || target.isView || table.foreignKeys.some((key) => key.name === name && key.target === target))
    return;
  table.foreignKeys = [...table.foreignKeys, { name, columns, target, onDelete }];
}

/** The target's key must have been built. */
export function buildReference(
  build: Build,
  entity: Draft<EntityMetadata>,
  end: RelationEnd,
): Draft<BelongsToMetadata> {
  const { label, name } = end;
  const { options } = end.declaration;
  build.checkOptions(label, options, OPTIONS);
  const target = targetEntity(build, label, end.target);
  const nullable = options.nullable === true;
  if (options.primary && nullable) throw new MappingError(`${label} is part of the key, so it cannot be nullable.`);
  if (options.onDelete !== undefined && !ON_DELETE.includes(options.onDelete)) {
    throw new MappingError(`${label} has onDelete: '${options.onDelete}'. Use one of ${ON_DELETE.join(', ')}.`);
  }

  const names = keyColumnNames(build, label, target, columnList(options.column), { property: name });
  const claim: Claim = {
    label,
    entity,
    kind: end.implicit ? 'implicit' : 'reference',
    isNamed: options.column !== undefined,
    columns: names.join(),
  };
  const columns = target.table.primaryKey.map(({ type }, i) => {
    const column = build.claimColumn(entity.table, claim, {
      name: names[i],
      type,
      nullable: nullable || entity.root !== entity,
      renamedFrom: columnList(options.renamedFrom)?.[i],
    });
    if (column.type.base !== type.base) {
      build.problems.add(
        `${label} needs "${column.name}" to be ${type.base}, like the key of ${target.name}, but it is mapped as ${column.type.base}.`,
      );
    }
    return column;
  });

  addForeignKey(entity.table, columns, target.table, options.onDelete);
  if (options.unique && !options.primary) build.addIndex(entity.table, label, columns, true);
  return {
    kind: 'belongsTo',
    name,
    property: name,
    entity,
    target,
    eager: options.eager === true,
    isSingle: true,
    columns,
    ownColumns: [],
    nullable,
    primary: options.primary === true,
    onDelete: options.onDelete,
    isImplicit: end.implicit !== undefined,
  };
}

/** Whether one object can have both properties. Siblings in a single-table hierarchy cannot. */
function coexist(a: EntityMetadata | undefined, b: EntityMetadata | undefined): boolean {
  return !a || !b || extendsClass(a.type, b.type) || extendsClass(b.type, a.type);
}

/** Decides which columns clearing a reference may set to NULL, once every property has claimed its own. */
export function settleOwnColumns(build: Build, reference: Draft<BelongsToMetadata>): void {
  const label = reference.isImplicit ? reference.name : `${reference.entity.name}.${reference.name}`;
  const rivals = (column: ColumnMetadata): Claim[] =>
    build.claims.get(column)!.filter((claim) => claim.label !== label && coexist(claim.entity, reference.entity));
  const clearable = reference.columns.filter(
    (column) => column.nullable && rivals(column).every((claim) => claim.kind === 'field'),
  );
  const alone = clearable.filter((column) => rivals(column).length === 0);
  reference.ownColumns = alone.length > 0 ? alone : clearable;

  if (reference.isImplicit) reference.nullable = reference.ownColumns.length > 0;
  if (reference.nullable && reference.ownColumns.length === 0) {
    build.problems.add(
      `${label} is nullable, but other properties need every one of its columns. Give it a nullable column of its own.`,
    );
  } else if (reference.onDelete === 'set null' && !reference.nullable) {
    build.problems.add(`${label} has onDelete: 'set null', so it must be nullable.`);
  } else if (reference.onDelete === 'set null' && reference.ownColumns.length < reference.columns.length) {
    build.problems.add(`${label} cannot have onDelete: 'set null', which would also clear a column that it shares.`);
  }
}

/** A column may be shared by a field and references, or by composite references that overlap, and in no other way. */
export function checkSharedColumns(build: Build): void {
  for (const [column, claims] of build.claims) {
    claims.forEach((a, i) => {
      for (const b of claims.slice(i + 1)) {
        if (!coexist(a.entity, b.entity) || (a.kind === 'field') !== (b.kind === 'field')) continue;
        if (a.columns !== b.columns && (a.isNamed || b.isNamed)) continue;
        const isImplicit = (a.kind === 'implicit') !== (b.kind === 'implicit');
        const remedy = isImplicit
          ? 'If they are one relation, use { by } instead of { column }.'
          : 'Give one of them its own with { column }.';
        build.problems.add(`${a.label} and ${b.label} both map the column "${column.name}". ${remedy}`);
      }
    });
  }
}
