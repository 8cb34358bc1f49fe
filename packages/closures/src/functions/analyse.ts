import {
  type ArrowFunctionExpression,
  type ClassExpression,
  type Expression,
  type FunctionExpression,
  type Node,
  type Options,
  parse,
} from 'acorn';
import { base, recursive, simple } from 'acorn-walk';
import { analyze } from 'eslint-scope';
import { forwardsThis } from './compiler-helpers';

type FunctionNode = FunctionExpression | ArrowFunctionExpression;

/** How a function uses a name that it does not declare. */
export interface Usage {
  assigned: boolean;
  onlyCalled: boolean;
}

/** What a function's source says about it. */
export interface Analysis {
  /** The source as an expression: a method becomes a plain function. */
  readonly expression: string;
  readonly isArrow: boolean;
  readonly isAsync: boolean;
  readonly isGenerator: boolean;
  readonly parameters: readonly string[];
  /** The names it takes from outside, with `this` among them for an arrow that uses it. */
  readonly free: ReadonlyMap<string, Usage>;
  /** The name by which it refers to itself, if it does. */
  readonly selfName: string | undefined;
  readonly importsModules: boolean;
}

const STRICT = "'use strict';(";
const STANDALONE: Options = { ecmaVersion: 'latest', ranges: true };
const IN_ANY_CONTEXT: Options = { ecmaVersion: 'latest', allowImportExportEverywhere: true, checkPrivateFields: false };

/** Parses the source of one function as strict code. Throws a `SyntaxError` when it cannot stand alone. */
export function analyse(source: string): Analysis {
  try {
    return analyseExpression(source);
  } catch (error) {
    const method = methodAsExpression(source);
    if (method === undefined) throw error;
    return analyseExpression(method);
  }
}

/** Whether the instances of a class have `#private` members, as written or as a compiler rewrites them. */
export function hasPrivateMembers(source: string): boolean {
  if (/\b(__classPrivateField[GS]et|_class_private_\w+|__private(Add|Get|Set))\(this\b/.test(source)) return true;
  const members = parseClass(source)?.body.body ?? [];
  return members.some((member) => 'key' in member && !member.static && member.key.type === 'PrivateIdentifier');
}

export function isClassSource(source: string): boolean {
  return source.startsWith('class') && parseClass(source) !== undefined;
}

function analyseExpression(expression: string): Analysis {
  const code = `${STRICT}${expression}\n)`;
  const program = parse(code, STANDALONE);
  const [, statement, extra] = program.body;
  const node = statement.type === 'ExpressionStatement' && !extra ? statement.expression : undefined;
  if (node?.type !== 'FunctionExpression' && node?.type !== 'ArrowFunctionExpression') {
    throw new SyntaxError('The source is not a single function');
  }

  const callees = new Set<unknown>();
  let importsModules = false;
  simple(node, {
    CallExpression: (call) => void callees.add(call.callee),
    ImportExpression: () => void (importsModules = true),
  });

  const scopes = analyze(program as never, { ecmaVersion: 2026, ignoreEval: true, fallback: 'iteration' });
  const [outside, outermost] = scopes.scopes;
  const free = new Map<string, Usage>();
  for (const reference of outside.through) {
    const usage = free.get(reference.identifier.name) ?? { assigned: false, onlyCalled: true };
    usage.assigned ||= reference.isWrite();
    usage.onlyCalled &&= callees.has(reference.identifier);
    free.set(reference.identifier.name, usage);
  }
  const isArrow = node.type === 'ArrowFunctionExpression';
  if (isArrow && usesThis(node)) free.set('this', { assigned: false, onlyCalled: false });
  const self = outermost.type === 'function-expression-name' ? outermost.variables[0] : undefined;

  return {
    expression,
    isArrow,
    isAsync: node.async,
    isGenerator: node.generator,
    parameters: node.params.map((parameter) => code.slice(parameter.start, parameter.end)),
    free,
    selfName: self?.references.length ? self.name : undefined,
    importsModules,
  };
}

/** Whether a function reads its own `this`, or an arrow the one around it. */
function usesThis(fn: FunctionNode): boolean {
  let found = false;
  const skip = (): void => undefined;
  for (const part of [...fn.params, fn.body] as Node[]) {
    recursive(part, undefined, {
      ThisExpression: () => void (found = true),
      FunctionExpression: skip,
      FunctionDeclaration: skip,
      StaticBlock: skip,
      PropertyDefinition: (field, state, visit) => void (field.computed && visit(field.key, state)),
      CallExpression(call, state, visit) {
        const [first] = call.arguments;
        const body = call.arguments.at(-1);
        // Compilers hand `this` to the generator that stands in for an async body, whether or not that needs it.
        const idle =
          call.callee.type === 'Identifier' &&
          forwardsThis(call.callee.name) &&
          first?.type === 'ThisExpression' &&
          body?.type === 'FunctionExpression' &&
          !usesThis(body);
        if (!idle) base.CallExpression?.(call, state, visit);
      },
    });
  }
  return found;
}

function methodAsExpression(source: string): string | undefined {
  const opening = 'class{';
  const [member, extra] = parseClass(`${opening}${source}\n}`)?.body.body ?? [];
  if (member?.type !== 'MethodDefinition' || extra) return undefined;
  const { async, generator, start } = member.value;
  return `${async ? 'async ' : ''}function${generator ? '*' : ''}${source.slice(start - opening.length - 1)}`;
}

function parseClass(source: string): ClassExpression | undefined {
  let node: Expression | undefined;
  try {
    const [statement] = parse(`(${source})`, IN_ANY_CONTEXT).body;
    if (statement.type === 'ExpressionStatement') node = statement.expression;
  } catch {
    return undefined;
  }
  return node?.type === 'ClassExpression' ? node : undefined;
}
