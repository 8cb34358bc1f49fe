import { unresolved } from '../errors';
import { analyse } from './analyse';
import type { OuterNames } from './check-names';
import { compilerHelper } from './compiler-helpers';
import { scriptName } from './origin';
import { type AnyFunction, bind, remember } from './record';

/** A function as it is stored, but for its values. */
export interface FunctionCode extends OuterNames {
  readonly source: string;
  readonly name: string;
  readonly origin: string;
  /** The names of the captured variables. */
  readonly captured: readonly string[];
}

/** A restored function exists before its variables have values, because they may lead back to it. */
export interface CompiledFunction {
  readonly fn: AnyFunction;
  /** Takes the values in the order of `captured`. */
  fill(values: readonly unknown[]): void;
}

type Instance = [fn: AnyFunction, read: () => unknown[], write: (values: unknown[]) => void];

/** Compiles a stored function in a scope that holds its variables and nothing of ours. It does not run it. */
export function compile(code: FunctionCode, globals: ReadonlyMap<string, unknown>): CompiledFunction {
  const { source, origin } = code;
  const { expression, free } = analyse(source);
  const outer = new Map<string, unknown>();
  for (const name of code.globals) {
    if (!globals.has(name)) throw unresolved(`the global "${name}"`, 'globals');
    outer.set(name, globals.get(name));
  }
  for (const name of code.helpers) {
    outer.set(name, compilerHelper(name) ?? globals.get(name));
    if (outer.get(name) === undefined) throw unresolved(`the compiler helper "${name}"`, 'globals');
  }

  // Only names that the parser found in the source reach the generated code.
  const names = [...free.keys()].filter((name) => name !== 'this' && (outer.has(name) || code.captured.includes(name)));
  const declarations = names.map((name) => `let ${name};`).join('');
  // Indirect eval, unlike node:vm, compiles in the realm of this module, so built-ins are the caller's under Jest too.
  const factory: (this: unknown) => Instance = (0, eval)(
    `(function(){'use strict';${declarations}return[(${expression}\n),()=>[${names}],function(){[${names}]=arguments[0]}]})` +
      `\n//# sourceURL=${scriptName(origin)}`,
  );
  const instantiate = (self?: unknown): Instance => {
    const made = factory.call(self);
    Object.defineProperty(made[0], 'name', { value: code.name });
    return made;
  };

  let [plain, read, write] = instantiate();
  let captured = new Map<string, unknown>();
  const isBound = code.captured.includes('this');
  const self = (): unknown => captured.get('this');
  const fn = isBound ? bind(plain, () => plain, self) : plain;

  return {
    fn,
    fill(values) {
      captured = new Map(code.captured.map((name, i) => [name, values[i]]));
      // An arrow takes its `this` when it is made.
      if (isBound) [plain, read, write] = instantiate(self());
      write(names.map((name) => (captured.has(name) ? captured : outer).get(name)));
      const variables = (): Record<string, unknown> => {
        const now = read();
        const current = (name: string): unknown =>
          names.includes(name) ? now[names.indexOf(name)] : captured.get(name);
        return Object.fromEntries(code.captured.map((name) => [name, current(name)]));
      };
      remember(fn, { fn: plain, source, origin, globals: code.globals, variables });
    },
  };
}
