import { MappingError } from '../errors';
import { type EmbeddedDeclaration, type FieldDeclaration, isRelation } from '../mapping/declarations';
import type { Class, TypeOptions } from '../mapping/options';
import { annotationsOf, announce, declaredProperties, inheritedDeclarations } from '../mapping/registry';
import { describeValue, didYouMean } from '../messages';
import { resolveTarget } from '../relations/ends';
import { SqlText } from '../sql-text';
import { type BaseType, InvalidValue, type Stored, type ValueType } from '../types/column-type';
import { ENCODERS } from '../types/encoders';
import { uuidV7 } from '../types/uuid';
import { createValueType } from '../types/value-type';
import type { Build, Draft } from './draft';
import type { Annotation, EmbeddedMetadata, EntityMetadata, FieldMetadata, ValueMetadata } from './metadata';

const TYPE_OPTIONS = ['length', 'precision', 'scale', 'values', 'nativeEnum', 'sqlType', 'column', 'renamedFrom'];
const KEY_OPTIONS = [...TYPE_OPTIONS, 'sequence', 'generate'];
const COLUMN_OPTIONS = [...TYPE_OPTIONS, 'nullable', 'unique', 'index', 'default', 'array', 'hidden', 'generated'];

const INFERRED: Readonly<Record<string, BaseType>> = {
  String: 'string',
  Number: 'integer',
  Boolean: 'boolean',
  BigInt: 'bigint',
  Date: 'datetime',
  Buffer: 'binary',
  Uint8Array: 'binary',
};

/** Where a field or an embedded value is declared. */
export interface Place {
  readonly entity: Draft<EntityMetadata>;
  /** Whether the entity's key is this one field. */
  readonly hasSingleKey: boolean;
  /** The property path and the column prefix of the embedded values around it. */
  readonly path: string;
  readonly prefix: string;
  readonly within: readonly Class[];
  /** Whether its column must allow NULL whatever the field says. */
  readonly isOptional: boolean;
}

function baseTypeOf(label: string, { type, role, designType, options }: FieldDeclaration): BaseType {
  const given = typeof type === 'object' && type !== null ? type.base : type;
  if (typeof given === 'string' && Object.hasOwn(ENCODERS, given)) return given;
  const known = Object.keys(ENCODERS);
  if (given !== undefined) {
    const hint = didYouMean(String(given), known) || ` The types are ${known.join(', ')}.`;
    throw new MappingError(`${label} has an unknown type, ${describeValue(given)}.${hint}`);
  }
  if (role === 'key') return 'integer';
  const emitted = (designType?.() as { name?: string } | undefined)?.name;
  if (emitted === 'String' && options.values) return 'enum';
  if (emitted && Object.hasOwn(INFERRED, emitted)) return INFERRED[emitted];
  const reason = emitted
    ? `the compiler reports only ${emitted}, as it does for unions such as string | null`
    : 'inferring it needs legacy decorators, emitDecoratorMetadata and reflect-metadata';
  throw new MappingError(
    `${label} has no type: ${reason}. Write it, as in @Column('string'); the types are ${known.join(', ')}.`,
  );
}

function valueTypeOf(label: string, declaration: FieldDeclaration): ValueType {
  const base = baseTypeOf(label, declaration);
  const custom = typeof declaration.type === 'object' ? declaration.type : undefined;
  const options = { ...(custom as TypeOptions | undefined), ...declaration.options };
  const fail = (problem: string): never => {
    throw new MappingError(`${label} ${problem}.`);
  };
  const size = (name: 'length' | 'precision' | 'scale', least: number, bases: BaseType[]): number | undefined => {
    const value = options[name];
    if (value === undefined) return undefined;
    if (!bases.includes(base)) fail(`has a ${name}, which only ${bases.join(' and ')} columns take`);
    return Number.isSafeInteger(value) && value >= least ? value : fail(`needs a whole ${name} of ${least} or more`);
  };

  const length = size('length', 1, ['string', 'binary']) ?? (base === 'string' ? 255 : undefined);
  const givenScale = size('scale', 0, ['decimal']);
  const precision = size('precision', 1, ['decimal']) ?? (givenScale === undefined ? undefined : 38);
  const scale = givenScale ?? (precision === undefined ? undefined : 0);
  if (scale! > precision!) fail(`has a scale of ${scale}, which is more than its precision of ${precision}`);

  const values = options.values && [...new Set(Object.values(options.values))];
  if (base !== 'enum' && (values || options.nativeEnum)) fail("has values, so its type must be 'enum'");
  if (base === 'enum' && (!values?.length || values.some((value) => typeof value !== 'string'))) {
    fail("is an enum, so it needs its values as strings: { values: ['draft', 'published'] }");
  }
  const { array, nativeEnum, sqlType } = options;
  return createValueType({ base, length, precision, scale, values, array, nativeEnum, sqlType }, custom);
}

function literalDefault(label: string, type: ValueType, value: unknown, nullable: boolean): Stored {
  if (value === null && nullable) return null;
  try {
    return type.encode(value);
  } catch (error) {
    throw error instanceof InvalidValue ? new MappingError(`The default of ${label} ${error.message}.`) : error;
  }
}

