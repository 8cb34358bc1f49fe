import { MappingError } from '../errors';
import { isRelation, type PropertyDeclaration } from '../mapping/declarations';
import { declaredProperties, inheritedDeclarations, ownDeclarations } from '../mapping/registry';
import { isPlainObject } from '../messages';
import { endsOf, type RelationEnd } from '../relations/ends';
import { findProperty, tableAncestors } from './build-entity';
import { buildValue, fieldsIn } from './build-fields';
import { JunctionBuilder } from './build-junctions';
import { buildReference, settleOwnColumns, targetEntity } from './build-references';
import type { Build, Draft } from './draft';
import type {
  BelongsToMetadata,
  EntityMetadata,
  FieldMetadata,
  HasMetadata,
  PropertyMetadata,
  RelationMetadata,
  TableMetadata,
  ValueMetadata,
} from './metadata';

type Entity = Draft<EntityMetadata>;

const HAS_OPTIONS = ['by', 'column', 'orderBy', 'where', 'cascadeRemove', 'orphanRemoval', 'eager'];
const SORT_ORDER = /^(asc|desc)( nulls (first|last))?$/;

function isKeyPart(declaration: PropertyDeclaration): boolean {
  if (declaration.kind === 'field') return declaration.role === 'key';
  return declaration.kind === 'belongsTo' && declaration.options.primary === true;
}

/** Builds the properties of all entities, in the order they depend on each other: values, keys, references, the rest. */
export class PropertyBuilder {
  /** What each entity's own declarations became. A subclass in the same table shares what it inherits. */
  readonly #built = new Map<Entity, Map<PropertyDeclaration, PropertyMetadata | undefined>>();
  readonly #keys = new Map<Entity, 'building' | 'built' | 'failed'>();
  readonly #references: Draft<BelongsToMetadata>[] = [];
  readonly #junctions: JunctionBuilder;

  constructor(private readonly build: Build) {
    this.#junctions = new JunctionBuilder(build);
  }

  buildAll(): void {
    const entities = [...this.build.entities.values()];
    for (const entity of entities) this.#values(entity);
    for (const entity of entities) this.#key(entity);
    for (const kind of ['belongsTo', 'has', 'junction']) {
      for (const entity of entities) {
        for (const end of endsOf(entity.type).values()) if (end.kind === kind) this.#relation(entity, end);
      }
    }
    for (const reference of this.#references) settleOwnColumns(this.build, reference);
    for (const entity of entities) this.#list(entity);
    for (const entity of entities) {
      this.build.attempt(() => checkOrderings(entity));
      checkConditions(this.build, entity);
    }
  }

  /** Builds a declaration once for its table, on behalf of the topmost entity that has it. */
  #once<T extends PropertyMetadata>(
    entity: Entity,
    declaration: PropertyDeclaration,
    make: (owner: Entity) => T | undefined,
  ): T | undefined {
    const base = tableAncestors(entity.type).find(
      (type) => declaredProperties(type).get(declaration.name) === declaration,
    );
    const owner = (base && this.build.entities.get(base)) ?? entity;
    const built = this.#built.get(owner) ?? this.#built.set(owner, new Map()).get(owner)!;
    if (!built.has(declaration))
      built.set(
        declaration,
        this.build.attempt(() => make(owner)),
      );
    return built.get(declaration) as T | undefined;
  }

  #values(entity: Entity): void {
    const { problems } = this.build;
    for (const own of inheritedDeclarations(entity.type)) {
      for (const problem of own.problems) problems.add(`${entity.name}.${problem}`);
      const names = own.properties.map(({ name }) => name);
      for (const name of names.filter((candidate, i) => names.indexOf(candidate) !== i)) {
        problems.add(`${entity.name}.${name} is mapped twice. Keep one of its decorators.`);
      }
    }
    const declarations = [...declaredProperties(entity.type).values()];
    const parent = tableAncestors(entity.type).at(-1);
    for (const declaration of parent ? declarations : []) {
      const inherited = declaredProperties(parent!).get(declaration.name);
      const isManaged = isKeyPart(declaration) || (declaration.kind === 'field' && declaration.role);
      if (inherited !== declaration && (inherited || isManaged)) {
        problems.add(
          `${entity.name}.${declaration.name} must be mapped once, on ${entity.root.name}, whose table it shares.`,
        );
      }
    }

