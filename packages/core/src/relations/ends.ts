import { MappingError } from '../errors';
import { isRelation, type RelationDeclaration } from '../mapping/declarations';
import type { Class } from '../mapping/options';
import { cachedPerClass, declaredProperties, extendsClass, ownDeclarations } from '../mapping/registry';
import { describeValue, didYouMean } from '../messages';

/** The name of a class in messages. */
export function labelOf(type: Class): string {
  return ownDeclarations(type)?.entity?.name ?? type.name;
}

export function columnList(column: string | readonly string[] | undefined): readonly string[] | undefined {
  return typeof column === 'string' ? [column] : column;
}

/** The class that a `() => Target` returns. */
export function resolveTarget(label: string, target: () => Class): Class {
  let resolved: unknown;
  try {
    resolved = target();
  } catch (cause) {
    throw new MappingError(`${label} must name its target as a function, () => Target: ${String(cause)}`, { cause });
  }
  if (typeof resolved === 'function') return resolved as Class;
  throw new MappingError(`${label} points at ${describeValue(resolved)} instead of a class. Check its import.`);
}

/**
 * One relation property of one class, and which other properties are the same relation. It is known from the classes
 * alone, so both sides stay in step on entities that no manager has seen.
 */
export class RelationEnd {
  readonly kind: RelationDeclaration['kind'];
  readonly name: string;
  #target: Class | undefined;
  #reference: RelationEnd | undefined;
  #group: JunctionGroup | undefined;
  #picksOne: boolean | undefined;
  #mirrorsFor: Class | undefined;
  #mirrors: readonly RelationEnd[] = [];

  constructor(
    readonly owner: Class,
    readonly declaration: RelationDeclaration,
    /** For a reference that the class does not declare: where its value is kept instead. */
    readonly implicit?: WeakMap<object, object>,
  ) {
    this.kind = declaration.kind;
    this.name = declaration.name;
  }

  get label(): string {
    return this.implicit ? this.name : `${labelOf(this.owner)}.${this.name}`;
  }

