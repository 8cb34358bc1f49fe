import {
  describeValue,
  didYouMean,
  type EmbeddedMetadata,
  type FieldMetadata,
  handleOf,
  InvalidValue,
  isPlainObject,
  QueryError,
  type RelationMetadata,
  ValidationError,
  type ValidationIssue,
} from '@mortise/core';
import type { EntityModel } from '../session/entity-model';
import { type Holder, isData } from '../session/values';
import { checkRelation, setRelation } from './set-relation';

/** Enough to show what is wrong, however many keys a body has. */
const MAX_ISSUES = 100;

/** A value as a field holds it. JSON has no dates or bigints, so text that spells one exactly stands for it. */
function convert({ column: { type }, nullable }: FieldMetadata, value: unknown): unknown {
  if (value === null && (nullable || type.base === 'json')) return null;
  if (value === null) throw new InvalidValue('is required, so it cannot be null');
  const isSpelled = !type.custom && (type.base === 'datetime' || type.base === 'bigint');
  const stored = isSpelled ? type.encodeOperand(value) : type.encode(value);
  return type.isPlain && !isSpelled ? value : type.decode(stored);
}

class Assignment {
  readonly issues: ValidationIssue[] = [];
  readonly steps: (() => void)[] = [];
  /** Relations come last, since a relation's `where` may look at the values. */
  readonly links: (() => void)[] = [];

  constructor(private readonly model: EntityModel) {}

  object(holder: Holder, path: string, data: Record<string, unknown>): void {
    const { meta } = this.model;
    for (const [name, value] of Object.entries(data)) {
      if (value === undefined || this.issues.length >= MAX_ISSUES) continue;
      const property = meta.properties.get(path + name);
      if (property?.name === name && property.kind === 'embedded') this.#embedded(holder, property, value);
      else if (property?.name !== name || !meta.assignable.has(property.property)) {
        // Only assignable names are suggested, so that the error tells a client nothing about the others.
        const hint = property ? '' : didYouMean(path + name, meta.assignable);
        this.#refuse((path + name).slice(0, 200), `cannot be assigned.${hint}`);
      } else if (property.kind === 'field') this.#field(holder, property, value);
      else this.#relation(holder, property as RelationMetadata, value);
    }
  }

  #refuse(property: string, problem: string): void {
    const entity = this.model.meta.name;
    this.issues.push({ entity, property, message: `${entity}.${property} ${problem}` });
  }

  #field(holder: Holder, field: FieldMetadata, given: unknown): void {
    try {
      const value = convert(field, given);
      this.steps.push(() => (holder[field.name] = value));
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      this.#refuse(field.property, `${error.message}.`);
    }
  }

  #embedded(holder: Holder, embedded: EmbeddedMetadata, value: unknown): void {
    const { name, property, fields } = embedded;
    const open = fields.filter((field) => this.model.meta.assignable.has(field.property));
    if (open.length === 0 || (value === null && open.length < fields.length))
      return this.#refuse(property, 'cannot be assigned.');
    if (value === null && embedded.nullable) return void this.steps.push(() => (holder[name] = null));
    if (!isPlainObject(value) && !(value instanceof embedded.type)) {
      return this.#refuse(property, `must be an object, but got ${describeValue(value)}.`);
    }
    const inner = (holder[name] ?? Reflect.construct(embedded.type, [])) as Holder;
    this.object(inner, `${property}.`, value as Holder);
    this.steps.push(() => (holder[name] = inner));
  }

  #relation(entity: Holder, relation: RelationMetadata, value: unknown): void {
    if (value === null && relation.kind === 'belongsTo' && !relation.nullable) {
      return this.#refuse(relation.name, 'is required, so it cannot be null.');
    }
    try {
      const handle = handleOf(entity, this.model.relation(relation).end);
      checkRelation(handle, relation, '', value);
      this.links.push(() => setRelation(handle, relation, value));
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      this.#refuse(relation.name, error.message.trim());
    }
  }
}

/** Copies untrusted data onto an entity: all of it, or none when any key or value is refused. */
export function assign(model: EntityModel, entity: object, data: unknown): void {
  const { name } = model.meta;
  if (!isData(data)) {
    throw new ValidationError([
      {
        entity: name,
        property: '',
        message: `The data for ${name} must be an object, but got ${describeValue(data)}.`,
      },
    ]);
  }
  const assignment = new Assignment(model);
  assignment.object(entity as Holder, '', data as Holder);
  if (assignment.issues.length > 0) throw new ValidationError(assignment.issues);
  for (const step of [...assignment.steps, ...assignment.links]) step();
}
