import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { MortiseError, registerMapping } from '@mortise/orm';
import { schemaTools } from '@mortise/schema';
import type { Command } from 'commander';
import type { Bind, Invocation } from '../action';
import { readConfig } from '../project';

async function diagram({ options, output }: Invocation<{ out?: string; columns: boolean }>): Promise<void> {
  const { buildMetadata, mermaidDiagram, readText } = schemaTools();
  const config = await readConfig(options, 'entities');
  const mappings = [...(config.mappings ?? [])];
  for (const mapping of mappings) registerMapping(...mapping);
  const classes = [...(config.entities ?? []), ...mappings.map(([type]) => type)];
  const mermaid = mermaidDiagram(buildMetadata(classes, { naming: config.naming }), options);
  const { out } = options;
  if (out === undefined) return output.result({ mermaid }, [mermaid.trimEnd()]);

  if (existsSync(out) && !/^(```mermaid\nerDiagram\n[^`]*```\s*|erDiagram\n[^]*|\s*)$/.test(readText(out))) {
    throw new MortiseError(
      `${out} holds more than a diagram, so it was not overwritten. Choose another --out.`,
      'FILE_EXISTS',
    );
  }
  mkdirSync(dirname(out), { recursive: true });
  writeFileSync(out, /\.md$/i.test(out) ? `\`\`\`mermaid\n${mermaid}\`\`\`\n` : mermaid);
  output.result({ mermaid, file: out }, [`Wrote ${out}`]);
}

export function addDiagram(program: Command, bind: Bind): void {
  program
    .command('diagram')
    .description('print the mapping as a Mermaid ER diagram; no database is needed')
    .option('-o, --out <file>', 'write it to a file; in a .md file it is fenced')
    .option('--no-columns', 'show only entities and relations')
    .action(bind(diagram));
}
