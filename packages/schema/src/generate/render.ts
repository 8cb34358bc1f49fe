import { Code, writeDecorator } from './code';
import type { EntityDraft, Member } from './draft';

/** A file that `introspect` makes. */
export interface GeneratedFile {
  /** Its name in the output folder. */
  readonly name: string;
  readonly text: string;
}

/** `open` and `close` around the items: on one line if they fit, or else one a line. */
function listed(open: string, items: readonly string[], close: string, pad: string): string {
  const line = `${open}${pad}${items.join(', ')}${pad}${close}`;
  return line.length <= 120 ? line : `${open}\n${items.map((item) => `  ${item},\n`).join('')}${close}`;
}

function importsOf({ decorators, members }: EntityDraft): string[] {
  const names = members.flatMap(({ decorator, target }) => [
    decorator.name,
    ...(target ? [decorator.name.endsWith('Many') ? 'Collection' : 'Ref'] : []),
    ...(decorator.options.default instanceof Code ? ['sql'] : []),
  ]);
  return [...new Set([...decorators.map(({ name }) => name), ...names])].sort();
}

function renderMember({ decorator, declaration }: Member): string {
  return `${writeDecorator(decorator, '  ')}\n  ${declaration};\n`;
}

/** One module for each entity, and an index that exports them and the list `entities`. */
export function renderEntities(entities: readonly EntityDraft[], extension: string): GeneratedFile[] {
  const importOf = (name: string): string => `import { ${name} } from './${name}${extension}';`;
  const files = entities.map((entity) => {
    const targets = new Set(entity.members.flatMap(({ target }) => (target && target !== entity ? target.name : [])));
    const lines = [
      listed('import {', importsOf(entity), "} from 'mortise-orm';", ' '),
      ...[...targets].sort().map(importOf),
      '',
      ...entity.decorators.map((decorator) => writeDecorator(decorator, '')),
      `export class ${entity.name} {`,
      `${entity.members.map(renderMember).join('\n')}}\n`,
    ];
    return { name: `${entity.name}.ts`, text: lines.join('\n') };
  });
  const names = entities.map(({ name }) => name).sort();
  const index = [
    ...names.map(importOf),
    '',
    listed('export {', names, '};', ' '),
    '',
    `${listed('export const entities = [', names, '];', '')}\n`,
  ];
  return [...files, { name: 'index.ts', text: index.join('\n') }];
}
