import { isDeepStrictEqual } from 'node:util';
import type { Ajv, CodeKeywordDefinition } from 'ajv';
import type { Rule, RuleGroup } from 'ajv/dist/compile/rules';
import equal from 'ajv/dist/runtime/equal';
import { contentMediaType } from '../keywords/content';
import { defaults } from '../keywords/defaults';
import { filters } from '../keywords/filters';
import { limitValidation } from '../keywords/limit-validation';
import { multipleOf, numericText } from '../keywords/numbers';
import { dynamicReference, reference } from '../keywords/reference';
import { convert, never, type } from '../keywords/type';
import { union } from '../keywords/union';
import { uniqueItems } from '../keywords/unique-items';
import type { Draft } from '../types';
import { adapt, untilEnough } from './adapt';
import type { Compilation } from './compilation';
import { DRAFTS } from './drafts';
import { INTERNAL } from './prepare';

/** Keywords run in this order. `if` follows those that cast and fill the properties it looks at. */
const FIRST = [
  '$recursiveAnchor',
  INTERNAL.convert,
  INTERNAL.defaults,
  INTERNAL.scope,
  INTERNAL.never,
  INTERNAL.type,
  '$ref',
];
const LAST = ['if', 'unevaluatedProperties', 'unevaluatedItems'];

function reorder(groups: RuleGroup[]): void {
  const take = (keyword: string): RuleGroup[] =>
    groups.flatMap(({ type, rules }) => {
      const index = rules.findIndex((rule: Rule) => rule.keyword === keyword);
      return index < 0 ? [] : [{ type, rules: rules.splice(index, 1) }];
    });
  groups.unshift(...FIRST.flatMap(take));
  groups.push(...LAST.flatMap(take));
}

function addKeywords(ajv: Ajv, draft: Draft, compilation: Compilation): void {
  const { settings } = compilation;
  const standard = [
    union('anyOf'),
    union('oneOf'),
    uniqueItems,
    multipleOf,
    numericText,
    contentMediaType(settings.mediaTypes),
  ];
  if (draft !== '07') standard.push(dynamicReference(compilation));
  for (const definition of standard) ajv.removeKeyword(definition.keyword as string).addKeyword(definition);
  for (const keyword of ['id', '$ref', '$dynamicAnchor']) ajv.removeKeyword(keyword);
  for (const { keyword, definition } of ajv.RULES.rules.flatMap((group) => group.rules)) {
    if ('code' in definition) definition.code = untilEnough(adapt(keyword, definition.code, draft));
  }

  const filter = filters(settings.filters, draft);
  const limit = limitValidation(compilation, draft);
  const own: CodeKeywordDefinition[] = [
    convert(compilation),
    defaults,
    never,
    type,
    reference(compilation, draft),
    filter.close,
  ];
  for (const definition of own) ajv.addKeyword({ ...definition, code: untilEnough(definition.code) });
  // These two always run, so that a scope that was opened is closed.
  ajv.addKeyword({ keyword: INTERNAL.scope, code: (cxt) => [filter, limit].forEach((keyword) => keyword.open(cxt)) });
  ajv.addKeyword(limit.close);
  ajv.addKeyword({ keyword: INTERNAL.reference });
  reorder(ajv.RULES.rules);
}

/** An Ajv for prepared schemas, whose compiled functions are called on a Run. */
export function createAjv(draft: Draft, compilation: Compilation): Ajv {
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
    validateFormats: compilation.settings.assertFormats,
    formats: compilation.settings.formats,
    // The optimizer assumes that a variable holding data is never assigned to.
    code: { optimize: false },
  });
  // Ajv's own comparison calls `valueOf` and `toString`, and throws when the data has properties of those names.
  ajv.scope.value('func', { key: equal, ref: isDeepStrictEqual });
  addKeywords(ajv, draft, compilation);
  return ajv;
}
