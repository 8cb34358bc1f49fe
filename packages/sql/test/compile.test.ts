import { QueryError } from '@mortise/core';
import { col, count, Db, mysqlDialect, postgresDialect, sql, sqliteDialect } from '@mortise/sql';
import type { CompiledQuery, Dialect, Runner, Statement } from '@mortise/sql';

const dialects = {
  postgres: postgresDialect(),
  mariadb: mysqlDialect({ mariadb: true }),
  mysql: mysqlDialect({ mariadb: false }),
  sqlite: sqliteDialect(),
};
type Expected = Partial<Record<keyof typeof dialects, string>>;

function expectSql(compile: (dialect: Dialect) => CompiledQuery, expected: Expected, params?: unknown[]) {
  for (const [name, text] of Object.entries(expected)) {
    const query = compile(dialects[name as keyof typeof dialects]);
    expect(query.sql).toBe(text);
    if (params) expect(query.params).toEqual(params);
  }
}

/** `toSQL` needs nothing of a runner but its dialect. */
const built = (build: (db: Db) => { toSQL(): CompiledQuery }) => (dialect: Dialect) =>
  build(new Db({ dialect } as Runner)).toSQL();
const compiled = (statement: Statement) => (dialect: Dialect) => dialect.compile(statement);
const table = { name: 't' };
const column = (name: string) => ({ kind: 'column', table: 't', name }) as const;

describe('the SQL of each dialect', () => {
  it('groups conditions, with AND binding tighter than OR', () => {
    expectSql(
      built((db) =>
        db
          .from('t')
          .where('t.a')
          .is('1')
          .orWhere('t.b')
          .isNull()
          .andWhere((g) => g.where('t.c').is('2').orWhere('t.d').eq('t.e', true)),
      ),
      {
        postgres: 'SELECT * FROM "t" WHERE "t"."a" = $1 OR ("t"."b" IS NULL AND ("t"."c" = $2 OR "t"."d" = "t"."e"))',
        mysql: 'SELECT * FROM `t` WHERE `t`.`a` = ? OR (`t`.`b` IS NULL AND (`t`.`c` = ? OR `t`.`d` = `t`.`e`))',
        sqlite: 'SELECT * FROM "t" WHERE "t"."a" = ? OR ("t"."b" IS NULL AND ("t"."c" = ? OR "t"."d" = "t"."e"))',
      },
      ['1', '2'],
    );
  });

  it('quotes names, whatever they hold', () => {
    expectSql(
      built((db) => db.from('s.a"b`c').select('x"y`z as $1?')),
      {
        postgres: 'SELECT "x""y`z" AS "$1?" FROM "s"."a""b`c"',
        mysql: 'SELECT `x"y``z` AS `$1?` FROM `s`.`a"b``c`',
        sqlite: 'SELECT `x"y``z` AS "$1?" FROM "s"."a""b`c"',
      },
    );
  });

  it('places NULL and skips rows', () => {
    expectSql(
      built((db) => db.from('t').orderBy('t.a').orderBy('t.b', 'desc nulls last').offset(5)),
      {
        postgres: 'SELECT * FROM "t" ORDER BY "t"."a" ASC, "t"."b" DESC NULLS LAST OFFSET 5',
        mysql:
          'SELECT * FROM `t` ORDER BY `t`.`a` IS NULL, `t`.`a` ASC, `t`.`b` DESC LIMIT 18446744073709551615 OFFSET 5',
        sqlite: 'SELECT * FROM "t" ORDER BY "t"."a" ASC NULLS LAST, "t"."b" DESC LIMIT -1 OFFSET 5',
      },
    );
  });

  it('writes short, single and empty lists', () => {
    expectSql(
      built((db) => db.from('t').where('t.a').in(['x', 'y']).where('t.b').notIn(['z']).where('t.c').in([])),
      {
        postgres: 'SELECT * FROM "t" WHERE "t"."a" = ANY($1) AND "t"."b" <> $2 AND 1 = 0',
        mysql: 'SELECT * FROM `t` WHERE `t`.`a` IN (?, ?) AND `t`.`b` <> ? AND 1 = 0',
        sqlite: 'SELECT * FROM "t" WHERE "t"."a" IN (?, ?) AND "t"."b" <> ? AND 1 = 0',
      },
    );
  });

  it('escapes literal text in a pattern', () => {
    expectSql(
      built((db) => db.from('t').where('t.a').contains('5%_\\!')),
      {
        postgres: `SELECT * FROM "t" WHERE "t"."a" LIKE $1 ESCAPE '!'`,
        mysql: "SELECT * FROM `t` WHERE `t`.`a` LIKE ? ESCAPE '!'",
      },
      ['%5!%!_\\!!%'],
    );
  });

  it('locks rows', () => {
    expectSql(
      built((db) => db.from('t').lock('share', 'skipLocked')),
      {
        postgres: 'SELECT * FROM "t" FOR SHARE SKIP LOCKED',
        mariadb: 'SELECT * FROM `t` LOCK IN SHARE MODE SKIP LOCKED',
        mysql: 'SELECT * FROM `t` FOR SHARE SKIP LOCKED',
        sqlite: 'SELECT * FROM "t"',
      },
    );
  });

  it('keeps LIMIT out of a MySQL IN', () => {
    expectSql(
      built((db) =>
        db
          .from('t')
          .where('a')
          .in((q) => q.from('u').select('b').limit(2)),
      ),
      {
        postgres: 'SELECT * FROM "t" WHERE "a" IN (SELECT "b" FROM "u" LIMIT 2)',
        mysql: 'SELECT * FROM `t` WHERE `a` IN (SELECT * FROM (SELECT `b` FROM `u` LIMIT 2) AS `q`)',
      },
    );
  });

  it('repeats a computed column with the same parameter', () => {
    expectSql(
      built((db) =>
        db
          .from('t')
          .select({ x: col('a').plus(1), n: count() })
          .groupBy('x')
          .orderBy('x', 'desc nulls last'),
      ),
      {
        postgres: 'SELECT ("a" + $1) AS "x", COUNT(*) AS "n" FROM "t" GROUP BY 1 ORDER BY ("a" + $1) DESC NULLS LAST',
      },
    );
  });

  it('lets a MySQL 8 write read its own table through a copy', () => {
    const query = { kind: 'select', columns: [], from: { kind: 'table', table, alias: 'o' } } as const;
    expectSql(compiled({ kind: 'delete', table, where: { kind: 'exists', query } }), {
      mariadb: 'DELETE FROM `t` WHERE EXISTS (SELECT 1 FROM `t` AS `o`)',
      mysql: 'DELETE FROM `t` WHERE EXISTS (SELECT 1 FROM (SELECT * FROM `t` LIMIT 18446744073709551615) AS `o`)',
    });
  });

  it('assigns a column after those that read it on MySQL', () => {
    const set = [
      { column: 'a', value: { kind: 'value', value: 1 } },
      { column: 'b', value: column('a') },
    ] as const;
    expectSql(compiled({ kind: 'update', table, set }), {
      postgres: 'UPDATE "t" SET "a" = $1, "b" = "t"."a"',
      mysql: 'UPDATE `t` SET `b` = `t`.`a`, `a` = ?',
    });
  });

  it('upserts natively', () => {
    const value = { kind: 'value', value: 1 } as const;
    const upsert = (take: string[]) =>
      compiled({
        kind: 'insert',
        table,
        columns: ['k', 'v'],
        source: [[value, value]],
        onConflict: { columns: ['k'], take },
      });
    expectSql(upsert(['v']), {
      postgres: 'INSERT INTO "t" ("k", "v") VALUES ($1, $2) ON CONFLICT ("k") DO UPDATE SET "v" = "excluded"."v"',
      mysql: 'INSERT INTO `t` (`k`, `v`) VALUES (?, ?) ON DUPLICATE KEY UPDATE `t`.`v` = VALUES(`t`.`v`)',
      sqlite: 'INSERT INTO "t" ("k", "v") VALUES (?, ?) ON CONFLICT ("k") DO UPDATE SET "v" = "excluded"."v"',
    });
    expectSql(upsert([]), {
      postgres: 'INSERT INTO "t" ("k", "v") VALUES ($1, $2) ON CONFLICT ("k") DO NOTHING',
      mysql: 'INSERT INTO `t` (`k`, `v`) VALUES (?, ?) ON DUPLICATE KEY UPDATE `t`.`k` = `t`.`k`',
    });
  });

  it('refuses what an engine cannot do', () => {
    const returning = [{ expression: column('a') }];
    expect(() => dialects.mysql.compile({ kind: 'delete', table, returning })).toThrow(
      'MySQL cannot return rows from DELETE',
    );
    expect(() => dialects.postgres.quote('é'.repeat(32))).toThrow('63 bytes');
    const fragment = sql.join(Array(32_767).fill(1));
    expect(() => dialects.sqlite.compile({ kind: 'fragment', fragment })).toThrow('Its limit is 32766');
  });
});

