import { describeEachDatabase, type TestOrm } from '@mortise/dev';
import {
  and,
  BelongsTo,
  BelongsToMany,
  col,
  Collection,
  Column,
  DeletedAt,
  Embedded,
  Entity,
  ForeignKeyViolationError,
  gt,
  Hook,
  or,
  PrimaryKey,
  QueryError,
  Ref,
  some,
  sql,
  UpdatedAt,
  ValidationError,
  Version,
} from '@mortise/orm';
import { Address } from './blog';

let hookCalls = 0;

@Entity()
class Shop {
  @PrimaryKey() id!: number;
  @Column('string') name!: string;
  @Embedded(() => Address, { nullable: true }) address: Address | null = null;
  @BelongsTo(() => Shop, { nullable: true, column: 'parent_id' }) readonly parent = new Ref<Shop | null>(this);
  @BelongsToMany(() => Shop, { junction: 'rivals', column: 'a', targetColumn: 'b' }) readonly rivals =
    new Collection<Shop>(this);
}

@Entity()
class Item {
  @PrimaryKey() id!: number;
  @Column('string', { length: 10 }) name!: string;
  @Column('integer') stock = 0;
  @Column('decimal', { precision: 24, scale: 2 }) price = '0.00';
  @Column('bigint') sold = 0n;
  @Version() version!: number;
  @UpdatedAt() updatedAt!: Date;
  @DeletedAt() deletedAt: Date | null = null;
  @BelongsTo(() => Shop, { nullable: true }) readonly shop = new Ref<Shop | null>(this);

  @Hook('beforeUpdate')
  @Hook('beforeDelete')
  note() {
    hookCalls++;
  }
}

@Entity({ view: true })
class Summary {
  @PrimaryKey() id!: number;
  @Column('integer') total!: number;
}