  get target(): Class {
    return (this.#target ??= resolveTarget(this.label, this.declaration.target));
  }

  /** For `@HasMany` and `@HasOne`: the reference on the target that it is the other side of. */
  get reference(): RelationEnd {
    return (this.#reference ??= findReference(this));
  }

  /** For a relation through a junction: every property that uses the same junction. */
  get group(): JunctionGroup {
    return (this.#group ??= findJunctionGroup(this));
  }

  /** A `@HasOne` that shows one of several rows: it has an order, or a collection shows the same relation. */
  get picksOne(): boolean {
    const isWider = (other: RelationEnd): boolean =>
      !other.declaration.isSingle &&
      other.kind === this.kind &&
      (this.kind === 'has'
        ? other.reference.declaration === this.reference.declaration
        : this.group.near.includes(other));
    const { isSingle, options } = this.declaration;
    return (this.#picksOne ??=
      isSingle &&
      (options.orderBy !== undefined || (!options.where && [...endsOf(this.owner).values()].some(isWider))));
  }

  /** A `@HasOne` whose new member pushes the former one out. */
  get isExclusive(): boolean {
    return this.declaration.isSingle && !this.declaration.options.where && !this.picksOne;
  }

  /** The properties of a class at the other end that show this relation from there. */
  mirrorsOn(other: Class): readonly RelationEnd[] {
    if (other !== this.#mirrorsFor) {
      const facing = [...endsOf(other).values()].filter(
        (end) => end.kind !== 'belongsTo' && extendsClass(this.owner, end.target),
      );
      this.#mirrors =
        this.kind === 'belongsTo'
          ? facing.filter((end) => end.kind === 'has' && end.reference.name === this.name)
          : facing.filter(
              (end) => end.kind === 'junction' && end.group.far.some((far) => far.declaration === this.declaration),
            );
      this.#mirrorsFor = other;
    }
    return this.#mirrors;
  }
}

/** The relations that a class declares or inherits, by name. */
export const endsOf = cachedPerClass((type): ReadonlyMap<string, RelationEnd> => {
  const relations = [...declaredProperties(type).values()].filter(isRelation);
  return new Map(relations.map((relation) => [relation.name, new RelationEnd(type, relation)]));
});

const implicitReferences = cachedPerClass(() => new Map<RelationDeclaration, RelationEnd>());

function endsBetween(from: Class, to: Class, kind: RelationEnd['kind']): RelationEnd[] {
  return [...endsOf(from).values()].filter((end) => end.kind === kind && extendsClass(to, end.target));
}

function named(end: RelationEnd, by: string, candidates: RelationEnd[], decorator: string): RelationEnd {
  const found = candidates.find((candidate) => candidate.name === by && candidate.declaration !== end.declaration);
  if (found) return found;
  const hint = didYouMean(
    String(by),
    candidates.map((candidate) => candidate.name),
  );
  throw new MappingError(
    `${end.label} has by: '${by}', but ${labelOf(end.target)}.${by} is not a ${decorator} that points at ${labelOf(end.owner)}.${hint}`,
  );
}

function findReference(end: RelationEnd): RelationEnd {
  const { by, column } = end.declaration.options;
  const candidates = endsBetween(end.target, end.owner, 'belongsTo');
  if (by !== undefined) return named(end, by, candidates, '@BelongsTo');
  if (column !== undefined) {
    const hasColumn = (other: RelationEnd): boolean => String(other.declaration.options.column) === String(column);
    return candidates.find(hasColumn) ?? implicitReference(endsBetween(end.owner, end.target, 'has').find(hasColumn)!);
  }
  if (candidates.length === 1) return candidates[0];
  const target = labelOf(end.target);
  throw new MappingError(
    candidates.length === 0
      ? `${end.label} has no other side. Give ${target} a @BelongsTo(() => ${labelOf(end.owner)}), or name the foreign key with { column }.`
      : `${end.label} could be the other side of ${candidates.map((c) => c.label).join(' or ')}. Choose one with { by }.`,
  );
}

function implicitReference(has: RelationEnd): RelationEnd {
  const known = implicitReferences(has.target);
  let reference = known.get(has.declaration);
  if (!reference) {
    const options = { column: has.declaration.options.column, nullable: true };
    const declaration = {
      kind: 'belongsTo',
      name: has.label,
      isSingle: true,
      target: () => has.owner,
      options,
    } as const;
    known.set(has.declaration, (reference = new RelationEnd(has.target, declaration, new WeakMap())));
  }
  return reference;
}

/** The properties that share a junction, by the side of it they are on. */
export interface JunctionGroup {
  /** The end itself, and others that point the same way. */
  readonly near: readonly RelationEnd[];
  readonly far: readonly RelationEnd[];
}

function findJunctionGroup(end: RelationEnd): JunctionGroup {
  const here = endsBetween(end.owner, end.target, 'junction');
  const there = endsBetween(end.target, end.owner, 'junction');
  const isHere = (other: RelationEnd): boolean => here.some((e) => e.declaration === other.declaration);
  const isSelfReferencing = there.some(isHere);
  const all = [...here, ...there.filter((other) => !isHere(other))];
  const optionsOf = (other: RelationEnd): RelationDeclaration['options'] => other.declaration.options;

  const partnerOf = (other: RelationEnd): RelationEnd | undefined => {
    const { by } = optionsOf(other);
    if (by === undefined) return undefined;
    const candidates = isSelfReferencing ? all : isHere(other) ? there : here;
    return other === end ? named(end, by, candidates, '@BelongsToMany') : candidates.find((c) => c.name === by);
  };

  /** Whether two ends use one junction in the same direction (1), in opposite ones (-1), or different junctions (0). */
  const relate = (a: RelationEnd, b: RelationEnd): number => {
    if (partnerOf(a) === b || partnerOf(b) === a) return -1;
    const [x, y] = [optionsOf(a), optionsOf(b)];
    if (x.by !== undefined || y.by !== undefined) return 0;
    if (x.junction !== y.junction) {
      const isOnlyPair = !isSelfReferencing && here.length === 1 && there.length === 1;
      return isOnlyPair && (x.junction === undefined || y.junction === undefined) ? -1 : 0;
    }
    if (!isSelfReferencing) return isHere(a) === isHere(b) ? 1 : -1;
    const same = (p: unknown, q: unknown): boolean => p !== undefined && String(p) === String(q);
    return same(x.column, y.targetColumn) || same(x.targetColumn, y.column) ? -1 : 1;
  };

  const sides = new Map([[end, 1]]);
  for (const [known, side] of sides) {
    for (const other of all) {
      const relation = sides.has(other) ? 0 : relate(known, other);
      if (relation !== 0) sides.set(other, side * relation);
    }
  }
  const on = (side: number): RelationEnd[] => [...sides.keys()].filter((other) => sides.get(other) === side);
  return { near: on(1), far: on(-1) };
}
