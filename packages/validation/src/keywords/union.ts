import { _, Name, type CodeKeywordDefinition, type SchemaCxt } from 'ajv';
import { attempt, pointerOf, report, thenReread, trackEvaluated, use } from '../engine/codegen';
import type { Fault, Outcome, Run } from '../engine/run';
import { explainBranches } from '../messages/explain-branches';

/** Keeps the edits of the branch that wins. When none does, returns what the fault should say. */
function decide(run: Run, keyword: string, outcomes: readonly Outcome[], pointer: string): Fault['params'] | undefined {
  const exact = outcomes.filter((outcome) => outcome.isExact);
  if (keyword === 'oneOf' && exact.length > 1) return { matches: exact.length };
  // A draft may well fit several branches of a `oneOf`: what tells them apart is not filled in yet.
  const winner = exact[0] ?? outcomes.find((outcome) => outcome.faults === null);
  if (!winner && !run.isThorough) return { closest: [] };
  if (!winner)
    return explainBranches(
      outcomes.map((outcome) => outcome.faults!),
      pointer,
    );
  run.keep(winner);
  return undefined;
}

/** `anyOf` or `oneOf`. Unlike in Ajv's own, each branch sees the data as it came, whatever the others cast or fill. */
export function union(keyword: 'anyOf' | 'oneOf'): CodeKeywordDefinition {
  return {
    keyword,
    schemaType: 'array',
    code(cxt) {
      const { gen, it } = cxt;
      trackEvaluated(cxt);
      const outcomes = gen.const('outcomes', _`[]`);
      const settled = gen.let('settled', false);
      // `unevaluatedProperties` counts what every matching branch has seen, so those drafts must try them all.
      const stopsEarly = keyword === 'anyOf' && !it.opts.unevaluated;
      (cxt.schema as unknown[]).forEach((_branch, schemaProp) => {
        gen.if(_`!${settled}`, () => {
          const valid = gen.name('valid');
          let branch!: SchemaCxt;
          const outcome = attempt(cxt, 'branch', () => {
            branch = cxt.subschema({ keyword, schemaProp, compositeRule: true }, valid);
          });
          gen.code(_`${outcomes}.push(${outcome})`);
          if (stopsEarly) gen.assign(settled, _`${outcome}.isExact`);
          gen.if(valid, () => cxt.mergeEvaluated(branch, Name));
        });
      });
      thenReread(cxt, () => {
        const params = gen.const('params', _`${use(cxt, decide)}(this, ${keyword}, ${outcomes}, ${pointerOf(cxt)})`);
        gen.if(params, () => report(cxt, keyword, params));
      });
    },
  };
}
