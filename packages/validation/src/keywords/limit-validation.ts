import { _, type KeywordCxt, type Name } from 'ajv';
import type { SchemaEnv } from 'ajv/dist/compile';
import { pointerOf, use } from '../engine/codegen';
import type { Compilation } from '../engine/compilation';
import { assertShape } from '../engine/drafts';
import { checkOf, type Relaxation, type Run } from '../engine/run';
import type { Draft } from '../types';
import type { EnclosingKeyword } from './filters';

const KEYWORD = '$limitValidation';

interface Limit {
  condition?: object;
  rules?: { keyword?: object; value?: object; validate?: boolean }[];
  schema?: object;
}

const RULE = {
  type: 'object',
  properties: { keyword: true, value: true, validate: { type: 'boolean' } },
  additionalProperties: false,
};
const LIMIT = {
  type: 'object',
  properties: { condition: true, schema: true, rules: { type: 'array', items: RULE } },
  additionalProperties: false,
};

/** Keywords that ask for more than there is. Draft 07 spells `dependentRequired` as `dependencies`. */
const COMPLETENESS = /^(min(Length|Items|Contains|Properties)|required|dependentRequired|dependencies)$/;

const isIncomplete: Relaxation = (_run, keyword, value) =>
  value === null || ((value === false || value === '') && keyword !== 'type') || COMPLETENESS.test(keyword);

/** Compiles the keyword into a function that gives the relaxation for a value, when its condition matches. */
function compileLimit(
  { it }: KeywordCxt,
  limit: Limit,
  compilation: Compilation,
): (run: Run, value: unknown, pointer: string) => Relaxation | undefined {
  const compile = (schema?: object): SchemaEnv | undefined => schema && compilation.compilePart(it, schema);
  const condition = compile(limit.condition);
  const rules = (limit.rules ?? []).map((rule) => ({
    ...rule,
    keyword: compile(rule.keyword),
    value: compile(rule.value),
  }));

  return (run, data, at) => {
    const matches = (env: SchemaEnv | undefined, value: unknown, pointer: string): boolean =>
      !env || run.matches(checkOf(env), value, pointer);
    if (condition ? !matches(condition, data, at) : !run.relaxation) return undefined;
    const outer = run.relaxation ?? isIncomplete;
    return (_run, keyword, value, pointer) => {
      const rule = rules.find((one) => matches(one.keyword, keyword, pointer) && matches(one.value, value, pointer));
      return rule ? !rule.validate : outer(run, keyword, value, pointer);
    };
  };
}

/** `$limitValidation`: in force from before its schema's keywords until after them. */
export function limitValidation(compilation: Compilation, draft: Draft): EnclosingKeyword {
  const scopes = new WeakMap<object, { outer: Name; own: Name }>();
  return {
    open(cxt) {
      const { gen, it } = cxt;
      const limit = cxt.parentSchema[KEYWORD] as Limit | undefined;
      if (limit === undefined) return;
      assertShape(limit, `${it.errSchemaPath}/${KEYWORD}`, draft, LIMIT);
      const relaxationFor = use(cxt, compileLimit(cxt, limit, compilation));
      const outer = gen.var('outer', _`this.relaxation`);
      const own = gen.var('own', _`${relaxationFor}(this, ${cxt.data}, ${pointerOf(cxt)})`);
      gen.assign(_`this.relaxation`, _`${own} ?? ${outer}`);
      scopes.set(it, { outer, own });
    },
    close: {
      keyword: KEYWORD,
      post: true,
      code(cxt) {
        const { gen, it } = cxt;
        const { outer, own } = scopes.get(it)!;
        if ((cxt.schema as Limit).schema) {
          // This is what even a draft must satisfy, so nothing in it is ignored.
          gen.assign(_`this.relaxation`, _`undefined`);
          gen.if(own, () => cxt.subschema({ keyword: KEYWORD, schemaProp: 'schema' }, gen.name('valid')));
        }
        gen.assign(_`this.relaxation`, outer);
      },
    },
  };
}
