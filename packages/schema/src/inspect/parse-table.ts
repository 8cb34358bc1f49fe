import type { Check, Column, ForeignKey, Index, ObjectName, Table } from '../model/model';
import { Cursor } from '../text/cursor';
import { columnTokens, is, scan } from '../text/tokens';

type Engine = 'mysql' | 'sqlite';
type Draft<T> = { -readonly [K in keyof T]: T[K] };

const TABLE_CLAUSES = {
  sqlite: ['CONSTRAINT', 'PRIMARY', 'UNIQUE', 'CHECK', 'FOREIGN'],
  mysql: ['CONSTRAINT', 'PRIMARY', 'UNIQUE', 'CHECK', 'FOREIGN', 'KEY', 'FULLTEXT', 'SPATIAL', 'VECTOR', 'PERIOD'],
};
const COLUMN_CLAUSES = ['CONSTRAINT', 'PRIMARY', 'NOT', 'NULL', 'UNIQUE', 'CHECK', 'DEFAULT', 'COLLATE', 'REFERENCES'];
const AFTER_TYPE = {
  sqlite: [...COLUMN_CLAUSES, 'GENERATED', 'AS'],
  mysql: [...COLUMN_CLAUSES, 'GENERATED', 'CHARACTER', 'AUTO_INCREMENT', 'COMMENT', 'ON', 'INVISIBLE', 'WITHOUT'],
};

/** A cursor over a definition. MySQL puts clauses in versioned comments, so those count. */
export function cursorOver(sql: string, engine: Engine): Cursor {
  const counts = (text: string): boolean => engine === 'mysql' && /^\/\*M?!/.test(text);
  return new Cursor(
    sql,
    scan(sql, engine).filter((token) => token.kind !== 'comment' || counts(token.text)),
  );
}

/** The columns that the parts of an index involve, and whether any part is more than a column. */
export function indexParts(
  list: Cursor,
  table: Pick<Table, 'columns'>,
  engine: Engine,
): Pick<Index, 'columns' | 'isSpecial'> {
  const named = (name: string): string[] =>
    table.columns.filter((column) => column.name.toLowerCase() === name.toLowerCase()).map((column) => column.name);
  let isSpecial = false;
  const columns = list.split().flatMap((part) => {
    const column = named(part.name());
    if (engine === 'mysql' && part.sees('(')) part.skip();
    if (column.length > 0 && (part.done || part.accept('ASC') || part.accept('DESC')) && part.done) return column;
    isSpecial = true;
    return [...column, ...columnTokens(part.tokens, engine).flatMap(({ name }) => named(name))];
  });
  return { columns: [...new Set(columns)], isSpecial };
}

/** Reads the CREATE TABLE statement that SQLite stores, or that MySQL shows. */
export function parseTable(sql: string, name: ObjectName, engine: Engine): Table {
  return new TableParser(engine).parse(sql, name);
}

class TableParser {
  private readonly columns: Column[] = [];
  private readonly indexes: Index[] = [];
  private readonly checks: Check[] = [];
  private readonly foreignKeys: ForeignKey[] = [];
  private primaryKey: readonly string[] = [];
  private primaryKeyName: string | undefined;
  private unrebuildable: string | undefined;
  private hasAutoincrement = false;
  private isKeyDescending = false;

  constructor(private readonly engine: Engine) {}

  parse(sql: string, name: ObjectName): Table {
    const statement = cursorOver(sql, this.engine);
    for (const clause of statement.group().split()) {
      if (!clause.sees(...TABLE_CLAUSES[this.engine])) this.column(clause);
      // SQLite lets table constraints follow each other without commas.
      else while (!clause.done) this.tableClause(clause);
    }
    const options = statement.text(statement.at).replace(/ AUTO_INCREMENT=\d+/, '');
    const { indexes, checks, foreignKeys, primaryKey, primaryKeyName, unrebuildable } = this;
    const columns = this.columns.map((column) => this.markRowId(column, options));
    return {
      ...name,
      isView: false,
      columns,
      primaryKey,
      primaryKeyName,
      indexes,
      checks,
      foreignKeys,
      options,
      unrebuildable,
    };
  }

