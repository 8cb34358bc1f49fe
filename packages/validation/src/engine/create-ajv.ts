import { isDeepStrictEqual } from 'node:util';
import { _, type Ajv, type CodeKeywordDefinition, type KeywordCxt, type SchemaCxt } from 'ajv';
import equal from 'ajv/dist/runtime/equal';
import { multipleOf, uniqueItems } from '../keywords/comparisons';
import { contentMediaType } from '../keywords/content';
import { defaults } from '../keywords/defaults';
import { filters } from '../keywords/filters';
import { limitValidation } from '../keywords/limit-validation';
import { reference } from '../keywords/reference';
import { convert, never, type } from '../keywords/type';
import { union } from '../keywords/union';
import type { Draft } from '../types';
import { attempt, FAULT_COUNT, followReference, pointerOf } from './codegen';
import type { Compilation } from './compilation';
import { DRAFTS } from './drafts';
import { INTERNAL } from './prepare';

type Generate = CodeKeywordDefinition['code'];

/** Makes one of Ajv's keywords try its subschema as a mere question. `matched` is run each time the answer is yes. */
function askOnly(cxt: KeywordCxt, matched?: () => void): void {
  const subschema = cxt.subschema.bind(cxt);
  cxt.subschema = (args, valid) => {
    let result!: SchemaCxt;
    attempt(cxt, cxt.keyword === 'propertyNames' ? 'name' : 'test', () => {
      result = subschema({ ...args, allErrors: true, createErrors: true }, valid);
    });
    if (matched) cxt.gen.if(valid, matched);
    if (cxt.keyword === 'if') {
      // What follows is `then` or `else`, whose own faults say all there is to say.
      cxt.subschema = subschema;
      cxt.error = () => undefined;
      // A condition that failed has evaluated nothing.
      cxt.mergeValidEvaluated(result, valid);
      return { ...result, props: undefined, items: undefined };
    }
    return result;
  };
}

/** Lets drafts off the faults that one of Ajv's keywords reports. */
function relax(cxt: KeywordCxt, keyword = _`${cxt.keyword}`): void {
  const error = cxt.error.bind(cxt);
  cxt.error = (...args) =>
    cxt.gen.if(_`!this.ignores(${keyword}, ${cxt.data}, ${pointerOf(cxt)})`, () => error(...args));
}

/** Ajv reports `contains`, `minContains` and `maxContains` as one. */
function relaxContains(cxt: KeywordCxt): void {
  const { gen, data, schema, parentSchema } = cxt;
  const matches = gen.let('matches', Object.keys(schema as object).length === 0 ? _`${data}.length` : 0);
  askOnly(cxt, () => gen.code(_`${matches}++`));
  const tooFew = 'minContains' in parentSchema ? 'minContains' : 'contains';
  relax(cxt, _`${matches} < ${(parentSchema.minContains as number | undefined) ?? 1} ? ${tooFew} : "maxContains"`);
}

function adapt(keyword: string, generate: Generate, draft: Draft): Generate {
  return (cxt, ruleType) => {
    if (draft === '07' && '$ref' in cxt.parentSchema) return;
    if (keyword === 'contains') relaxContains(cxt);
    else relax(cxt);
    if (keyword === 'if' || keyword === 'not' || keyword === 'propertyNames') askOnly(cxt);
    if (keyword === '$dynamicRef' || keyword === '$recursiveRef') followReference(cxt, () => generate(cxt, ruleType));
    else generate(cxt, ruleType);
  };
}

/** Ajv either stops at the first fault or never. This stops at `maxErrors`, and early in a branch that has failed. */
function untilEnough(generate: Generate): Generate {
  return (cxt, ruleType) => cxt.gen.if(_`${FAULT_COUNT} < this.stop`, () => generate(cxt, ruleType));
}

/** An Ajv for prepared schemas, whose compiled functions are called on a Run. */
export function createAjv(draft: Draft, compilation: Compilation): Ajv {
  const { formats, assertFormats, mediaTypes } = compilation.settings;
  const ajv: Ajv = new DRAFTS[draft].Engine({
    strict: false,
    logger: false,
    meta: false,
    validateSchema: false,
    messages: false,
    allErrors: true,
    passContext: true,
    ownProperties: true,
    inlineRefs: false,
    validateFormats: assertFormats,
    formats,
    // The optimizer assumes that a variable holding data is never assigned to.
    code: { optimize: false },
  });
  // Ajv's own comparison calls `valueOf` and `toString`, and throws when the data has properties of those names.
  ajv.scope.value('func', { key: equal, ref: isDeepStrictEqual });

  const replacements = [union('anyOf'), union('oneOf'), uniqueItems, multipleOf, contentMediaType(mediaTypes)];
  for (const keyword of ['id', '$ref', ...replacements.map((one) => one.keyword as string)]) ajv.removeKeyword(keyword);
  for (const definition of replacements) ajv.addKeyword(definition);

  const groups = ajv.RULES.rules;
  for (const { keyword, definition } of groups.flatMap((group) => group.rules)) {
    if ('code' in definition) definition.code = untilEnough(adapt(keyword, definition.code, draft));
  }

  // `if` comes after the keywords that cast and fill the properties it looks at, and `unevaluated…` after all.
  for (const keyword of ['if', 'unevaluatedProperties', 'unevaluatedItems']) {
    const group = groups.find(({ rules }) => rules.some((rule) => rule.keyword === keyword));
    const rules = group?.rules.splice(
      group.rules.findIndex((rule) => rule.keyword === keyword),
      1,
    );
    if (rules) groups.push({ type: group?.type, rules });
  }

  const guarded = (definition: CodeKeywordDefinition): CodeKeywordDefinition => ({
    ...definition,
    code: untilEnough(definition.code),
  });
  const limit = limitValidation(compilation, draft);
  const filter = filters(compilation.settings.filters, draft);
  const opening: CodeKeywordDefinition = {
    keyword: INTERNAL.scope,
    code: (cxt) => [filter, limit].forEach((keyword) => keyword.open(cxt)),
  };
  const first = [
    ...[convert, defaults].map(guarded),
    opening,
    ...[never, type, reference(compilation, draft)].map(guarded),
  ];
  const untyped = groups[0].rules.splice(0);
  for (const definition of first) ajv.addKeyword(definition);
  groups[0].rules.push(...untyped);
  ajv.addKeyword({ keyword: INTERNAL.reference });
  ajv.addKeyword({ ...guarded(filter.close), post: true });
  ajv.addKeyword({ ...limit.close, post: true });
  return ajv;
}
