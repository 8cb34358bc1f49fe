import { JsonSchemaError } from '../errors';
import { member } from '../json';
import type { JsonSchema, SchemaLoader } from '../types';

/** Serves schemas that are already in memory, by their `$id` and, when given as an object, by their key too. */
export function memoryLoader(schemas: readonly JsonSchema[] | Readonly<Record<string, JsonSchema>>): SchemaLoader {
  const byId = new Map<string, JsonSchema>();
  const add = (id: string, schema: JsonSchema): void => {
    // References arrive percent-encoded.
    for (const name of [id, encodeURI(id)]) byId.set(name.replace(/#$/, ''), schema);
  };
  for (const [key, schema] of Object.entries(schemas) as [string, JsonSchema][]) {
    const id = member(schema, '$id');
    if (typeof id === 'string') add(id, schema);
    if (!Array.isArray(schemas)) add(key, schema);
    else if (typeof id !== 'string') {
      throw new JsonSchemaError(
        `The schema at index ${key} has no $id. Give it one, or pass the schemas as an object by id.`,
      );
    }
  }
  return (id) => byId.get(id);
}
