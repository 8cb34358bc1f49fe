import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MortiseError } from '@mortise/core';
import { messageOf } from '../message-of';
import { readText } from './read-text';

/** Not the module's own `require`, so that bundlers leave the compiler out of applications. */
const load = createRequire(__filename);

/** Imported, since its CommonJS build does not find its own hooks. */
const ESM_HOOKS: string = 'tsx/esm/api';

/** The little that is used of the project's own TypeScript. Version 7 has none of it. */
interface TypeScript {
  sys: object;
  ModuleKind: { CommonJS: number };
  findConfigFile(from: string, exists: (path: string) => boolean): string | undefined;
  getParsedCommandLineOfConfigFile(
    path: string,
    options: undefined,
    host: object,
  ): { options: Record<string, unknown> } | undefined;
  transpileModule(source: string, options: { fileName: string; compilerOptions: object }): { outputText: string };
}

function projectTypeScript(): TypeScript | undefined {
  try {
    const compiler = createRequire(resolve('package.json'))('typescript') as Partial<TypeScript>;
    return compiler.transpileModule && (compiler as TypeScript);
  } catch {
    return undefined;
  }
}

/** tsx emits no decorator metadata, which a bare `@Column()` needs. A project that asks for it gets its own compiler. */
function emitDecoratorMetadata(): void {
  const ts = projectTypeScript();
  const path = ts?.findConfigFile(process.cwd(), (ts.sys as { fileExists(path: string): boolean }).fileExists);
  const options =
    path &&
    ts!.getParsedCommandLineOfConfigFile(path, undefined, { ...ts!.sys, onUnRecoverableConfigFileDiagnostic() {} })
      ?.options;
  if (!options || !options.emitDecoratorMetadata) return;
  const { experimentalDecorators, useDefineForClassFields, target } = options;
  const compilerOptions = {
    experimentalDecorators,
    useDefineForClassFields,
    target,
    emitDecoratorMetadata: true,
    module: ts!.ModuleKind.CommonJS,
    esModuleInterop: true,
  };
  const usual = load.extensions['.ts']!;
  load.extensions['.ts'] = (module, fileName) => {
    const source = readFileSync(fileName, 'utf8');
    if (!/(^|\s)@\w+\(/.test(source)) return usual(module, fileName);
    const { outputText } = ts!.transpileModule(source, { fileName, compilerOptions });
    return (module as unknown as { _compile(code: string, file: string): unknown })._compile(outputText, fileName);
  };
}

/** Teaches `require` TypeScript, unless something has already. Jest, which lists no extensions, compiles for itself. */
function prepareRequire(): void {
  if (!('.js' in load.extensions) || '.ts' in load.extensions) return;
  (load('tsx/cjs/api') as { register(): void }).register();
  emitDecoratorMetadata();
}

function needsImport(error: unknown): boolean {
  const { code } = error as { code?: string };
  return (
    code === 'ERR_REQUIRE_ESM' ||
    code === 'ERR_REQUIRE_ASYNC_MODULE' ||
    /top-level await|await is only valid/i.test(messageOf(error))
  );
}

/**
 * Loads a user's module, in JavaScript or TypeScript and as CommonJS or an ES module.
 * @param compile Whether to compile TypeScript on the way, which changes how the whole process loads it.
 */
export async function loadModule(path: string, compile: boolean): Promise<Record<string, unknown>> {
  // Node and the compilers would take other encodings for broken syntax, or garble their strings.
  readText(path);
  if (readFileSync(path).subarray(0, 4).includes(0)) {
    throw new MortiseError(`${path} is in UTF-16, which Node cannot load. Save the file as UTF-8.`, 'FILE_ENCODING');
  }
  if (compile) prepareRequire();
  try {
    return load(path) as Record<string, unknown>;
  } catch (error) {
    if (!needsImport(error)) throw error;
    if (compile) ((await import(ESM_HOOKS)) as { register(): void }).register();
    return (await import(pathToFileURL(path).href)) as Record<string, unknown>;
  }
}
