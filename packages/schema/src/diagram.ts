import type { ColumnMetadata, Metadata, TableMetadata } from '@mortise/core';
import { labelOf, sameSet } from './model/model';
import { NamePool } from './model/names';

/** Text in Mermaid's quotes, with entity codes for what it would read as markup or as a statement. */
function label(text: string): string {
  const markup = /["%\\<>&#`*~]|(?<=direction)\s|(?<![\p{L}\d])_|[\p{Cc}\p{Zl}\p{Zp}]/giu;
  return `"${text.replace(markup, (character) => `#${character.charCodeAt(0)};`)}"`;
}

/** The nearest thing to a name that Mermaid takes without quotes. */
function word(name: string): string {
  const plain = name.replace(/[^\p{L}\p{N}_]|[\u0080-\u00bf]/gu, '_');
  return /^(\p{N}|(pk|fk|uk)(?![a-z\d_]))/iu.test(plain) ? `_${plain}` : plain;
}

function attribute(table: TableMetadata, column: ColumnMetadata): string {
  const keys = [
    table.primaryKey.includes(column) && 'PK',
    table.foreignKeys.some((key) => key.columns.includes(column)) && 'FK',
    table.indexes.some(({ unique, columns }) => unique && columns.length === 1 && columns[0] === column) && 'UK',
  ].filter(Boolean);
  const name = word(column.name);
  const notes = [name !== column.name && column.name, column.nullable && 'nullable'].filter(Boolean);
  const type = column.type.base + (column.type.array ? '[]' : '');
  return ['   ', type, name, keys.join(', '), notes.length > 0 && label(notes.join(', '))].filter(Boolean).join(' ');
}

/** The mapping as a Mermaid entity-relationship diagram. A junction is drawn as one many-to-many line. */
export function mermaidDiagram(metadata: Metadata, { columns = true }: { columns?: boolean } = {}): string {
  const tables = metadata.tables.filter((table) => table.entity);
  const pool = new NamePool();
  const names = new Map(
    tables.map((table) => [table, label(pool.take(table.entity!.name) + (table.isView ? ' (view)' : ''))]),
  );
  const lines = tables.flatMap((table) =>
    columns
      ? [
          `  ${names.get(table)} {`,
          ...[...new Set([...table.primaryKey, ...table.columns])].map((column) => attribute(table, column)),
          '  }',
        ]
      : `  ${names.get(table)}`,
  );
  const drawn = new Set<string>();
  for (const relation of new Set(metadata.entities.flatMap((entity) => entity.relations))) {
    const [own, target] = [relation.entity.table, relation.target.table];
    if (relation.kind === 'belongsTo') {
      const uniqueKeys = [own.primaryKey, ...own.indexes.filter((index) => index.unique).map((index) => index.columns)];
      const isSingle = uniqueKeys.some((key) => sameSet(key, relation.columns));
      // A solid line is one whose child cannot be told apart without its parent.
      const line = `${relation.nullable ? '|o' : '||'}${relation.primary ? '--' : '..'}${isSingle ? 'o|' : 'o{'}`;
      lines.push(
        `  ${names.get(target)} ${line} ${names.get(own)} : ${label(relation.isImplicit ? relation.columns[0].name : relation.name)}`,
      );
    } else if (relation.kind === 'junction' && !drawn.has(labelOf(relation.junction))) {
      drawn.add(labelOf(relation.junction));
      lines.push(
        `  ${names.get(own)} }o..${relation.isSingle ? 'o|' : 'o{'} ${names.get(target)} : ${label(labelOf(relation.junction))}`,
      );
    }
  }
  return `erDiagram\n${lines.map((line) => `${line}\n`).join('')}`;
}
