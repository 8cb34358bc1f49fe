import { buildMetadata } from '@mortise/core';
import { describeEachServer } from '@mortise/dev';
import { MysqlDdl } from '../src/ddl/mysql-ddl';
import { compare } from '../src/diff/compare';
import { MysqlPlanner } from '../src/diff/mysql-planner';
import { readEnumCheck } from '../src/inspect/enum-check';
import { inspect } from '../src/inspect/inspect';
import { parseTable } from '../src/inspect/parse-table';
import { literalValue } from '../src/text/literals';
import { entitiesOf, type Tables, Workbench } from './support/mapping';

describe('a table in the spelling of MySQL 8', () => {
  const definition = `CREATE TABLE "t" (
    "id" int unsigned NOT NULL AUTO_INCREMENT,
    "n" decimal(4,2) NOT NULL DEFAULT '1.50',
    "body" longtext COLLATE utf8mb4_0900_bin DEFAULT (_utf8mb4'it\\'s'),
    "raw" varbinary(4) DEFAULT _binary 'ab',
    "place" point NOT NULL /*!80003 SRID 4326 */,
    "twice" int GENERATED ALWAYS AS (("n" * 2)) STORED NOT NULL /*!80023 INVISIBLE */,
    PRIMARY KEY ("id"),
    KEY "lowered" ((abs("n"))) /*!80000 INVISIBLE */,
    CONSTRAINT "t_body_enum" CHECK (("body" in (_utf8mb4'a',_utf8mb4'b'))) /*!80016 NOT ENFORCED */
  ) ENGINE=InnoDB AUTO_INCREMENT=7 DEFAULT CHARSET=utf8mb4`;

  it('is read with its introducers and versioned comments', () => {
    const table = parseTable(definition.replaceAll('"', '`'), { name: 't' }, 'mysql');
    expect(table.columns.map((column) => column.default && literalValue(column.default, 'mysql'))).toEqual([
      undefined,
      '1.50',
      "it's",
      'ab',
      undefined,
      undefined,
    ]);
    expect(table.columns.slice(4)).toMatchObject([
      { type: 'point', extras: '/*!80003 SRID 4326 */' },
      { nullable: false, generated: { expression: '(`n` * 2)', stored: true } },
    ]);
    expect(table.indexes).toMatchObject([{ columns: ['n'], isSpecial: true }]);
    expect(readEnumCheck(table.checks[0], 'mysql')).toEqual({ column: 'body', values: ['a', 'b'] });
  });
});

describeEachServer('the rename that MySQL 8 needs', (target) => {
  (target.dialect === 'mysql' ? it : it.skip)(
    'restates the checks and generated columns that use the column',
    async () => {
      const mapping = (name: string): Tables => ({
        users: (m) =>
          m
            .primaryKey('id')
            .column(name, 'integer', { renamedFrom: 'a' })
            .column('twice', 'integer', { generated: `${name} * 2` })
            .check(`${name} > 0`),
      });
      const bench = await Workbench.open(target);
      await bench.schema(mapping('a')).create();
      await bench.query('INSERT INTO users (a) VALUES (2)');
      const ddl = new MysqlDdl(bench.database.dialect, false);
      const changes = await compare(
        bench.database,
        ddl,
        await inspect(bench.database, ddl, []),
        buildMetadata(entitiesOf(mapping('b'))),
      );
      for (const { sql } of new MysqlPlanner(ddl).up(changes)) await bench.query(sql);
      expect(await bench.query('SELECT b, twice FROM users')).toEqual([{ b: 2, twice: 4 }]);
      expect(await bench.schema(mapping('b')).diff()).toEqual([]);
    },
  );
});
