import type { TableName } from './ast';

/** Reads `name` or `schema.name`. */
export function parseTableName(text: string, defaultSchema?: string): TableName {
  const dot = text.indexOf('.');
  return dot < 0 ? { name: text, schema: defaultSchema } : { schema: text.slice(0, dot), name: text.slice(dot + 1) };
}
