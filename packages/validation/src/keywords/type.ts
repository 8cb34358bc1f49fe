import { _, type CodeKeywordDefinition } from 'ajv';
import { replaceData, report, use } from '../engine/codegen';
import type { Compilation } from '../engine/compilation';
import { INTERNAL } from '../engine/prepare';
import { isObject } from '../json';

const IS_TYPE: Record<string, (value: unknown) => boolean> = {
  null: (value) => value === null,
  boolean: (value) => typeof value === 'boolean',
  string: (value) => typeof value === 'string',
  number: Number.isFinite,
  integer: Number.isInteger,
  array: Array.isArray,
  object: isObject,
};

const BOOLEANS = new Map<unknown, boolean>([
  ['true', true],
  ['1', true],
  [1, true],
  ['false', false],
  ['0', false],
  [0, false],
]);

function toInteger(value: unknown): unknown {
  return typeof value === 'string' && /^-?\d+$/.test(value) && Number.isSafeInteger(+value) ? +value + 0 : value;
}

function toNumber(value: unknown): unknown {
  if (typeof value !== 'string' || !/^-?\d+(\.\d+)?([eE][+-]?\d+)?$/.test(value)) return value;
  // Digits alone are often an id, which must not be rounded.
  if (!/[.eE]/.test(value)) return toInteger(value);
  return Number.isFinite(+value) ? +value : value;
}

/** Each returns its argument when that does not spell a value of the type exactly. */
const CONVERSIONS: Record<string, (value: unknown) => unknown> = {
  integer: toInteger,
  number: toNumber,
  boolean: (value) => BOOLEANS.get(value) ?? value,
  string: (value) => (typeof value === 'boolean' || Number.isFinite(value) ? String(value) : value),
  array: (value) => (/^(string|number|boolean)$/.test(typeof value) ? [value] : value),
  object: (value) => (Array.isArray(value) && value.length === 0 ? {} : value),
};

/** `$pragma: { cast }`, and the reading of `[]` as `{}`. A value that cannot be converted is left for `type`. */
export function convert(compilation: Compilation): CodeKeywordDefinition {
  return {
    keyword: INTERNAL.convert,
    code(cxt) {
      const { gen, data } = cxt;
      compilation.mayCast = true;
      const converted = gen.const('converted', _`${use(cxt, CONVERSIONS[cxt.schema as string])}(${data})`);
      // A question such as `not: { type: 'object' }` does not ask for an object.
      const applies = cxt.schema === 'object' ? _`this.purpose === "branch"` : _`this.purpose !== "name"`;
      gen.if(_`${applies} && !Object.is(${converted}, ${data})`, () => {
        replaceData(cxt, converted);
        if (cxt.schema === 'object') gen.code(_`this.allowances++`);
      });
    },
  };
}

/** `type`, and the check that a cast succeeded. */
export const type: CodeKeywordDefinition = {
  keyword: INTERNAL.type,
  code(cxt) {
    const { types, cast } = cxt.schema as { types?: string[]; cast?: string };
    const unknown = types?.find((name) => !Object.hasOwn(IS_TYPE, name));
    if (unknown !== undefined) throw new Error(`"${unknown}" is not a type`);
    const tests = types?.map((name) => IS_TYPE[name]);
    const expected = (value: unknown): string[] | undefined => {
      if (cast && value !== null && !IS_TYPE[cast](value)) return [cast];
      return !tests || tests.some((test) => test(value)) ? undefined : types;
    };
    const wanted = cxt.gen.const('wanted', _`${use(cxt, expected)}(${cxt.data})`);
    cxt.gen.if(wanted, () => report(cxt, 'type', _`{type: ${wanted}}`));
  },
};

/** The schema `false`. */
export const never: CodeKeywordDefinition = {
  keyword: INTERNAL.never,
  code: (cxt) => report(cxt, 'false', _`{}`),
};
