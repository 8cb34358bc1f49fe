import { Annotate, type Annotation, type FieldDecorator } from '@mortise/orm';
import { schemaText } from '../engine/schema-text';
import { JsonSchemaError } from '../errors';
import { isObject } from '../json';
import type { JsonSchemaObject } from '../types';

/** The options of `@Validate`. */
export interface ValidatePropertyOptions {
  /** Whether a `create` payload may leave the property out. Default: what the mapping implies, or else `false`. */
  optional?: boolean;
  /** Turns valid JSON other than null into the property's value, as a `defineType` column may need. Throw to refuse it. */
  parse?(json: never): unknown;
}

/** All that `@Validate` says about one property. */
export interface Rules extends ValidatePropertyOptions {
  readonly fragments: readonly JsonSchemaObject[];
}

const KEY = Symbol('Validate');

/** Adds JSON Schema keywords to a property, for `schemaOf` and `validationPlugin`. They do not apply to an empty column. */
export function Validate(fragment: JsonSchemaObject, options: ValidatePropertyOptions = {}): FieldDecorator {
  if (!isObject(fragment))
    throw new JsonSchemaError('@Validate takes JSON Schema keywords, as in @Validate({ minLength: 1 }).');
  const rules: Rules = { ...options, fragments: [JSON.parse(schemaText(fragment)) as JsonSchemaObject] };
  return Annotate(KEY, rules);
}

/** The rules among a class's annotations, by dotted property path. */
export function rulesIn(annotations: ReadonlyMap<string, readonly Annotation[]>): Map<string, Rules> {
  const byProperty = new Map<string, Rules>();
  for (const [property, notes] of annotations) {
    for (const { key, value } of notes) {
      if (key !== KEY) continue;
      const [earlier, rules] = [byProperty.get(property), value as Rules];
      byProperty.set(property, {
        ...earlier,
        ...rules,
        fragments: [...(earlier?.fragments ?? []), ...rules.fragments],
      });
    }
  }
  return byProperty;
}
