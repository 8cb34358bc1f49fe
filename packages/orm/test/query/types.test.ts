import path from 'node:path';
import ts from 'typescript';
import { largeModel } from './types/large-model';

const root = path.join(__dirname, '../../../..');
const inTypes = (name: string) => path.join(__dirname, 'types', name);
// The compiler is slow on a busy machine, and nothing here is about its speed.
jest.setTimeout(600_000);

const sources = new Map<string, ts.SourceFile | undefined>();

/** The errors in these files. A file with a text of its own need not exist. */
function check(files: Record<string, string | undefined>, extra: ts.CompilerOptions = {}): string[] {
  const { config } = ts.readConfigFile(path.join(root, 'tsconfig.base.json'), ts.sys.readFile);
  const options = {
    ...ts.parseJsonConfigFileContent({ ...config, files: [__filename] }, ts.sys, root).options,
    ...extra,
  };
  const host = ts.createCompilerHost(options);
  const read = host.getSourceFile;
  host.getCurrentDirectory = () => root;
  host.getSourceFile = (name, version) => {
    const text = files[name];
    if (text !== undefined) return ts.createSourceFile(name, text, version);
    if (!sources.has(name)) sources.set(name, read(name, version));
    return sources.get(name);
  };
  const program = ts.createProgram(Object.keys(files), options, host);
  return Object.keys(files)
    .map((name) => program.getSourceFile(name)!)
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
}

describe.each([
  ['standard', false],
  ['legacy', true],
])('the types, with %s decorators', (_, experimentalDecorators) => {
  it('refuse a wrong property or value, an unloaded relation, and a decorator that disagrees with its field', () => {
    const files = { [inTypes('queries.ts')]: undefined, [inTypes('decorators.ts')]: undefined };
    expect(check(files, { experimentalDecorators })).toEqual([]);
  });
});

it('checks a model of 200 related entities, and finds the one mistake in it', () => {
  const text = `${largeModel(200)}export const wrong = (em: EntityManager) => em.find(E0, { parent: { name0: 'a' } });`;
  expect(check({ [inTypes('generated.ts')]: text })).toEqual([expect.stringContaining("'name0' does not exist")]);
});
