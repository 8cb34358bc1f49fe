import { malformed } from './read-body';

export const MAX_FIELDS = 10_000;

/** Named values that arrived as text (or as uploaded files), where a name may repeat. */
export class TextFields {
  readonly values = new Map<string, (string | File)[]>();
  /** The names that were sent as `name[]`. */
  readonly lists = new Set<string>();
  private count = 0;

  static of(record: Record<string, string | undefined>): TextFields {
    const fields = new TextFields();
    for (const [name, value] of Object.entries(record)) if (value !== undefined) fields.add(name, value);
    return fields;
  }

  add(sentName: string, value: string | File): void {
    if (++this.count > MAX_FIELDS) throw malformed(`The request has more than the limit of ${MAX_FIELDS} fields.`);
    const name = sentName.endsWith('[]') ? sentName.slice(0, -2) : sentName;
    if (name !== sentName) this.lists.add(name);
    const known = this.values.get(name);
    if (known) known.push(value);
    else this.values.set(name, [value]);
  }
}
