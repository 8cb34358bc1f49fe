import { copyInput } from '../engine/input';
import type { Run } from '../engine/run';
import { JsonSchemaError } from '../errors';
import { childPointer, isObject, member, pointerKeys, setMember, valueAt, type Members } from '../json';

/** What is learnt while variables are read. */
export class Reading {
  /** Pointers to the data that was asked for, is absent and has no default. */
  readonly missing: string[] = [];
  /** For places in the result, the pointer to the data they came from. */
  readonly origins = new Map<string, string>();

  constructor(readonly run: Run) {}
}

/** Gives the value of `$vars` or `$map` for the data at `pointer`. `target` is its own place in the result. */
export type Variables = (reading: Reading, pointer: string, target: string) => unknown;

const POINTER = /^(?:(0|[1-9]\d*)([+-]\d+)?)?(#|(?:\/(?:[^/~]|~[01])*)*)$/;

/** Compiles an absolute or relative JSON pointer. The function gives `undefined` when it leads out of the data. */
function locator(
  text: string,
  where: string,
): (run: Run, from: string) => { pointer: string; value: unknown } | undefined {
  const match = text === '#' ? null : POINTER.exec(text);
  if (!match) {
    throw new JsonSchemaError(
      `The schema is not valid: "${text}" in ${where} is not a pointer into the data. Write "/name" from the top, or "1/name" for a sibling.`,
    );
  }
  const [, up, shift, rest] = match;
  return ({ root }, from) => {
    const path = up === undefined ? [''] : from.split('/');
    if (Number(up) >= path.length) return undefined;
    path.length -= Number(up ?? 0);
    const isItem = (): boolean => path.length > 1 && Array.isArray(valueAt(root.value, path.slice(0, -1).join('/')));
    if (shift) {
      if (!isItem()) return undefined;
      path.push(String(Number(path.pop()) + Number(shift)));
    }
    const pointer = path.join('/');
    if (rest !== '#') return { pointer: pointer + rest, value: valueAt(root.value, pointer + rest) };
    const key = pointerKeys(pointer).at(-1);
    return { pointer, value: isItem() ? Number(key) : key };
  };
}

function dataVariable(template: Members, where: string): Variables {
  const locate = locator(template.$ref as string, where);
  const each = template.$each === undefined ? undefined : compileVariables(template.$each, where);
  return (reading, from, target) => {
    const found = locate(reading.run, from);
    if (found) reading.origins.set(target, found.pointer);
    if (found?.value === undefined) {
      if (!('default' in template)) reading.missing.push(found?.pointer ?? from);
      return copyInput(template.default);
    }
    if (!each || !Array.isArray(found.value)) return found.value;
    return found.value.map((_item, i) => each(reading, childPointer(found.pointer, i), childPointer(target, i)));
  };
}

function globalVariable(template: Members, where: string): Variables {
  const name = template.$global as string;
  return ({ run }) => {
    const value = member(run.globals, name);
    if (value !== undefined) return value;
    if ('default' in template) return copyInput(template.default);
    throw new JsonSchemaError(
      `${where} needs the global variable "${name}". Pass it in the option globals, or give it a default.`,
      'VALIDATOR_OPTIONS',
    );
  };
}

/** Compiles JSON in which `{ $ref }` stands for a part of the data and `{ $global }` for a global variable. */
export function compileVariables(template: unknown, where: string): Variables {
  if (typeof template !== 'object' || template === null) return () => template;
  if (isObject(template) && typeof template.$ref === 'string') return dataVariable(template, where);
  if (isObject(template) && typeof template.$global === 'string') return globalVariable(template, where);
  const parts = Object.entries(template).map(([key, part]) => [key, compileVariables(part, where)] as const);
  return (reading, pointer, target) => {
    const result = Array.isArray(template) ? [] : {};
    for (const [key, part] of parts) {
      const value = part(reading, pointer, childPointer(target, key));
      if (value !== undefined || Array.isArray(result)) setMember(result, key, value);
    }
    return result;
  };
}
