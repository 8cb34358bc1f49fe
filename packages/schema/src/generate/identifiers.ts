import { NamePool } from '../model/names';

const inflect = require('pluralize') as Record<'plural' | 'singular', (word: string) => string>;

/** What a generated module imports, what compiled decorators refer to, and what Windows takes as no file's name. */
const TAKEN_CLASS_NAMES = `
  BelongsTo BelongsToMany Check Collection Column Entity HasMany HasOne Index PrimaryKey Ref Unique
  Array BigInt Boolean Buffer Date Error Function Infinity Map NaN Number Object Promise Reflect Set String Symbol
  TypeError Uint8Array WeakMap WeakSet Aux Con Nul Prn`
  .trim()
  .split(/\s+/);

/** Properties that JavaScript or common libraries give a meaning of their own. */
const TAKEN_PROPERTIES = new Set([...Object.getOwnPropertyNames(Object.prototype), 'prototype', 'then', 'toJSON']);

/** Words that look plural to an inflector and are not, in a table's name. */
const UNCOUNTED = /^(.|.*data|.*media|.*ss|os|sms|dns|gps|cms)$/;

/** The words of a name in any style, in lower case. */
export function wordsOf(name: string): string[] {
  return name
    .normalize('NFC')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1 $2')
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\p{Mn}\p{Mc}\p{Nd}]+/u)
    .map((word) => word.replace(/\P{ID_Continue}/gu, ''))
    .filter(Boolean);
}

export function inflected(words: readonly string[], form: 'plural' | 'singular'): string[] {
  const last = words.at(-1);
  if (last === undefined || !/^[a-z]+$/.test(last) || (form === 'singular' && UNCOUNTED.test(last))) return [...words];
  return [...words.slice(0, -1), inflect[form](last)];
}

const capitalized = (word: string): string => word.replace(/^./u, (first) => first.toUpperCase());
const startsWell = (name: string): boolean => /^\p{ID_Start}/u.test(name);

/** Gives out class names, which are also the names of files. */
export class ClassNames {
  readonly #pool = new NamePool();

  take(words: readonly string[]): string {
    const joined = words.map(capitalized).join('');
    const name = startsWell(joined) ? joined : `Table${joined}`;
    const isTaken = TAKEN_CLASS_NAMES.some((taken) => taken.toLowerCase() === name.toLowerCase());
    return this.#pool.take(isTaken ? `${name}Record` : name);
  }
}

/** Gives out the property names of one class. */
export class PropertyNames {
  readonly #taken = new Set<string>();

  /** The first of these names that is free, or else the last with a number. */
  take(...choices: (readonly string[])[]): string {
    const names = choices.map((words) => {
      const joined = words.map((word, i) => (i === 0 ? word : capitalized(word))).join('');
      const name = startsWell(joined) ? joined : `column${joined}`;
      return TAKEN_PROPERTIES.has(name) ? `${name}Value` : name;
    });
    let free = names.find((name) => !this.#taken.has(name));
    for (let n = 2; free === undefined || this.#taken.has(free); n++) free = `${names.at(-1)}${n}`;
    this.#taken.add(free);
    return free;
  }
}
