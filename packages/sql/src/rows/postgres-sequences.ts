import type { Stored } from '@mortise/core';
import type { CompiledQuery, TableName } from '../ast';
import type { Compiler } from '../compile/compiler';
import { parseTableName } from '../table-name';
import { createReader } from '../values/readers';
import type { GeneratedKey, WriteSteps } from './row-writer';

/** Searching the catalog costs more than a small insert, but a migration may change the answer at any time. */
const REMEMBER_MS = 2000;

/**
 * The sequence behind column $2 of table $1: the one it has as an identity, or the one its default draws from,
 * owned or not. There is none when the default does anything more than that, or when a trigger
 * that runs before each insert appears to assign the column.
 */
const COLUMN_SEQUENCE =
  `SELECT CASE WHEN a.attidentity <> '' THEN pg_get_serial_sequence($1::text, a.attname) ` +
  `ELSE replace(substring(pg_get_expr(d.adbin, d.adrelid) FROM '^nextval[(]''(.*)''::regclass[)]$'), '''''', '''') ` +
  'END::regclass AS id FROM pg_attribute AS a LEFT JOIN pg_attrdef AS d ON d.adrelid = a.attrelid AND d.adnum = a.attnum ' +
  'WHERE a.attrelid = $1::text::regclass AND a.attname = $2 AND NOT EXISTS (SELECT FROM pg_trigger AS t ' +
  'JOIN pg_proc AS p ON p.oid = t.tgfoid WHERE t.tgrelid = a.attrelid AND t.tgtype & 7 = 7 ' +
  `AND regexp_replace(lower(p.prosrc), '[[:space:]":]', '', 'g') LIKE '%new.' || lower(a.attname) || '=%')`;

/** A named sequence, in its own or the table's schema ($1) or else on the search path ($2). */
const NAMED_SEQUENCE = 'SELECT COALESCE(to_regclass($1), to_regclass($2), $1::regclass) AS id';

const KNOWN_SEQUENCE = 'SELECT to_regclass($1) AS id';

const DRAW_KEYS =
  `SELECT string_agg(nextval(id)::text, ','), min(id::oid)::regclass::text FROM key_sequence, generate_series(1, $n) ` +
  `WHERE has_sequence_privilege(id, 'USAGE, UPDATE')`;

/** A sequence that was never used has no last value to compare with, so one is drawn. */
const PASS_KEY =
  `SELECT setval(id, $n) FROM key_sequence WHERE CASE WHEN has_sequence_privilege(id, 'UPDATE') ` +
  `AND has_sequence_privilege(id, 'SELECT, USAGE') THEN $n::bigint > COALESCE(pg_sequence_last_value(id), nextval(id)) END`;

/** `lookup` gives the sequence, and in `query` the argument is `$n`. */
function onSequence([lookup, ...names]: readonly string[], query: string, argument: Stored): CompiledQuery {
  const params = [...names, argument];
  return {
    sql: `WITH key_sequence AS MATERIALIZED (${lookup}) ${query.replaceAll('$n', () => `$${params.length}`)}`,
    params,
  };
}

/** The sequences behind generated keys. */
export class PostgresSequences {
  private readonly known = new Map<string, { name: string; until: number }>();

  constructor(private readonly sql: Compiler) {}

  /** Draws keys ahead of an insert; `undefined` when the column has no sequence that this role may use. */
  *draw(table: TableName, key: GeneratedKey, count: number): WriteSteps<Stored[] | undefined> {
    const lookup = this.lookup(table, key);
    const id = lookup.slice(1).join('\0');
    const known = this.known.get(id);
    let drawn: unknown = null;
    if (known && performance.now() < known.until) {
      [[drawn]] = (yield onSequence([KNOWN_SEQUENCE, known.name], DRAW_KEYS, count)).rows;
    }
    if (drawn === null) {
      const [found] = (yield onSequence(lookup, DRAW_KEYS, count)).rows;
      if ((drawn = found[0]) === null) return undefined;
      this.known.set(id, { name: found[1] as string, until: performance.now() + REMEMBER_MS });
    }
    const read = createReader(key.type);
    return (drawn as string).split(',').map((text) => read(text.length < 16 ? Number(text) : text));
  }

  /** Moves the sequence past a key that was given. */
  pass(table: TableName, key: GeneratedKey, greatest: Stored): CompiledQuery {
    return onSequence(this.lookup(table, key), PASS_KEY, greatest);
  }

  private lookup(table: TableName, { name, sequence }: GeneratedKey): string[] {
    if (sequence === undefined) return [COLUMN_SEQUENCE, this.sql.table(table), name];
    return [
      NAMED_SEQUENCE,
      ...[table.schema, undefined].map((schema) => this.sql.table(parseTableName(sequence, schema))),
    ];
  }
}
