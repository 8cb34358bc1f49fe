// Helpers for keywords that generate code. In that code `this` is the Run, `vErrors` the faults of the running
// function (null when it has none) and `errors` their number.
import { _, Name, type Code, type KeywordCxt } from 'ajv';
import type { SchemaEnv } from 'ajv/dist/compile';
import { evaluatedPropsToName } from 'ajv/dist/compile/util';
import type { Fault, Purpose } from './run';

export const FAULTS = new Name('vErrors');
export const FAULT_COUNT = new Name('errors');

/** Makes a value of this module's available to the generated code. */
export function use({ gen }: KeywordCxt, ref: unknown): Name {
  return gen.scopeValue('keyword', { ref });
}

/** The pointer to the current value. */
export function pointerOf({ it }: KeywordCxt): Code {
  return _`instancePath + ${it.errorPath}`;
}

/** Replaces the current value in the copy of the data. */
export function replaceData({ gen, data, it }: KeywordCxt, value: Code): void {
  gen.assign(data, _`this.write(${it.parentData}, ${it.parentDataProperty}, ${value})`);
}

/** Runs code that may replace the current value behind the back of the variable that holds it. */
export function thenReread({ gen, data, it }: KeywordCxt, body: () => void): void {
  const mark = gen.const('mark', _`this.edits.length`);
  body();
  gen.if(_`this.edits.length !== ${mark}`, () => gen.assign(data, _`${it.parentData}[${it.parentDataProperty}]`));
}

function append(faults: Fault[] | null, more: Fault[] | null): Fault[] | null {
  if (faults === null) return more;
  for (const fault of more ?? []) faults.push(fault);
  return faults;
}

/** Runs code with an empty list of faults, and returns the variable that then holds that list. */
function apart({ gen }: KeywordCxt, body: () => void): Name {
  const outer = gen.const('outer', FAULTS);
  const count = gen.const('count', FAULT_COUNT);
  gen.assign(FAULTS, null).assign(FAULT_COUNT, 0);
  body();
  const inner = gen.const('inner', FAULTS);
  gen.assign(FAULTS, outer).assign(FAULT_COUNT, count);
  return inner;
}

/** Wraps the call of another compiled function. Left alone, Ajv copies all earlier faults after each failed call. */
export function followReference(cxt: KeywordCxt, call: () => void, target?: SchemaEnv): void {
  const { gen } = cxt;
  // Unless Ajv knows now what the target evaluates, it would borrow the target's own record and write into it.
  const evaluated = target?.validate?.evaluated;
  if (!evaluated || evaluated.dynamicProps || evaluated.dynamicItems) trackEvaluated(cxt);
  const stop = gen.const('stop', _`this.stop`);
  gen.code(_`this.countReference(); this.stop -= ${FAULT_COUNT}`);
  thenReread(cxt, () => {
    const inner = apart(cxt, call);
    gen.assign(FAULTS, _`${use(cxt, append)}(${FAULTS}, ${inner})`).assign(FAULT_COUNT, _`${FAULTS}?.length ?? 0`);
  });
  gen.assign(_`this.stop`, stop);
}

/** Runs code that validates on trial: it reports nothing and changes nothing. Returns the variable of its Outcome. */
export function attempt(cxt: KeywordCxt, purpose: Purpose, body: () => void): Name {
  const { gen, data } = cxt;
  const before = gen.const('before', data);
  const saved = gen.const('saved', _`this.begin(${purpose})`);
  const faults = apart(cxt, body);
  // A property name is held in a constant, and is never replaced.
  gen.if(_`${data} !== ${before}`, () => gen.assign(data, before));
  return gen.const('outcome', _`this.end(${saved}, ${faults})`);
}

/**
 * Moves what has been evaluated so far into variables, before a branch adds to it. Ajv would declare them inside the
 * branch, where they miss the other branches and outlive one turn of a loop.
 */
export function trackEvaluated({ gen, it }: KeywordCxt): void {
  if (!it.opts.unevaluated) return;
  if (it.props !== true && !(it.props instanceof Name)) it.props = evaluatedPropsToName(gen, it.props);
  if (it.items !== true && !(it.items instanceof Name)) it.items = gen.var('items', it.items ?? 0);
}

/** Reports a fault under any keyword, unless the data is a draft that may have it. */
export function report(cxt: KeywordCxt, keyword: string, params: Code): void {
  const { gen, data } = cxt;
  const pointer = pointerOf(cxt);
  gen.if(_`!this.ignores(${keyword}, ${data}, ${pointer})`, () => {
    gen.code(_`(${FAULTS} ??= []).push({keyword: ${keyword}, instancePath: ${pointer}, params: ${params}})`);
    gen.code(_`${FAULT_COUNT}++`);
  });
}
