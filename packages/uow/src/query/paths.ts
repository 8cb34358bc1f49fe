import {
  didYouMean,
  type EntityMetadata,
  type PropertyMetadata,
  QueryError,
  type RelationMetadata,
} from '@mortise/core';
import { checkJsonPath, MAX_NESTING } from '@mortise/sql';

/** What a dotted name such as `author.address.city` or `settings.theme` stands for. */
export interface Path {
  /** For errors, such as `Article.author.email`. */
  readonly label: string;
  /** The relations it passes through. */
  readonly through: readonly RelationMetadata[];
  /** The property it ends at, on the target of the last of them. */
  readonly property: PropertyMetadata;
  /** The steps that go on into a JSON column. */
  readonly json?: readonly (string | number)[];
}

const INDEX = /^(0|[1-9]\d{0,8})$/;

export function isRelation(property: PropertyMetadata): property is RelationMetadata {
  return property.kind !== 'field' && property.kind !== 'embedded';
}

export function holdsJson(property: PropertyMetadata): boolean {
  return property.kind === 'field' && property.column.type.base === 'json' && !property.column.type.array;
}

export function unknownProperty(entity: EntityMetadata, name: string): QueryError {
  const shown = name.length > 100 ? `${name.slice(0, 100)}…` : name;
  const owner = entity.family.find((member) => member.properties.has(name));
  const hint = owner ? ` It belongs to ${owner.name}: query that class.` : didYouMean(name, entity.properties.keys());
  return new QueryError(`${entity.name} has no mapped property ${JSON.stringify(shown)}.${hint}`);
}

/** Resolves a name through the mapping, so that no name ever reaches SQL as it was given. */
export function parsePath(root: EntityMetadata, name: string): Path {
  const label = `${root.name}.${name}`;
  const direct = root.properties.get(name);
  if (direct) return { label, through: [], property: direct };

  const steps = name.split('.');
  const through: RelationMetadata[] = [];
  let entity = root;
  let prefix = '';
  for (let i = 0; ; i++) {
    const property = entity.properties.get(prefix + steps[i]);
    if (!property) throw unknownProperty(entity, prefix + steps[i]);
    if (i === steps.length - 1) return { label, through, property };
    if (property.kind === 'embedded') {
      prefix = `${property.property}.`;
    } else if (property.kind === 'field') {
      if (!holdsJson(property)) {
        throw new QueryError(
          `${entity.name}.${property.property} is no relation, embedded value or JSON, so no path goes on from it.`,
        );
      }
      const json = checkJsonPath(steps.slice(i + 1).map((step) => (INDEX.test(step) ? Number(step) : step)));
      return { label, through, property, json };
    } else if (through.push(property) > MAX_NESTING) {
      throw new QueryError(`A path from ${root.name} passes through more than ${MAX_NESTING} relations.`);
    } else {
      [entity, prefix] = [property.target, ''];
    }
  }
}
