import { describeEachDialect } from '@mortise/dev';
import { Check, CheckViolationError, Collection, Column, Entity, HasMany, PrimaryKey } from 'mortise-orm';
import { useDatabase } from '../support/database';

let constructed = 0;

@Entity()
@Check('points >= 0')
class Counter {
  @PrimaryKey() id!: number;
  @Column('integer') points = 0;

  constructor() {
    constructed++;
  }

  get doubled() {
    return this.points * 2;
  }
}

@Entity({ construct: true })
class Vault {
  #opened = 0;
  @PrimaryKey() id!: number;
  @Column('string') name = 'unnamed';
  @HasMany(() => Counter, { column: 'vault_id' }) readonly counters = new Collection<Counter>(this);

  open() {
    return ++this.#opened;
  }
}

describeEachDialect('instances', (target) => {
  const db = useDatabase(target, [Counter, Vault]);

  test('loading gives a plain instance without running the constructor', async () => {
    await db.query('insert into counters (points) values (21)');
    constructed = 0;
    const counter = await db.orm.manager().getOrFail(Counter, 1);
    expect(constructed).toBe(0);
    expect(Object.getPrototypeOf(counter)).toBe(Counter.prototype);
    expect(Reflect.ownKeys(counter)).toEqual(['id', 'points']);
    expect(counter.doubled).toBe(42);
  });

  test('construct runs it, and leaves relations unloaded', async () => {
    await db.query(`insert into vaults (name) values ('main')`);
    const vault = await db.orm.manager().getOrFail(Vault, 1);
    expect([vault.open(), vault.name, vault.counters.isLoaded]).toEqual([1, 'main', false]);
  });

  test('a collection works through a column that its target does not declare', async () => {
    const em = db.orm.manager();
    const first = em.create(Vault, { counters: [new Counter(), new Counter()] });
    em.create(Vault);
    await em.flush();
    expect(await db.column('select vault_id from counters')).toEqual([first.id, first.id]);

    const other = db.orm.manager();
    const [from, to] = await other.find(Vault, {}, { with: { counters: true }, orderBy: { id: 'asc' } });
    const [moved, dropped] = from.counters.items;
    to.counters.add(moved);
    from.counters.remove(dropped);
    expect(from.counters.items).toEqual([]);
    await other.flush();
    expect(await db.column('select vault_id from counters order by id')).toEqual([to.id, null]);
  });

  test('a declared check is enforced', async () => {
    const em = db.orm.manager();
    em.create(Counter, { points: -1 });
    const flushing = em.flush();
    await expect(flushing).rejects.toThrow(CheckViolationError);
    await expect(flushing).rejects.toMatchObject({ entity: 'Counter' });
  });
});
