import type { InputSource } from '../errors';
import { toPointer, type Schema } from '../schemas/json-schema';
import type { SchemaSet } from '../schemas/schema-set';
import { aliasOf, headerName, type Spellings } from '../shapes/aliases';
import type { TextFields } from './text-fields';

const NUMBER = /^-?(\d+(\.\d+)?|\.\d+)([eE][+-]?\d+)?$/;
const BOOLEANS = new Map(Object.entries({ true: true, 1: true, on: true, false: false, 0: false, off: false }));
const MAX_NESTING = 16;

/**
 * Builds from text fields the data that the same request would be in JSON, guided by the shape's schema. Text that does
 * not spell the wanted type exactly is left as it is, for validation to refuse.
 */
export class TextToData {
  private readonly unread: Set<string>;
  /** `a` and `a[b]`, for a field named `a[b][c]`. */
  private readonly parents = new Set<string>();

  constructor(
    private readonly fields: TextFields,
    private readonly source: InputSource,
    private readonly schemas: SchemaSet,
    private readonly spellings: Spellings,
  ) {
    this.unread = new Set(fields.values.keys());
    for (const name of this.unread) {
      const steps = name.split('[', MAX_NESTING + 1);
      for (let i = 1; i < steps.length; i++) this.parents.add(steps.slice(0, i).join('['));
    }
  }

  /** `keepsUnknown` passes on the fields that the schema does not name. */
  read(schema: Schema, keepsUnknown: (name: string) => boolean): Record<string, unknown> {
    const known = this.object(schema, '', []);
    const unknown = [...this.unread].filter(keepsUnknown).map((name): [string, unknown] => {
      const values = this.fields.values.get(name)!;
      return [name, values.length > 1 || this.fields.lists.has(name) ? values : values[0]];
    });
    return Object.fromEntries([...unknown, ...known]);
  }

  private object(schema: Schema, prefix: string, path: string[]): [string, unknown][] {
    return [...this.schemas.propertiesOf(schema)].flatMap(([name, own]): [string, unknown][] => {
      const spellings = this.source === 'headers' ? [headerName(name)] : [name, aliasOf(own) ?? []].flat();
      const keys = spellings.map((spelling) => (prefix ? `${prefix}[${spelling}]` : spelling));
      const sent = keys.filter((key) => this.unread.delete(key));
      const spelling = spellings[Math.max(keys.indexOf(sent[0]), 0)];
      if (spelling !== name) this.spellings.set(toPointer([...path, name]), spelling);

      const values = sent.flatMap((key) => this.fields.values.get(key)!);
      const value = sent.length > 0 ? this.value(values, own) : this.nested(own, keys, [...path, name]);
      return value === undefined ? [] : [[name, value]];
    });
  }

  /** `address[city]=Paris` or `tag[0]=a`. Any other use of brackets gives an object, for validation to refuse. */
  private nested(schema: Schema, keys: string[], path: string[]): unknown {
    const key = keys.find((candidate) => this.parents.has(candidate));
    const types = this.schemas.typesOf(schema);
    if (key === undefined || types.size === 0) return undefined;
    if (types.has('object')) return Object.fromEntries(this.object(schema, key, path));

    const names = [...this.unread].filter((name) => name.startsWith(`${key}[`));
    for (const name of names) this.unread.delete(name);
    const indexOf = (name: string): number => Number(/^\[(\d+)\]$/.exec(name.slice(key.length))?.[1]);
    if (!types.has('array') || names.map(indexOf).some(Number.isNaN)) return {};
    const values = names.sort((a, b) => indexOf(a) - indexOf(b)).flatMap((name) => this.fields.values.get(name)!);
    return this.value(values, schema);
  }

  private value(values: (string | File)[], schema: Schema): unknown {
    const types = this.schemas.typesOf(schema);
    const mayBeSingle = !types.has('array') || types.has('string');
    if (mayBeSingle && values.length === 1) return this.scalar(values[0], schema);
    if (!types.has('array')) return values;

    const items = this.schemas.itemsOf(schema);
    const itemTypes = this.schemas.typesOf(items);
    // A comma in text that a person typed is part of that text.
    const isTyped = this.source === 'query' || this.source === 'body';
    const splits = !isTyped || (itemTypes.size > 0 && !itemTypes.has('string'));
    return values
      .flatMap<string | File>((value) =>
        splits && typeof value === 'string' ? value.split(',').map((item) => item.trim()) : value,
      )
      .filter((value) => value !== '')
      .map((value) => this.scalar(value, items));
  }

  private scalar(text: string | File, schema: Schema | undefined): unknown {
    const types = this.schemas.typesOf(schema);
    if (typeof text !== 'string' || types.size === 0) return text;
    const parts = this.schemas.variants(schema);

    const isFreeText =
      types.has('string') && !parts.some((part) => part.format ?? part.enum ?? part.pattern ?? part.contentEncoding);
    // This is how a form sends an input that was left empty.
    if (text === '' && !isFreeText) return types.has('null') ? null : undefined;
    if (types.has('string')) {
      // The + of a zone offset turns into a space unless the client escapes it.
      return parts.some((part) => part.format === 'date-time')
        ? text.replace(/(?<=:[\d.]{2,20}) (?=\d\d(:?\d\d)?$)/, '+')
        : text;
    }
    // Digits alone are often an id, which must not be rounded.
    const isNumber = /^-?\d+$/.test(text)
      ? (types.has('integer') || types.has('number')) && Number.isSafeInteger(Number(text))
      : types.has('number') && NUMBER.test(text) && Number.isFinite(Number(text));
    if (isNumber) return Number(text);
    return (types.has('boolean') ? BOOLEANS.get(text.toLowerCase()) : undefined) ?? text;
  }
}
