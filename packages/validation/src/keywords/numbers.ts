import { _, type CodeKeywordDefinition, type KeywordCxt } from 'ajv';
import { usePattern } from 'ajv/dist/vocabularies/code';
import { report, use } from '../engine/codegen';
import { INTERNAL } from '../engine/prepare';

const DECIMAL = /^(-?\d{1,1000})(?:\.(\d{1,1000}))?(?:[eE]([+-]?\d{1,3}))?$/;

/** Two numbers as whole multiples of one power of ten, or `undefined` when one is not a number. */
function onOneScale(a: number | string, b: number): [bigint, bigint] | undefined {
  const matches = [a, b].map((value) => DECIMAL.exec(String(value)));
  if (matches.includes(null)) return undefined;
  const [x, y] = (matches as RegExpExecArray[]).map(([, whole, fraction = '', exponent = '0']) => ({
    digits: BigInt(whole + fraction),
    exponent: Number(exponent) - fraction.length,
  }));
  const scale = 10n ** BigInt(Math.abs(x.exponent - y.exponent));
  return x.exponent > y.exponent ? [x.digits * scale, y.digits] : [x.digits, y.digits * scale];
}

const TESTS = {
  minimum: { comparison: '>=', holds: (a: bigint, b: bigint) => a >= b },
  maximum: { comparison: '<=', holds: (a: bigint, b: bigint) => a <= b },
  exclusiveMinimum: { comparison: '>', holds: (a: bigint, b: bigint) => a > b },
  exclusiveMaximum: { comparison: '<', holds: (a: bigint, b: bigint) => a < b },
  multipleOf: { comparison: undefined, holds: (a: bigint, b: bigint) => a % b === 0n },
};

function compareExactly(cxt: KeywordCxt, keyword: keyof typeof TESTS): void {
  const limit = cxt.parentSchema[keyword] as number | undefined;
  if (limit === undefined) return;
  const { comparison, holds } = TESTS[keyword];
  const passes = (value: number | string): boolean => {
    const pair = onOneScale(value, limit);
    return pair !== undefined && holds(...pair);
  };
  const params = comparison ? _`{comparison: ${comparison}, limit: ${limit}}` : _`{multipleOf: ${limit}}`;
  cxt.gen.if(_`!${use(cxt, passes)}(${cxt.data})`, () => report(cxt, keyword, params));
}

/** Ajv divides in binary, by which 19.99 is no multiple of 0.01. */
export const multipleOf: CodeKeywordDefinition = {
  keyword: 'multipleOf',
  type: 'number',
  schemaType: 'number',
  code: (cxt) => compareExactly(cxt, 'multipleOf'),
};

/** Decimals and bigints travel as strings, to which `minimum` and its kin would not apply at all. */
export const numericText: CodeKeywordDefinition = {
  keyword: INTERNAL.numericText,
  type: 'string',
  code(cxt) {
    const { gen, data, parentSchema } = cxt;
    // Text that is no number fails every comparison, unless it has already failed the pattern.
    const pattern = parentSchema.pattern as string | undefined;
    gen.if(pattern === undefined ? true : _`${usePattern(cxt, pattern)}.test(${data})`, () => {
      for (const keyword of Object.keys(TESTS)) compareExactly(cxt, keyword as keyof typeof TESTS);
    });
  },
};
