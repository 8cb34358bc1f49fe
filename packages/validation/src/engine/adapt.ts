// Changes to the code that Ajv generates for its own keywords.
import { _, Name, type CodeKeywordDefinition, type KeywordCxt, type SchemaCxt } from 'ajv';
import { alwaysValidSchema } from 'ajv/dist/compile/util';
import type { Draft } from '../types';
import { attempt, FAULT_COUNT, followReference, pointerOf, trackEvaluated } from './codegen';

type Generate = CodeKeywordDefinition['code'];

/** Makes a keyword try its subschema as a mere question. `matched` is run each time the answer is yes. */
function askOnly(cxt: KeywordCxt, matched?: (subschema: SchemaCxt) => void): void {
  const subschema = cxt.subschema.bind(cxt);
  cxt.subschema = (args, valid) => {
    if (args.keyword === 'then' || args.keyword === 'else') return subschema(args, valid);
    let result!: SchemaCxt;
    attempt(cxt, cxt.keyword === 'propertyNames' ? 'name' : 'test', () => {
      result = subschema({ ...args, allErrors: true, createErrors: true }, valid);
    });
    if (matched) cxt.gen.if(valid, () => matched(result));
    // Ajv would count properties as evaluated even when the answer is no.
    return { ...result, props: undefined, items: undefined };
  };
}

/** Lets drafts off the faults that a keyword reports. */
function relax(cxt: KeywordCxt, keyword = _`${cxt.keyword}`): void {
  const error = cxt.error.bind(cxt);
  cxt.error = (...args) =>
    cxt.gen.if(_`!this.ignores(${keyword}, ${cxt.data}, ${pointerOf(cxt)})`, () => error(...args));
}

const ADAPTATIONS: Record<string, (cxt: KeywordCxt) => void> = {
  not(cxt) {
    relax(cxt);
    askOnly(cxt);
  },
  propertyNames(cxt) {
    relax(cxt);
    askOnly(cxt);
  },
  if(cxt) {
    trackEvaluated(cxt);
    askOnly(cxt, (condition) => cxt.mergeEvaluated(condition, Name));
    // The faults of `then` or `else` say all there is to say.
    cxt.error = () => undefined;
  },
  dependentSchemas: trackEvaluated,
  contains(cxt) {
    // Ajv reports `contains`, `minContains` and `maxContains` as one, but a draft may break only the second.
    const { gen, data, schema, parentSchema } = cxt;
    const matches = gen.let('matches', alwaysValidSchema(cxt.it, schema) ? _`${data}.length` : 0);
    askOnly(cxt, () => gen.code(_`${matches}++`));
    const tooFew = 'minContains' in parentSchema ? 'minContains' : 'contains';
    relax(cxt, _`${matches} < ${(parentSchema.minContains as number | undefined) ?? 1} ? ${tooFew} : "maxContains"`);
  },
  unevaluatedItems(cxt) {
    // At run time "all of them" is `true`, which Ajv goes on to use as the number 1.
    const { gen, data, it } = cxt;
    if (it.items instanceof Name)
      it.items = gen.const('items', _`${it.items} === true ? ${data}.length : ${it.items} ?? 0`);
    relax(cxt);
  },
  unevaluatedProperties(cxt) {
    // Ajv looks names up in a plain object, where `constructor` is always found.
    const { gen, it } = cxt;
    if (it.props instanceof Name)
      it.props = gen.const('props', _`${it.props} === true || {__proto__: null, ...${it.props}}`);
    relax(cxt);
  },
};

/** Makes one of the standard keywords work with a Run. */
export function adapt(keyword: string, generate: Generate, draft: Draft): Generate {
  return (cxt, ruleType) => {
    if (draft === '07' && '$ref' in cxt.parentSchema) return;
    (ADAPTATIONS[keyword] ?? relax)(cxt);
    if (keyword === '$recursiveRef') followReference(cxt, () => generate(cxt, ruleType));
    else generate(cxt, ruleType);
  };
}

/** Ajv either stops at the first fault or never. This stops at `maxErrors`, and early in a branch that has failed. */
export function untilEnough(generate: Generate): Generate {
  return (cxt, ruleType) => cxt.gen.if(_`${FAULT_COUNT} < this.stop`, () => generate(cxt, ruleType));
}
