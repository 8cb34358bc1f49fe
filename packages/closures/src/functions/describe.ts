import { messageOf, refusal } from '../errors';
import { type Analysis, analyse, isClassSource } from './analyse';
import { checkNames } from './check-names';
import type { FunctionCode } from './compile';
import { type AnyFunction, isNative, recordOf, sourceOf } from './record';

/** Analyses a function or closure, or says why its source cannot stand alone. */
export function inspectFunction(fn: AnyFunction, path: string): Analysis & { source: string } {
  const record = recordOf(fn);
  const plain = record?.fn ?? fn;
  const source = record?.source ?? sourceOf(fn);
  if (isNative(plain)) {
    throw refusal(
      path,
      "is a built-in or bound function, which has no source. Add it to the serializer's `globals`, " +
        'or bind with closure(fn, { this: value }).',
    );
  }
  const methods = Reflect.ownKeys(plain.prototype ?? {}).filter((key) => key !== 'constructor');
  if (methods.length > 0 || isClassSource(source)) {
    throw refusal(path, `is the class ${fn.name}. Add it to the serializer's \`classes\`.`);
  }
  try {
    return { ...analyse(source), source };
  } catch (cause) {
    const problem = messageOf(cause).replace(/ \(\d+:\d+\)$/, '');
    const reason = `is a function that cannot stand alone as strict code (${problem}). Capture the value it needs instead.`;
    throw refusal(path, reason, 'CLOSURE_UNSERIALIZABLE', { cause });
  }
}

/** Splits a function into the code to store and the values it captured, in the order of `code.captured`. */
export function describeFunction(
  fn: AnyFunction,
  origin: string,
  globals: ReadonlyMap<string, unknown>,
  path: string,
): { code: FunctionCode; values: unknown[] } {
  const analysis = inspectFunction(fn, path);
  if (analysis.importsModules) {
    throw refusal(path, 'is a function that calls import(), which depends on its file. Put the module in `globals`.');
  }
  const record = recordOf(fn);
  const captured = record?.variables() ?? {};
  const { selfName, source } = analysis;
  if (selfName !== undefined && Object.hasOwn(captured, selfName)) {
    // The source does not tell a declaration, whose name can be reassigned, from an expression, whose name cannot.
    if (captured[selfName] !== fn && captured[selfName] !== record?.fn) {
      const reason = `is a function named "${selfName}" that captures something else by that name. Rename one of them.`;
      throw refusal(path, reason, 'CLOSURE_FREE_VARIABLE', { variables: [selfName] });
    }
    delete captured[selfName];
  }
  const names = checkNames(analysis, captured, globals, record?.globals ?? [], path);
  return {
    code: { source, name: String(fn.name), origin, captured: Object.keys(captured), ...names },
    values: Object.values(captured),
  };
}
