import {
  type Class,
  describeValue,
  didYouMean,
  type EntityMetadata,
  handleOf,
  isPlainObject,
  QueryError,
  setTracker,
  ValidationError,
  type ValueMetadata,
} from '@mortise/core';
import { EntityState } from '../session/entity-state';
import { enlist } from '../session/lifecycle';
import type { Session } from '../session/session';
import { type Holder, isData } from '../session/values';
import { checkRelation, setRelation } from './set-relation';

/** A property that is not mapped may still be given, if the class has it as a field or a setter. */
function isOwnData(holder: Holder, name: string): boolean {
  return (
    Object.hasOwn(holder, name) || (name in holder && !(name in Object.prototype) && typeof holder[name] !== 'function')
  );
}

function unknownProperty(entity: EntityMetadata, property: string): ValidationError {
  const message = `${entity.name} has no property "${property}".${didYouMean(property, entity.properties.keys())}`;
  return new ValidationError([{ entity: entity.name, property, message }]);
}

/** A value as the entity should hold it: a plain object for an embedded value becomes an instance of its class. */
function instantiate(entity: EntityMetadata, property: ValueMetadata, value: unknown): unknown {
  if (property.kind === 'field' || !isPlainObject(value)) return value;
  const holder: Holder = Reflect.construct(property.type, []);
  for (const name of Object.keys(value)) {
    const inner = property.values.find((candidate) => candidate.name === name);
    if (!inner && !isOwnData(holder, name)) throw unknownProperty(entity, `${property.property}.${name}`);
    if (value[name] !== undefined) holder[name] = inner ? instantiate(entity, inner, value[name]) : value[name];
  }
  return holder;
}

/** Makes, fills and schedules an entity. When the data is refused, no other entity has been touched. */
export function create(session: Session, type: Class, data: unknown): object {
  const meta = session.runtime.metadata.get(type);
  if (!isData(data)) {
    throw new QueryError(`create() takes the data of one ${meta.name} as an object, but got ${describeValue(data)}.`);
  }
  const model = session.runtime.model(meta);
  const entity = new (type as new () => Holder)();
  const state = new EntityState(session, model, entity, 'new', undefined, undefined);
  setTracker(entity, state);

  const names = Object.keys(data);
  // Relations are set after the values, which a relation's `where` may look at.
  const related = new Array<unknown>(names.length);
  for (let i = 0; i < names.length; i++) {
    const name = names[i];
    const value = (data as Holder)[name];
    const property = meta.properties.get(name);
    if (value === undefined) continue;
    if (!property || property.name !== name) {
      if (!isOwnData(entity, name)) throw unknownProperty(meta, name);
      entity[name] = value;
    } else if (property.kind === 'field' || property.kind === 'embedded') {
      entity[name] = property.kind === 'field' ? value : instantiate(meta, property, value);
    } else {
      const { end } = model.relation(property);
      try {
        checkRelation(handleOf(entity, end), property, `${meta.name}.${name}`, value);
      } catch (error) {
        throw error instanceof QueryError
          ? new ValidationError([{ entity: meta.name, property: name, message: error.message }])
          : error;
      }
      related[i] = value;
    }
  }
  for (let i = 0; i < names.length; i++) {
    const relation = related[i] === undefined ? undefined : model.relations.get(names[i])!;
    if (relation) setRelation(handleOf(entity, relation.end), relation.meta, related[i]);
  }
  enlist(state);
  return entity;
}
