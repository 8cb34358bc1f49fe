import type { Class } from '@mortise/core';
import type { Target, TestDatabase } from '@mortise/dev';
import { connect } from '@mortise/orm';
import { schemaTools } from '@mortise/schema';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { temporaryFolder } from './mapping';

const ROOT = join(__dirname, '../../../..');
const sourceFiles = new Map<string, ts.SourceFile | undefined>();

/** What the compiler says of these files under strict, with standard decorators and with legacy ones. */
function compilerErrors(paths: string[]) {
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.base.json'), ts.sys.readFile);
  const base = {
    ...ts.parseJsonConfigFileContent(config, ts.sys, ROOT).options,
    typeRoots: [join(ROOT, 'node_modules/@types')],
    noUnusedLocals: true,
  };
  return [{}, { experimentalDecorators: true, emitDecoratorMetadata: true }].flatMap((mode) => {
    const options = { ...base, ...mode };
    const host = ts.createCompilerHost(options);
    const read = host.getSourceFile;
    host.getSourceFile = (path, version) =>
      (sourceFiles.has(path) ? sourceFiles : sourceFiles.set(path, read(path, version))).get(path);
    const program = ts.createProgram(paths, options, host);
    return paths
      .map((path) => program.getSourceFile(path))
      .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
      .map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
  });
}

/** Writes entities for a database, and connects to it with them. */
export async function adopt(target: Target, { url, driver }: TestDatabase) {
  const { files, notices } = await schemaTools().generateEntities({ url, driver }, {});
  const folder = temporaryFolder(target);
  for (const { name, text } of files) writeFileSync(join(folder, name), text);
  const { entities, ...classes }: Record<string, Class> & { entities: Class[] } = require(join(folder, 'index.ts'));
  const statements: string[] = [];
  const orm = await connect({ url, driver, entities, onQuery: ({ sql }) => void statements.push(sql) });
  target.onCleanup(() => orm.close());
  return {
    orm,
    classes,
    notices,
    source: (name: string) => files.find((file) => file.name === `${name}.ts`)!.text,
    compilerErrors: () => compilerErrors(files.map(({ name }) => join(folder, name))),

    /** Loads every row with every relation. Gives the rows of each class, and what a flush then sends. */
    async loadAndFlush() {
      const em = orm.manager();
      const counts: Record<string, number> = {};
      for (const { type, name, relations } of orm.metadata.entities) {
        const hint = Object.fromEntries(relations.map((relation) => [relation.name, true]));
        counts[name] = (await em.find(type, {}, { with: hint })).length;
      }
      statements.length = 0;
      await em.flush();
      return { counts, flushed: statements };
    },
  };
}
