import { _, type CodeKeywordDefinition, type KeywordCxt, type Name } from 'ajv';
import { FAULT_COUNT, pointerOf, report, use } from '../engine/codegen';
import { assertShape } from '../engine/drafts';
import type { Run } from '../engine/run';
import { verdictOf, type Settings } from '../engine/settings';
import { JsonSchemaError } from '../errors';
import type { Members } from '../json';
import type { Draft, FilterFunction } from '../types';
import { compileVariables, Reading } from './variables';

/** A keyword that runs after the others of its schema, and has something to do before them. */
export interface EnclosingKeyword {
  open(cxt: KeywordCxt): void;
  readonly close: CodeKeywordDefinition;
}

interface Call {
  $func: string;
  $vars?: Members;
}

const CALL = {
  type: ['string', 'object'],
  properties: { $func: { type: 'string' }, $vars: { type: 'object' } },
  required: ['$func'],
  additionalProperties: false,
};
const CALLS = { if: { type: 'array' }, then: { items: CALL }, else: CALL };

/** No filter is called while a variable is missing, which leaves `data-exists` nothing to do but name one. */
function dataExists({ $vars }: Call, where: string): [FilterFunction, Members] {
  const ref = $vars?.ref;
  if (ref === undefined) {
    throw new JsonSchemaError(
      `The schema is not valid: data-exists in ${where} needs a pointer, as in $vars: { ref: "1/name" }.`,
    );
  }
  return [() => true, { ref: typeof ref === 'string' ? { $ref: ref } : ref }];
}

function lookUp(call: Call, where: string, registered: Settings['filters']): [FilterFunction, Members] {
  if (Object.hasOwn(registered, call.$func)) return [registered[call.$func], call.$vars ?? {}];
  if (call.$func === 'data-exists') return dataExists(call, where);
  const known = ['data-exists', ...Object.keys(registered)].join(', ');
  throw new JsonSchemaError(
    `${where} calls the filter "${call.$func}", which is not in the option filters. Known: ${known}.`,
  );
}

/** Compiles a call into a function that gives the params of its fault, if it has one. */
function compileCall(
  call: Call,
  where: string,
  registered: Settings['filters'],
): (run: Run, value: unknown, pointer: string) => Members | undefined {
  const [filter, template] = lookUp(call, where, registered);
  const variables = compileVariables(template, where);
  return (run, value, pointer) => {
    // A draft's empty value is not of the type that the filter was written for.
    if (run.ignores('$filters', value, pointer)) return undefined;
    const reading = new Reading(run);
    const vars = { ...run.globals, ...(variables(reading, pointer, '') as Members) };
    const [missing] = reading.missing;
    if (missing !== undefined)
      return run.ignores('required', value, pointer) ? undefined : { filter: call.$func, missing };
    const verdict = verdictOf(filter(value, vars), `filter "${call.$func}"`);
    if (verdict === true) return undefined;
    return { filter: call.$func, message: typeof verdict === 'string' && verdict !== '' ? verdict : undefined };
  };
}

/** `$filters`. A filter sees only values that passed the rest of its schema, and the filters before it. */
export function filters(registered: Settings['filters'], draft: Draft): EnclosingKeyword {
  const earlierFaults = new WeakMap<object, Name>();
  return {
    open: ({ gen, it }) => void earlierFaults.set(it, gen.var('earlier', FAULT_COUNT)),
    close: {
      keyword: '$filters',
      post: true,
      code(cxt) {
        const { gen, it } = cxt;
        const where = `${it.errSchemaPath}/$filters`;
        assertShape(cxt.schema, where, draft, CALLS);
        for (const call of [cxt.schema as Call | string].flat()) {
          const check = use(cxt, compileCall(typeof call === 'string' ? { $func: call } : call, where, registered));
          gen.if(_`${FAULT_COUNT} === ${earlierFaults.get(it)}`, () => {
            const params = gen.const('params', _`${check}(this, ${cxt.data}, ${pointerOf(cxt)})`);
            gen.if(params, () => report(cxt, '$filters', params));
          });
        }
      },
    },
  };
}
