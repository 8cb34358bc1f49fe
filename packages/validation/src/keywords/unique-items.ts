import { _, type CodeKeywordDefinition } from 'ajv';
import { report, use } from '../engine/codegen';
import { isObject } from '../json';

/** Text that is the same for equal values, whatever the order of their properties. */
function spell(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(spell).join()}]`;
  if (!isObject(value)) return typeof value === 'bigint' ? `${value}n` : JSON.stringify(value);
  const members = Object.keys(value).sort();
  return `{${members.map((key) => `${JSON.stringify(key)}:${spell(value[key])}`).join()}}`;
}

function findRepeat(items: readonly unknown[]): { i: number; j: number } | undefined {
  const seen = new Map<string, number>();
  for (const [i, item] of items.entries()) {
    const text = spell(item);
    const j = seen.get(text);
    if (j !== undefined) return { i, j };
    seen.set(text, i);
  }
  return undefined;
}

/** Ajv compares every pair of objects, which takes minutes for input well within the limits. */
export const uniqueItems: CodeKeywordDefinition = {
  keyword: 'uniqueItems',
  type: 'array',
  schemaType: 'boolean',
  code(cxt) {
    if (!cxt.schema) return;
    const repeat = cxt.gen.const('repeat', _`${use(cxt, findRepeat)}(${cxt.data})`);
    cxt.gen.if(repeat, () => report(cxt, 'uniqueItems', repeat));
  },
};
