import type { DialectName } from '@mortise/sql';
import { stringValue } from '../text/literals';
import { closing, is, tokenize, unquote } from '../text/tokens';

/** A SQL type in one spelling, whichever of its aliases was written. */
export interface TypeName {
  readonly name: string;
  /** Sizes, or the values of a MySQL enum or set. */
  readonly args: readonly string[];
  readonly unsigned: boolean;
  readonly array: boolean;
}

const SHARED = { 'character varying': 'varchar', character: 'char', bool: 'boolean', int: 'integer' };

const ALIASES: Record<DialectName, Record<string, string>> = {
  postgres: {
    ...SHARED,
    int2: 'smallint',
    int4: 'integer',
    int8: 'bigint',
    smallserial: 'smallint',
    serial: 'integer',
    bigserial: 'bigint',
    float: 'double precision',
    float4: 'real',
    float8: 'double precision',
    decimal: 'numeric',
    'timestamp with time zone': 'timestamptz',
    'timestamp without time zone': 'timestamp',
    'time with time zone': 'timetz',
    'time without time zone': 'time',
    'bit varying': 'varbit',
  },
  mysql: {
    ...SHARED,
    numeric: 'decimal',
    dec: 'decimal',
    real: 'double',
    'double precision': 'double',
    nvarchar: 'varchar',
    nchar: 'char',
  },
  sqlite: { ...SHARED, nvarchar: 'varchar' },
};

/** Fills in or leaves out the sizes that the engine takes as given. */
function usualArgs(name: string, args: string[], dialect: DialectName): string[] {
  if (dialect === 'sqlite') return args;
  if (name === 'numeric' || name === 'decimal') {
    return args.length === 0 && dialect === 'postgres' ? [] : [args[0] ?? '10', args[1] ?? '0'];
  }
  if (['char', 'bit', 'binary'].includes(name)) return [args[0] ?? '1'];
  if (/^(date)?time/.test(name)) return [args[0] ?? (dialect === 'postgres' ? '6' : '0')];
  // An integer's display width limits nothing.
  return /^(integer|year|(tiny|small|medium|big)int)$/.test(name) ? [] : args;
}

export function parseType(sql: string, dialect: DialectName): TypeName {
  const tokens = tokenize(sql, dialect);
  const words: string[] = [];
  let args: string[] = [];
  let [unsigned, array] = [false, false];
  for (let i = 0; i < tokens.length; i++) {
    const token = tokens[i];
    if (is(token, 'COLLATE', 'CHARSET') || (is(token, 'CHARACTER') && is(tokens[i + 1], 'SET'))) break;
    if (is(token, '(')) {
      const inside = tokens.slice(i + 1, (i = closing(tokens, i))).filter((item) => !is(item, ','));
      args = inside.map((item) => (item.kind === 'string' ? stringValue(item, dialect) : item.text.toLowerCase()));
    } else if (is(token, '[', ']')) array = true;
    else if (is(token, 'UNSIGNED', 'ZEROFILL') && dialect === 'mysql') unsigned = true;
    // Whether the server shows a type's schema depends on the search path.
    else if (is(token, '.')) words.pop();
    else
      words.push(
        token.kind === 'quoted' && dialect === 'postgres'
          ? token.text.replace(/^"(?!char")([a-z_\d]+)"$/, '$1')
          : unquote(token).toLowerCase(),
      );
  }
  const written = words.join(' ');
  const name = Object.hasOwn(ALIASES[dialect], written) ? ALIASES[dialect][written] : written;
  if (dialect === 'mysql' && name === 'tinyint' && args[0] === '1' && !unsigned)
    return { name: 'boolean', args: [], unsigned, array };
  return { name, args: usualArgs(name, args, dialect), unsigned, array };
}

/** Whether two spellings are one type. */
export function sameType(a: string, b: string, dialect: DialectName): boolean {
  return a === b || JSON.stringify(parseType(a, dialect)) === JSON.stringify(parseType(b, dialect));
}

/** The kind of value that SQLite turns a declared type's values into. */
export function sqliteAffinity(type: string): 'INTEGER' | 'TEXT' | 'BLOB' | 'REAL' | 'NUMERIC' {
  if (/int/i.test(type)) return 'INTEGER';
  if (/char|clob|text/i.test(type)) return 'TEXT';
  if (type === '' || /blob/i.test(type)) return 'BLOB';
  return /real|floa|doub/i.test(type) ? 'REAL' : 'NUMERIC';
}