describe('the sql tag', () => {
  it('binds values, quotes names and splices fragments', () => {
    const fragment = sql`select ${sql.id('t', 'a')} ${sql.raw('from t')} where a in (${sql.join([1, sql`${'?'} || '?'`])}) or ${null}`;
    expectSql(
      compiled({ kind: 'fragment', fragment }),
      {
        postgres: `select "t"."a" from t where a in ($1, $2 || '?') or $3`,
        mysql: "select `t`.`a` from t where a in (?, ? || '?') or ?",
      },
      [1, '?', null],
    );
  });

  it('writes values out for schema statements', () => {
    const fragment = sql`${sql.id('a')} in (${"it's"}, ${'\\'}, 1-${-2}, ${true}, ${Buffer.from([1])}, ${new Date(0)})`;
    expectSql((dialect) => ({ sql: dialect.inline(fragment), params: [] }), {
      postgres: String.raw`"a" in ('it''s', E'\\', 1- -2, TRUE, E'\\x01'::bytea, '1970-01-01T00:00:00.000Z')`,
      mysql: "`a` in ('it''s', _utf8mb4 X'5c', 1- -2, 1, X'01', '1970-01-01 00:00:00.000')",
      sqlite: String.raw`"a" in ('it''s', '\', 1- -2, 1, X'01', '1970-01-01 00:00:00.000')`,
    });
  });

  it.each([undefined, NaN, new Date(NaN), {}, [1], () => 1, { kind: 'fragment', parts: ['1'] }])(
    'refuses to bind %p',
    (value) => {
      expect(() => sql`select ${value as never}`).toThrow(QueryError);
    },
  );

  it.each(['select 1', ['select 1'], { raw: ['select 1'], 0: 'select 1', length: 1 }])(
    'refuses to be called with %p',
    (text) => {
      expect(() => sql(text as never)).toThrow('template tag');
    },
  );

  it('refuses a NUL, which could pass for a parameter', () => {
    expect(() => sql.raw('\x000\x00')).toThrow(QueryError);
    expect(() => sql.id('\x000\x00')).toThrow(QueryError);
  });
});
