import { refusal } from '../errors';
import type { Analysis, Usage } from './analyse';
import { BUILT_INS } from './built-ins';
import { compilerHelper } from './compiler-helpers';

/** Where the names that a function does not declare or capture come from. Built-ins need no entry. */
export interface OuterNames {
  readonly globals: string[];
  readonly helpers: string[];
}

/** Finds a meaning for every free name of a function, or refuses it with all the names that have none. */
export function checkNames(
  analysis: Analysis,
  captured: Record<string, unknown>,
  globals: ReadonlyMap<string, unknown>,
  formerGlobals: readonly string[],
  path: string,
): OuterNames {
  const names: OuterNames = { globals: [], helpers: [] };
  const unknown = new Map<string, string>();
  for (const [name, usage] of analysis.free) {
    if (Object.hasOwn(captured, name)) continue;
    if (usage.assigned) unknown.set(name, ASSIGNED);
    else if (globals.has(name) && name !== 'this') names.globals.push(name);
    else if (formerGlobals.includes(name)) unknown.set(name, FORMER_GLOBAL);
    else if (isHelper(name, usage)) names.helpers.push(name);
    else if (!BUILT_INS.has(name)) unknown.set(name, remedyFor(name));
  }
  if (unknown.size === 0) return names;

  const variables = [...unknown.keys()];
  const list = variables.map((name) => `"${name}"`).join(', ');
  const remedies = [...new Set(unknown.values())].join(' ');
  const reason = `is a function that uses ${list} from outside, which would not mean the same elsewhere. ${remedies}`;
  throw refusal(path, reason, 'CLOSURE_FREE_VARIABLE', { variables });
}

function isHelper(name: string, usage: Usage): boolean {
  return usage.onlyCalled && compilerHelper(name) !== undefined;
}

const ASSIGNED = 'A variable that the function assigns to must be captured: closure(fn, { name }).';
const FORMER_GLOBAL = "What was a global when the function was written must be in this serializer's `globals` too.";

function remedyFor(name: string): string {
  if (name === 'this') return 'Bind `this` with closure(fn, { this: value }).';
  if (name === 'arguments') return 'An arrow has no `arguments` of its own: use a rest parameter.';
  if (name === 'eval') return 'The names that `eval` uses cannot be checked: do without it.';
  if (name.startsWith('cov_')) return `"${name}" is a coverage counter: use V8 coverage, which leaves code as it is.`;
  const capture = "Capture a variable with closure(fn, { name }), or add it to the serializer's `globals`.";
  if (!/^(_|import_|exports$)|_\d+$/.test(name)) return capture;
  return (
    `${capture} If a compiler made up "${name}" for an import, an export or a decorated class, copy that to a local constant and ` +
    'capture the constant; if for a helper, compile for a newer target.'
  );
}