describeEachDatabase('bulk writes', (target) => {
  let t: TestOrm;
  const items = () => t.orm.manager().query(Item);
  const shops = () => t.orm.manager().query(Shop);
  const column = async (text: string) => (await t.query(text)).map((row) => Object.values(row)[0]);
  const old = `'2020-01-01 00:00:00.000'`;

  beforeAll(async () => {
    t = await target.open([Shop, Item, Summary]);
    // As in a schema that was made by hand: links do not cascade.
    await t.query('drop table rivals');
    await t.query(
      'create table rivals (a integer not null, b integer not null, primary key (a, b), foreign key (a) references shops (id), foreign key (b) references shops (id))',
    );
  });
  beforeEach(async () => {
    await t.reset();
    await t.query(
      `insert into shops (id, name, parent_id) values (1, 'north', null), (2, 'south', null), (3, 'east', 2), (4, 'west', null)`,
    );
    await t.query('insert into rivals (a, b) values (1, 2), (3, 1), (4, 3), (2, 4)');
    await t.query(`insert into items (id, name, stock, price, sold, version, updated_at, shop_id) values
      (1, 'a', 1, '9007199254740993.10', 9007199254740993, 1, ${old}, 1), (2, 'b', 2, '0.20', 0, 1, ${old}, 1), (3, 'c', 3, '5.00', 0, 7, ${old}, 2)`);
  });

  it('updates in one statement, and moves the version and the timestamp of the rows that match', async () => {
    expect(await items().where('shop.name').is('north').update({ name: 'x', shop: 2 })).toBe(2);
    expect(t.statements).toHaveLength(1);
    expect(await t.query('select name, shop_id, version from items order by id')).toEqual([
      { name: 'x', shop_id: 2, version: 2 },
      { name: 'x', shop_id: 2, version: 2 },
      { name: 'c', shop_id: 2, version: 7 },
    ]);
    expect(await column(`select id from items where updated_at > '2021-01-01' order by id`)).toEqual([1, 2]);
  });

  it('sets expressions, which all read the old row', async () => {
    await items()
      .where({ id: 3 })
      .update({
        stock: col('stock').times(10),
        sold: col('stock'),
        name: col('shop.name'),
        price: sql`${'1.25'}`,
        shop: null,
      });
    expect(await t.query('select name, stock, sold, price, shop_id from items where id = 3')).toEqual([
      { name: 'south', stock: 30, sold: 3, price: '1.25', shop_id: null },
    ]);
  });

  it('sets, changes and clears embedded values', async () => {
    const address = () => t.query('select address_city as city, address_zip as zip from shops where id = 1');
    const north = shops().where({ id: 1 });
    await north.update({ address: Object.assign(new Address(), { city: 'York', zip: 'Y1' }) });
    await north.update({ address: { zip: 'Y2' } });
    expect(await address()).toEqual([{ city: 'York', zip: 'Y2' }]);
    await north.update({ address: null });
    expect(await address()).toEqual([{ city: null, zip: null }]);
  });

  it('filters through the table that it writes', async () => {
    expect(
      await shops()
        .where({ parent: { name: 'south' } })
        .update({ name: 'branch' }),
    ).toBe(1);
    expect(await column(`select id from shops where name = 'branch'`)).toEqual([3]);
  });

  it('adds exactly, and loses no concurrent increment', async () => {
    const first = () => items().where({ id: 1 });
    await Promise.all([
      first().increment('price', '0.01'),
      first().increment('sold', 2n),
      first().decrement('stock', 5),
      first().increment('stock'),
    ]);
    const text = target.dialect === 'mysql' ? 'char' : 'text';
    expect(
      await t.query(`select price, cast(sold as ${text}) as sold, stock, version from items where id = 1`),
    ).toEqual([{ price: '9007199254740993.11', sold: '9007199254740995', stock: -3, version: 5 }]);
  });

  it('needs everything() when no condition narrows it', async () => {
    for (const query of [
      items(),
      items().where({}),
      items().where(and()),
      items().where(or({}, { id: 1 })),
      items().where((g) => g),
    ]) {
      for (const write of [
        () => query.update({ stock: 0 }),
        () => query.increment('stock'),
        () => query.delete(),
        () => query.restore(),
      ]) {
        await expect(write()).rejects.toThrow(/everything\(\)/);
      }
    }
    expect(t.statements).toEqual([]);
    expect(await items().everything().update({ stock: 0 })).toBe(3);
  });

  it('refuses what cannot be written, before any SQL', async () => {
    const all = items().everything();
    await expect(all.update({ name: undefined })).rejects.toThrow(/undefined/);
    await expect(all.update({})).rejects.toThrow(/at least one/);
    await expect(all.update({ nmae: 'x' } as never)).rejects.toThrow(/Did you mean "name"/);
    await expect(all.update({ id: 9 })).rejects.toThrow(/part of the key/);
    await expect(all.update({ version: 9 })).rejects.toThrow(/is the version/);
    await expect(
      shops()
        .everything()
        .update({ rivals: [] } as never),
    ).rejects.toThrow(/no column/);
    for (const name of ['much too long a name', null, 1, { kind: 'fragment', sql: 'name' }]) {
      await expect(all.update({ name: name as never })).rejects.toThrow(ValidationError);
    }
    await expect(all.increment('name')).rejects.toThrow(/works on numbers/);
    await expect(all.increment('stock', 0.5)).rejects.toThrow(/round/);
    await expect(all.increment('price', '0.001')).rejects.toThrow(/round/);
    await expect(all.increment('stock', '1; --')).rejects.toThrow(QueryError);
    await expect(all.increment('stock', undefined)).rejects.toThrow(/undefined/);
    await expect(all.delete({ forced: true } as never)).rejects.toThrow(/Did you mean "force"/);
    const summaries = t.orm.manager().query(Summary).everything();
    await expect(summaries.update({ total: 1 })).rejects.toThrow(/view/);
    await expect(summaries.delete()).rejects.toThrow(/view/);
    expect(t.statements).toEqual([]);
  });

  it('runs no hook and leaves loaded entities as they are', async () => {
    const em = t.orm.manager();
    const item = await em.getOrFail(Item, 1);
    await em.query(Item).everything().update({ name: 'x' });
    await em.query(Item).everything().delete();
    expect([hookCalls, item.name, item.deletedAt]).toEqual([0, 'a', null]);
  });

  it('deletes softly, restores, and deletes for good when forced', async () => {
    await t.query(`update items set deleted_at = ${old} where id = 3`);
    expect(
      await items()
        .where({ stock: gt(1) })
        .withDeleted()
        .delete(),
    ).toBe(1);
    expect(await column(`select id from items where deleted_at > '2021-01-01'`)).toEqual([2]);
    expect(
      await items()
        .where({ name: or('a', 'b') })
        .restore(),
    ).toBe(1);
    expect(await column('select version from items order by id')).toEqual([1, 3, 7]);
    await expect(items().withDeleted('only').everything().delete()).rejects.toThrow(/force: true/);
    expect(await items().withDeleted('only').everything().delete({ force: true })).toBe(1);
    expect(await column('select id from items where deleted_at is null order by id')).toEqual([1, 2]);
    expect(await column('select count(*) from items')).toEqual([2]);
  });

  it('removes the links on both sides of deleted rows, even when the condition reads them', async () => {
    expect(
      await shops()
        .where({ rivals: some({ name: 'north' }) })
        .delete(),
    ).toBe(1);
    expect(await column('select id from shops order by id')).toEqual([1, 2, 4]);
    expect(await t.query('select a, b from rivals order by a')).toEqual([
      { a: 1, b: 2 },
      { a: 2, b: 4 },
    ]);
  });

  it('keeps the links when the rows cannot be deleted, inside a transaction too', async () => {
    await expect(shops().where({ id: 1 }).delete()).rejects.toThrow(ForeignKeyViolationError);
    await t.orm.manager().transaction(async (em) => {
      await expect(em.query(Shop).where({ id: 1 }).delete()).rejects.toThrow(ForeignKeyViolationError);
    });
    expect(await column('select count(*) from rivals')).toEqual([4]);
  });

  it('honours an order and a limit', async () => {
    expect(await items().everything().orderBy('stock', 'desc').limit(2).update({ name: 'top' })).toBe(2);
    expect(await items().everything().orderBy('price').offset(2).delete({ force: true })).toBe(1);
    expect(await column('select name from items order by id')).toEqual(['top', 'top']);
  });

  it('writes only the members of a collection', async () => {
    const north = await t.orm.manager().getOrFail(Shop, 1);
    expect(await north.rivals.query().update({ name: 'rival' })).toBe(1);
    expect(await column(`select id from shops where name = 'rival'`)).toEqual([2]);
  });
});
