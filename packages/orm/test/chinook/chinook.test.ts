// The Chinook music store is by Luis Rocha (MIT).
import { describeEachDatabase, sharedData } from '@mortise/dev';
import { connect } from 'mortise-orm';
import { chinookNaming, Employee, entities, Invoice, Playlist } from './entities';

const COUNTS = [347, 275, 59, 8, 25, 412, 2240, 5, 18, 3503];
const LINKS = 8715;

const withData = sharedData('chinook') ? test : test.skip;

function shuffled(list) {
  let seed = 7;
  const random = () => (seed = (seed * 48271) % 2147483647);
  return list
    .map((item) => [random(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
}

async function loadAll(orm) {
  const em = orm.manager();
  const lists = [];
  for (const { type, relations } of orm.metadata.entities) {
    lists.push(await em.find(type, {}, { with: Object.fromEntries(relations.map(({ name }) => [name, true])) }));
  }
  return { em, lists };
}

/** Every row of every table, by plain SQL, with each key replaced by what `translate` makes of it. */
async function contents(database, metadata, quote, translate) {
  const tables = {};
  for (const table of metadata.tables) {
    const rows = await database.query(`select * from ${quote}${table.name}${quote}`);
    const cell = (row, column) => {
      const value = row[column.name];
      const owner =
        table.foreignKeys.find((key) => key.columns[0] === column)?.target ?? (column.autoIncrement && table);
      if (value === null || owner) return value && translate(owner.name, value);
      if (column.type.base === 'datetime') return String(value).slice(0, 19);
      return column.type.base === 'decimal' ? Number(value) : value;
    };
    tables[table.name] = rows.map((row) => JSON.stringify(table.columns.map((column) => cell(row, column)))).sort();
  }
  return tables;
}

describeEachDatabase('Chinook', (target) => {
  withData('reads back exactly, is copied in one flush and removed in another', async () => {
    const naming = chinookNaming(target.dialect);
    const source = await target.createChinook();
    const statements = [];
    const orm = await connect({
      url: source.url,
      driver: source.driver,
      entities,
      naming,
      onQuery: ({ sql }) => statements.push(sql),
    });
    target.onCleanup(() => orm.close());

    const { em, lists } = await loadAll(orm);
    const all = (type) => lists[entities.indexOf(type)];
    expect(lists.map(({ length }) => length)).toEqual(COUNTS);
    expect(all(Playlist).flatMap(({ tracks }) => tracks.items)).toHaveLength(LINKS);
    expect(all(Invoice).reduce((cents, { total }) => cents + BigInt(total.replace('.', '')), 0n)).toBe(232860n);
    expect(await em.query(Invoice).sum('total')).toBe('2328.60');
    expect((await em.getOrFail(Employee, 1)).hireDate).toEqual(new Date('2002-08-14T00:00:00Z'));
    statements.length = 0;
    await em.flush();
    expect(statements).toEqual([]);

    const copies = new Map(lists.flat().map((original) => [original, new original.constructor()]));
    for (const [original, copy] of copies) {
      const { fields, references } = orm.metadata.get(original.constructor);
      for (const { name, role } of fields) if (role !== 'key') copy[name] = original[name];
      for (const { name } of references) copy[name].set(copies.get(original[name].value) ?? null);
      if (original instanceof Playlist) copy.tracks.set(original.tracks.items.map((track) => copies.get(track)));
    }
    const empty = await target.open(entities, { naming });
    await empty.orm.manager().save(shuffled([...copies.values()]));
    expect(empty.statements.filter((sql) => sql === 'COMMIT')).toHaveLength(1);

    const newKeys = new Map();
    for (const [original, copy] of copies) {
      const { table, key } = orm.metadata.get(original.constructor);
      newKeys.set(`${table.name} ${original[key[0].name]}`, copy[key[0].name]);
    }
    const quote = target.dialect === 'mysql' ? '`' : '"';
    const copied = () => contents(empty, orm.metadata, quote, (_, key) => key);
    const expected = await contents(source, orm.metadata, quote, (table, key) => newKeys.get(`${table} ${key}`));
    expect(Object.values(expected).flat()).toHaveLength(15_607);
    expect(await copied()).toEqual(expected);

    const again = await loadAll(empty.orm);
    again.em.remove(shuffled(again.lists.flat()));
    await again.em.flush();
    expect(Object.values(await copied()).flat()).toEqual([]);
  });
});
