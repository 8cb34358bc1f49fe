import {
  type BelongsToMetadata,
  type ColumnMetadata,
  endsOf,
  type EntityMetadata,
  type FieldMetadata,
  type HasMetadata,
  type JunctionMetadata,
  type Metadata,
  type RelationEnd,
  type RelationMetadata,
  type Stored,
  type ValueMetadata,
} from '@mortise/core';
import type { Dialect } from '@mortise/sql';
import { generateCode, type GeneratedCode } from './generated-code';
import { canBeHidden } from './scope';
import type { Holder } from './values';

/** A relation together with the way to its `Ref` or `Collection`. */
export interface Relation<M extends RelationMetadata = RelationMetadata> {
  readonly meta: M;
  readonly end: RelationEnd;
}

export interface Reference extends Relation<BelongsToMetadata> {
  /** The row index of a foreign key that is one column whose stored value is the key itself; otherwise -1. */
  readonly plainIndex: number;
  /** The other sides that remove an entity once this reference is cleared. */
  readonly orphanedBy: readonly HasMetadata[];
  /** Whether the entity goes when its target does. */
  readonly diesWithTarget: boolean;
  /** The field that maps the reference's one column too. Whichever of the two is changed, the other follows. */
  readonly twin: FieldMetadata | undefined;
}

export type ToMany = Relation<HasMetadata | JunctionMetadata>;

/** Everything about one entity that is worth working out once per connection. */
export class EntityModel {
  readonly readers: readonly ((cell: unknown) => Stored)[];
  readonly references: readonly Reference[];
  /** Collections and `@HasOne`s. */
  readonly toMany: readonly ToMany[];
  readonly relations: ReadonlyMap<string, Relation>;
  /** The references, of any entity, that point at this one's table. */
  readonly incoming: readonly BelongsToMetadata[];
  readonly eager: readonly RelationMetadata[];
  /** The values on the entity itself that are the same as their stored form, and the rest. */
  readonly plainFields: readonly FieldMetadata[];
  readonly otherValues: readonly ValueMetadata[];
  /** The columns that several properties map. */
  readonly sharedColumns: ReadonlySet<ColumnMetadata>;
  readonly autoIncrement: ColumnMetadata | undefined;
  readonly canBeHidden: boolean;
  /** Whether it, or a subclass, has an eager relation. */
  readonly hasEager: boolean;
  /** Makes empty instances without running the class's constructor. Unlike `Object.create`, it lets V8 size them to fit. */
  readonly Shell = function () {} as unknown as new () => Holder;
  readonly code: GeneratedCode | undefined;
  /** The text of the statement that reads one row by key, where that never varies. */
  selectByKey: string | undefined;

  constructor(
    readonly meta: EntityMetadata,
    metadata: Metadata,
    dialect: Dialect,
  ) {
    this.readers = meta.table.columns.map((column) => dialect.reader(column.type));
    const ends = endsOf(meta.type);
    const otherSides = (reference: BelongsToMetadata): HasMetadata[] =>
      metadata.entities
        .flatMap(({ relations }) => relations)
        .filter((relation): relation is HasMetadata => relation.kind === 'has' && relation.by === reference);

    this.references = meta.references.map((reference) => {
      const sides = otherSides(reference);
      const [column] = reference.columns;
      const isPlain = reference.columns.length === 1 && reference.target.table.primaryKey[0].type.isPlain;
      return {
        meta: reference,
        end: reference.isImplicit
          ? endsOf(sides[0].entity.type).get(sides[0].name)!.reference
          : ends.get(reference.name)!,
        plainIndex: isPlain && !hasCompositeShape(reference.target) ? column.index : -1,
        orphanedBy: sides.filter((side) => side.orphanRemoval && side.target.family.includes(meta)),
        diesWithTarget: reference.onDelete === 'cascade' || sides.some((side) => side.cascadeRemove && !side.where),
        twin: reference.columns.length === 1 ? meta.fields.find((field) => field.column === column) : undefined,
      };
    });
    this.toMany = meta.relations.flatMap((relation) =>
      relation.kind === 'belongsTo' ? [] : { meta: relation, end: ends.get(relation.name)! },
    );
    this.relations = new Map([...this.references, ...this.toMany].map((relation) => [relation.meta.name, relation]));
    const references = new Set(metadata.entities.flatMap((entity) => entity.references));
    this.incoming = [...references].filter(({ target }) => target.table === meta.table);
    this.eager = meta.relations.filter((relation) => relation.eager);

    const isPlain = (value: ValueMetadata): value is FieldMetadata =>
      value.kind === 'field' && value.column.type.isPlain;
    this.plainFields = meta.values.filter(isPlain);
    this.otherValues = meta.values.filter((value) => !isPlain(value));
    const mapped = [...meta.fields.map(({ column }) => column), ...meta.references.flatMap(({ columns }) => columns)];
    this.sharedColumns = new Set(mapped.filter((column, i) => mapped.indexOf(column) !== i));
    this.autoIncrement = meta.table.primaryKey.find((column) => column.autoIncrement);
    this.canBeHidden = canBeHidden(meta);
    this.hasEager = meta.family.some(({ relations }) => relations.some((relation) => relation.eager));
    this.Shell.prototype = meta.type.prototype;
    this.code = generateCode(this);
  }

  /** The model's own view of a relation that it has. */
  relation<M extends RelationMetadata>(meta: M): M extends BelongsToMetadata ? Reference : Relation<M> {
    return this.relations.get(meta.name) as never;
  }
}

function hasCompositeShape({ key }: EntityMetadata): boolean {
  return key.length > 1 || (key[0].kind === 'belongsTo' && hasCompositeShape(key[0].target));
}
