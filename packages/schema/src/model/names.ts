const MAX_BYTES = 63;

function clip(text: string, bytes: number): string {
  const characters = [...text];
  while (Buffer.byteLength(characters.join('')) > bytes) characters.pop();
  return characters.join('');
}

/** `<table>_<column>_<suffix>`, shortened as PostgreSQL shortens the names that it makes: the longer part first. */
export function derivedName(table: string, column: string, suffix: string): string {
  let [left, right] = [Buffer.byteLength(table), Buffer.byteLength(column)];
  while (left + right + suffix.length + 2 > MAX_BYTES) {
    if (left > right) left--;
    else right--;
  }
  return `${clip(table, left)}_${clip(column, right)}_${suffix}`;
}

/** Hands out names that nothing else has, whatever the letter case. */
export class NamePool {
  readonly #taken = new Set<string>();

  constructor(taken: Iterable<string | undefined> = []) {
    for (const name of taken) if (name !== undefined) this.#taken.add(name.toLowerCase());
  }

  /** `name` if it is free, or else `name` with a number before its last word, which says what kind of thing it is. */
  take(name: string): string {
    const [, stem, kind] = /^(.*?)(_[a-z]{1,6})?$/s.exec(name)!;
    let free = name;
    for (let n = 2; this.#taken.has(free.toLowerCase()); n++) {
      const ending = `${n}${kind ?? ''}`;
      free = clip(stem, MAX_BYTES - ending.length) + ending;
    }
    this.#taken.add(free.toLowerCase());
    return free;
  }
}