  private markRowId(column: Column, options: string): Column {
    const isRowId =
      this.engine === 'sqlite' &&
      this.primaryKey.length === 1 &&
      this.primaryKey[0] === column.name &&
      /^["'`[]?integer["'`\]]?$/i.test(column.type) &&
      !this.isKeyDescending &&
      !/without\s+rowid/i.test(options);
    return isRowId ? { ...column, autoIncrement: true, reusesKeys: !this.hasAutoincrement } : column;
  }

  private column(cursor: Cursor): void {
    const quoted = cursor.token!.text;
    const name = cursor.name();
    const type = cursor.capture(() => {
      while (!cursor.done && !cursor.sees(...AFTER_TYPE[this.engine]) && cursor.token!.kind !== 'comment')
        cursor.skip();
    });
    const column: Draft<Column> = { name, type, nullable: true, autoIncrement: false };
    const extras: string[] = [];
    while (!cursor.done) {
      const constraint = cursor.accept('CONSTRAINT') ? cursor.name() : undefined;
      if (cursor.done || cursor.accept('NULL')) continue;
      if (cursor.accept('NOT', 'NULL')) column.nullable = false;
      else if (cursor.accept('AUTO_INCREMENT')) column.autoIncrement = true;
      else if (cursor.accept('DEFAULT')) column.default = this.defaultValue(cursor);
      else if (cursor.accept('CHARACTER', 'SET')) column.type += ` CHARACTER SET ${cursor.name()}`;
      else if (cursor.accept('COLLATE')) column.collation = cursor.capture(() => cursor.skip());
      else if (cursor.sees('GENERATED', 'AS')) column.generated = this.generation(cursor);
      else if (cursor.sees('CHECK') && this.engine === 'mysql') {
        const start = cursor.at;
        // MariaDB's JSON is LONGTEXT with this check.
        const isJson = cursor.group().text() === `json_valid(${quoted})` && column.type.startsWith('longtext');
        if (isJson) Object.assign(column, { type: 'json', collation: undefined });
        else extras.push(cursor.text(start, cursor.at));
      } else if (this.engine === 'mysql') extras.push(this.extra(cursor));
      else this.columnConstraint(cursor, constraint, name, quoted);
    }
    this.columns.push({ ...column, extras: extras.join(' ') || undefined });
  }

  /** A clause of a MySQL column that is only carried along, such as ON UPDATE or COMMENT. */
  private extra(cursor: Cursor): string {
    return cursor.capture(() => {
      cursor.skip();
      cursor.skipTo(...AFTER_TYPE.mysql);
    });
  }

  private columnConstraint(cursor: Cursor, name: string | undefined, column: string, quoted: string): void {
    if (cursor.accept('PRIMARY', 'KEY')) {
      [this.primaryKey, this.primaryKeyName] = [[column], name];
      this.isKeyDescending = cursor.accept('DESC');
      cursor.accept('ASC');
    } else if (cursor.accept('AUTOINCREMENT')) this.hasAutoincrement = true;
    else if (cursor.accept('UNIQUE'))
      this.unique(name, { columns: [column] }, `UNIQUE (${quoted}) ${this.conflict(cursor)}`);
    else if (cursor.accept('CHECK')) this.checks.push({ name, expression: cursor.group().text() });
    else if (cursor.sees('REFERENCES')) this.reference(cursor, name, [column]);
    else this.unrebuildable = this.unknown(cursor);
  }

  private defaultValue(cursor: Cursor): string | undefined {
    const sql = cursor.capture(() => {
      if (cursor.sees('+', '-')) cursor.skip();
      const first = cursor.token!;
      cursor.skip();
      // A call, or a literal with a prefix such as x'00'.
      const isJoined = first.kind === 'word' && (cursor.token?.start === first.end || first.text.startsWith('_'));
      if (isJoined && (cursor.sees('(') || cursor.token!.kind === 'string')) cursor.skip();
    });
    return /^null$/i.test(sql) ? undefined : sql;
  }

  private generation(cursor: Cursor): Column['generated'] {
    // MariaDB's row start and row end columns have no expression.
    if (cursor.accept('GENERATED', 'ALWAYS', 'AS', 'ROW')) return { expression: `ROW ${cursor.name()}`, stored: true };
    const expression = cursor.group().text();
    cursor.accept('VIRTUAL');
    return { expression, stored: cursor.accept('STORED') };
  }

  private tableClause(cursor: Cursor): void {
    const name = cursor.accept('CONSTRAINT') ? cursor.name() : undefined;
    const start = cursor.at;
    if (cursor.accept('PRIMARY', 'KEY')) {
      const list = cursor.group();
      this.hasAutoincrement ||= is(list.tokens.at(-1), 'AUTOINCREMENT');
      if (list.tokens.some((token) => is(token, 'COLLATE'))) this.unrebuildable = 'COLLATE in its primary key';
      this.primaryKey = this.parts(list).columns;
      this.primaryKeyName = name;
    } else if (cursor.accept('CHECK')) this.checks.push({ name, expression: cursor.group().text() });
    else if (cursor.accept('FOREIGN', 'KEY')) this.reference(cursor, name, this.parts(cursor.group()).columns);
    else if (this.engine === 'mysql') this.mysqlIndex(cursor);
    else if (cursor.accept('UNIQUE')) {
      const parts = this.parts(cursor.group());
      this.conflict(cursor);
      this.unique(name, parts, cursor.text(start, cursor.at));
    } else if (!cursor.done) this.unrebuildable = this.unknown(cursor);
    if (this.engine === 'mysql') cursor.at = cursor.tokens.length;
  }

  private mysqlIndex(cursor: Cursor): void {
    if (cursor.sees('PERIOD')) return;
    const [unique, isPlain] = [cursor.sees('UNIQUE'), cursor.sees('UNIQUE', 'KEY')];
    cursor.skipTo('KEY');
    cursor.skip();
    const name = cursor.name();
    const { columns, isSpecial } = this.parts(cursor.group());
    this.indexes.push({
      name,
      columns,
      unique,
      isConstraint: false,
      isSpecial: isSpecial || !isPlain,
      definition: cursor.text(),
    });
  }

  private unique(name: string | undefined, parts: Pick<Index, 'columns' | 'isSpecial'>, clause: string): void {
    const definition = (name === undefined ? '' : `CONSTRAINT "${name.replaceAll('"', '""')}" `) + clause.trim();
    this.indexes.push({ ...parts, name: name ?? '', unique: true, isConstraint: true, definition });
  }

  private reference(cursor: Cursor, name: string | undefined, columns: readonly string[]): void {
    cursor.accept('REFERENCES');
    const first = cursor.name();
    const target = cursor.accept('.') ? { schema: first, name: cursor.name() } : { name: first };
    const targetColumns = cursor.sees('(')
      ? cursor
          .group()
          .split()
          .map((part) => part.name())
      : [];
    const action = (): void => {
      if (cursor.sees('SET', 'NO')) cursor.skip();
      cursor.skip();
    };
    let onDelete = 'no action';
    const extras: string[] = [];
    for (let start = cursor.at; ; start = cursor.at) {
      if (cursor.accept('ON', 'DELETE')) {
        onDelete = cursor.capture(action).toLowerCase().replace(/\s+/, ' ');
        continue;
      }
      if (cursor.accept('ON', 'UPDATE')) action();
      else if (cursor.accept('MATCH') || cursor.accept('INITIALLY')) cursor.skip();
      else if (!cursor.accept('DEFERRABLE') && !cursor.accept('NOT', 'DEFERRABLE')) break;
      extras.push(cursor.text(start, cursor.at));
    }
    this.foreignKeys.push({ name, columns, target, targetColumns, onDelete, extras: extras.join(' ') || undefined });
  }

  private parts(list: Cursor): Pick<Index, 'columns' | 'isSpecial'> {
    return indexParts(list, { columns: this.columns }, this.engine);
  }

  private conflict(cursor: Cursor): string {
    return cursor.capture(() => cursor.accept('ON', 'CONFLICT') && cursor.skip());
  }

  private unknown(cursor: Cursor): string {
    return this.conflict(cursor) || cursor.capture(() => cursor.skip());
  }
}
