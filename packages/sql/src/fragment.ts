import { describeValue, QueryError, SqlText } from '@mortise/core';
import { checkName, checkScalar } from './values/scalar';
import type { Scalar } from './values/scalar';

/** SQL text, a name to quote, or a value to bind. */
export type FragmentPart = string | { readonly names: readonly string[] } | { readonly value: Scalar };

/** A piece of SQL with its values, made by the {@link sql} tag. */
export class Fragment extends SqlText {
  readonly #parts: readonly FragmentPart[];

  /** @internal */
  constructor(parts: readonly FragmentPart[]) {
    super();
    this.#parts = parts;
  }

  /** Text that is the same for equal fragments, whatever the dialect. */
  fingerprint(): string {
    const spell = (part: FragmentPart): string =>
      typeof part === 'string'
        ? part
        : JSON.stringify(part, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
    return this.#parts.map(spell).join('');
  }

  /** @internal */
  static partsOf(text: SqlText): readonly FragmentPart[] {
    if (#parts in text) return text.#parts;
    throw new QueryError('SQL text must be made with the sql tag.');
  }
}

function checkText(text: unknown, what: string): string {
  if (typeof text === 'string' && !text.includes('\0')) return text;
  throw new QueryError(`${what} must be text without NUL or a broken escape, but got ${describeValue(text)}.`);
}

function toParts(value: unknown): readonly FragmentPart[] {
  if (SqlText.is(value)) return Fragment.partsOf(value);
  if (Array.isArray(value)) throw new QueryError('An array cannot be bound in sql`…`. Use sql.join(values).');
  return [{ value: checkScalar(value, 'A value in sql`…`') }];
}

/** The type of the {@link sql} tag. */
export interface SqlTag {
  (strings: TemplateStringsArray, ...values: readonly (Scalar | SqlText)[]): Fragment;
  /** A quoted name. Several parts are joined by dots: `sql.id('users', 'email')`. */
  id(name: string, ...more: readonly string[]): Fragment;
  /** Text that becomes SQL as it is. Never give it anything that a user supplied. */
  raw(text: string): Fragment;
  /** Values or fragments, with commas or the given fragment between them. */
  join(items: readonly (Scalar | SqlText)[], separator?: SqlText): Fragment;
}

function tag(strings: TemplateStringsArray, ...values: readonly unknown[]): Fragment {
  // JSON cannot give an array a property, so no parsed input passes for a template.
  if (!Array.isArray(strings) || !Array.isArray(strings.raw) || strings.length !== values.length + 1) {
    throw new QueryError(
      'sql is a template tag: write sql`…`, not sql(…). For text that you trust, use sql.raw(text).',
    );
  }
  return new Fragment(
    strings.flatMap((text, i) => [...(i > 0 ? toParts(values[i - 1]) : []), checkText(text, 'The SQL in sql`…`')]),
  );
}

/** Writes SQL by hand. Every `${value}` is bound as a parameter; a `${fragment}` is spliced in. */
export const sql: SqlTag = Object.assign(tag, {
  id: (...names: readonly string[]): Fragment =>
    new Fragment([{ names: [names[0], ...names.slice(1)].map((name) => checkName(name, 'The name given to sql.id')) }]),

  raw: (text: string): Fragment => new Fragment([checkText(text, 'The SQL given to sql.raw')]),

  join(items: readonly unknown[], separator?: SqlText): Fragment {
    if (!Array.isArray(items)) throw new QueryError(`sql.join takes an array, but got ${describeValue(items)}.`);
    if (separator !== undefined && !SqlText.is(separator)) {
      throw new QueryError('The separator of sql.join must be a fragment, such as sql` AND `.');
    }
    const between = separator ? Fragment.partsOf(separator) : [', '];
    return new Fragment([...items].flatMap((item, i) => (i > 0 ? [...between, ...toParts(item)] : toParts(item))));
  },
});