function buildField(build: Build, place: Place, declaration: FieldDeclaration): FieldMetadata {
  const { entity } = place;
  const { name, options } = declaration;
  const property = place.path + name;
  const label = `${entity.name}.${property}`;
  const isKey = declaration.role === 'key';
  build.checkOptions(label, options, isKey ? KEY_OPTIONS : COLUMN_OPTIONS);
  if (declaration.role && place.path) {
    throw new MappingError(`${label} is inside an embedded value, which can hold only @Column and @Embedded fields.`);
  }

  const type = valueTypeOf(label, declaration);
  const nullable = options.nullable === true;
  if (isKey && type.base === 'json') throw new MappingError(`${label} cannot be a key, because it is JSON.`);
  const isGenerated = isKey && place.hasSingleKey && options.generate === undefined && !type.custom;
  const counts = declaration.type === undefined || type.base === 'bigint' || options.sequence !== undefined;
  const autoIncrement = isGenerated && counts && (type.base === 'integer' || type.base === 'bigint');
  if (options.sequence !== undefined && !autoIncrement) {
    build.problems.add(`${label} has a sequence, which only an auto-increment key of one integer column can have.`);
  }

  let initial = (options.generate || undefined) as FieldMetadata['initial'];
  let columnDefault: Stored | SqlText | undefined;
  if (isKey && type.base === 'uuid' && options.generate === undefined && !type.custom) initial = uuidV7;
  else if (SqlText.is(options.default)) columnDefault = options.default;
  else if (typeof options.default === 'function') initial = () => (options.default as () => unknown)();
  else if (options.default !== undefined) {
    const stored = literalDefault(label, type, options.default, nullable);
    columnDefault = stored ?? undefined;
    initial = () => (stored === null ? null : type.decode(stored));
  }
  if (initial && typeof initial !== 'function') {
    throw new MappingError(`${label} needs a function or false for generate, but got ${describeValue(initial)}.`);
  }
  if (options.generated && options.default !== undefined) {
    build.problems.add(`${label} is generated, so it cannot have a default.`);
  }

  const columnName =
    options.column === undefined
      ? build.name(label, undefined, () => place.prefix + build.naming.column(name))
      : build.name(label, place.prefix + options.column, String);
  const column = build.claimColumn(
    entity.table,
    { label, entity, kind: 'field', isNamed: options.column !== undefined, columns: columnName },
    {
      name: columnName,
      type,
      nullable: nullable || place.isOptional,
      default: columnDefault,
      generated: options.generated,
      autoIncrement,
      sequence: options.sequence,
      renamedFrom: options.renamedFrom && place.prefix + options.renamedFrom,
    },
  );
  const typeOf = (t: ValueType): unknown[] => [
    t.base,
    t.length,
    t.precision,
    t.scale,
    t.array,
    String(t.values),
    t.custom,
  ];
  if (typeOf(column.type).some((part, i) => part !== typeOf(type)[i])) {
    build.problems.add(
      `${label} and ${build.claims.get(column)![0].label} share the column "${columnName}" but differ in type.`,
    );
  }
  if (options.unique || options.index) build.addIndex(entity.table, label, [column], options.unique === true);
  return {
    kind: 'field',
    name,
    property,
    column,
    nullable,
    hidden: options.hidden === true,
    role: declaration.role,
    initial,
  };
}

function buildEmbedded(build: Build, place: Place, { name, target, options }: EmbeddedDeclaration): EmbeddedMetadata {
  const property = place.path + name;
  const label = `${place.entity.name}.${property}`;
  build.checkOptions(label, options, ['prefix', 'nullable']);
  const type = resolveTarget(label, target);
  if (place.within.includes(type))
    throw new MappingError(`${label} embeds ${type.name} inside itself. Use a relation or JSON.`);

  const nullable = options.nullable === true;
  const inner: Place = {
    ...place,
    path: `${property}.`,
    prefix: place.prefix + (options.prefix === false ? '' : (options.prefix ?? `${build.naming.column(name)}_`)),
    within: [...place.within, type],
    isOptional: place.isOptional || nullable,
  };
  const declarations = [...declaredProperties(type).values()];
  if (declarations.length === 0) throw new MappingError(`${label} embeds ${type.name}, which has no @Column.`);
  if (
    inheritedDeclarations(type).some(({ hooks, indexes, checks }) => hooks.length + indexes.length + checks.length > 0)
  ) {
    build.problems.add(
      `${label} embeds ${type.name}, where @Hook, @Index, @Unique and @Check have no effect. Move them to ${place.entity.name}, which names the fields as '${property}.${declarations[0].name}'.`,
    );
  }
  const values = declarations.flatMap((declaration): ValueMetadata | [] => {
    if (!isRelation(declaration)) return build.attempt(() => buildValue(build, inner, declaration)) ?? [];
    build.problems.add(`${label}.${declaration.name} is a relation inside an embedded value. Move it to the entity.`);
    return [];
  });
  announce(type);
  for (const [field, notes] of annotationsOf(type)) {
    (place.entity.annotations as Map<string, readonly Annotation[]>).set(inner.path + field, notes);
  }
  return { kind: 'embedded', name, property, type, nullable, values, fields: fieldsIn(values) };
}

export function buildValue(
  build: Build,
  place: Place,
  declaration: FieldDeclaration | EmbeddedDeclaration,
): ValueMetadata {
  return declaration.kind === 'field'
    ? buildField(build, place, declaration)
    : buildEmbedded(build, place, declaration);
}

export function fieldsIn(values: readonly ValueMetadata[]): FieldMetadata[] {
  return values.flatMap((value) => (value.kind === 'field' ? value : value.fields));
}