    const hasSingleKey =
      declarations.filter(isKeyPart).length === 1 && !ownDeclarations(entity.root.type)?.entity?.generateKey;
    entity.values = declarations.flatMap((declaration): ValueMetadata | [] => {
      if (isRelation(declaration)) return [];
      const place = { hasSingleKey, path: '', prefix: '', within: [] };
      const make = (owner: Entity): ValueMetadata =>
        buildValue(this.build, { ...place, entity: owner, isOptional: owner.root !== owner }, declaration);
      return this.#once(entity, declaration, make) ?? [];
    });
    entity.fields = fieldsIn(entity.values);
    for (const role of ['version', 'createdAt', 'updatedAt', 'deletedAt'] as const) {
      const [field, second] = entity.fields.filter((candidate) => candidate.role === role);
      if (second)
        problems.add(`${entity.name}.${field.name} and ${entity.name}.${second.name} cannot both be its ${role}.`);
      if (role === 'version' || role === 'deletedAt') entity[role] = field;
    }
  }

  /** Whether the entity has a usable key. When it has none, the problem has been noted. */
  #key(entity: Entity): boolean {
    const state = this.#keys.get(entity);
    if (state === 'building')
      throw new MappingError(`The key of ${entity.name} refers to itself. Give it a key of its own.`);
    if (state) return state === 'built';
    this.#keys.set(entity, 'building');
    const declarations = [...declaredProperties(entity.type).values()].filter(isKeyPart);
    if (declarations.length === 0) this.build.problems.add(`${entity.name} has no key. Add a @PrimaryKey().`);

    const parts = declarations.map(({ kind, name }) =>
      kind === 'field'
        ? entity.fields.find((field) => field.property === name)
        : this.#relation(entity, endsOf(entity.type).get(name)!),
    );
    const isUsable = parts.length > 0 && !parts.includes(undefined);
    if (isUsable) {
      entity.key = parts as (FieldMetadata | BelongsToMetadata)[];
      const columns = entity.key.flatMap((part) => (part.kind === 'field' ? part.column : part.columns));
      (entity.table as Draft<TableMetadata>).primaryKey = [...new Set(columns)];
    }
    this.#keys.set(entity, isUsable ? 'built' : 'failed');
    return isUsable;
  }

  #relation(entity: Entity, inheritedEnd: RelationEnd): RelationMetadata | undefined {
    return this.#once(entity, inheritedEnd.declaration, (owner) => {
      const end = inheritedEnd.implicit ? inheritedEnd : endsOf(owner.type).get(inheritedEnd.name)!;
      if (!this.#key(targetEntity(this.build, end.label, end.target))) return undefined;
      if (end.kind === 'has') return this.#has(owner, end);
      if (end.kind === 'junction') return this.#key(owner) ? this.#junctions.relation(owner, end) : undefined;
      const reference = buildReference(this.build, owner, end);
      this.#references.push(reference);
      return reference;
    });
  }

  #has(entity: Entity, end: RelationEnd): HasMetadata | undefined {
    const { name, label } = end;
    const { options, isSingle } = end.declaration;
    this.build.checkOptions(label, options, HAS_OPTIONS);
    const target = targetEntity(this.build, label, end.target);
    const by = this.#relation(target, end.reference) as BelongsToMetadata | undefined;
    if (!by) return undefined;
    if (by.target.table !== entity.table) {
      throw new MappingError(
        `${label} is the other side of ${end.reference.label}, which points at the table of ${by.target.name}.`,
      );
    }
    const { where, orderBy, eager = false, orphanRemoval = false } = options;
    const cascadeRemove = options.cascadeRemove === true || orphanRemoval;
    return {
      kind: 'has',
      name,
      property: name,
      entity,
      target,
      eager,
      isSingle,
      where,
      orderBy,
      by,
      cascadeRemove,
      orphanRemoval,
    };
  }

  #list(entity: Entity): void {
    const declared = [...endsOf(entity.type).values()].flatMap((end) => this.#relation(entity, end) ?? []);
    const implicit = this.#references.filter(
      (reference) => reference.isImplicit && reference.entity.family.includes(entity),
    );
    entity.relations = [...declared, ...implicit];
    entity.references = entity.relations.filter((relation) => relation.kind === 'belongsTo');
    const nested = (value: ValueMetadata): ValueMetadata[] =>
      value.kind === 'field' ? [value] : [value, ...value.values.flatMap(nested)];
    entity.properties = new Map(
      [...entity.values.flatMap(nested), ...declared].map((property) => [property.property, property]),
    );
  }
}

function checkOrderings(entity: EntityMetadata): void {
  for (const relation of entity.relations) {
    if (relation.kind === 'belongsTo') continue;
    const where = `The orderBy of ${relation.entity.name}.${relation.name}`;
    for (const [name, order] of Object.entries(relation.orderBy ?? {})) {
      findProperty(relation.target, where, relation.target.properties.has(name) ? name : name.split('.')[0]);
      if (!SORT_ORDER.test(order)) throw new MappingError(`${where} has "${order}" for ${name}. Use 'asc' or 'desc'.`);
    }
  }
}

/** Checks the names in the conditions of an entity's relations and filters, as far as they are plain objects. */
function checkConditions(build: Build, entity: EntityMetadata): void {
  const check = (target: EntityMetadata, where: string, condition: unknown): void => {
    for (const name of isPlainObject(condition) ? Object.keys(condition) : []) {
      build.attempt(() => findProperty(target, where, name.split('.')[0]));
    }
  };
  for (const relation of entity.relations) {
    if (relation.kind !== 'belongsTo')
      check(relation.target, `The where of ${relation.entity.name}.${relation.name}`, relation.where);
  }
  for (const [name, filter] of entity.filters) check(entity, `The filter "${name}"`, filter?.where);
}
