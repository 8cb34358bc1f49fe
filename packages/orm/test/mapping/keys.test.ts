import { describeEachDatabase } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  Entity,
  HasMany,
  HasOne,
  PrimaryKey,
  QueryError,
  Ref,
} from 'mortise-orm';
import { useDatabase } from '../support/database';

@Entity()
class Device {
  @PrimaryKey('uuid') id!: string;
  @HasOne(() => Manual) readonly manual = new Ref<Manual | null>(this);
}

@Entity()
class Manual {
  @BelongsTo(() => Device, { primary: true }) readonly device = new Ref<Device>(this);
  @Column('text') body!: string;
}

@Entity({ table: 'countries' })
class Country {
  @PrimaryKey('string', { length: 2 }) code!: string;
}

@Entity()
class Ticket {
  @PrimaryKey('string', { generate: (ticket: Ticket) => `T-${ticket.seat}` }) id!: string;
  @Column('integer') seat!: number;
}

@Entity()
class Receipt {
  @PrimaryKey({ sequence: 'receipt_numbers' }) id!: number;
}

@Entity()
class Blob {
  @PrimaryKey('binary', { length: 4 }) hash!: Uint8Array;
}

@Entity({ generateKey: () => ({ region: 'eu', serial: 7 }) })
class Shard {
  @PrimaryKey('string') region!: string;
  @PrimaryKey() serial!: number;
}

@Entity()
class Order {
  @PrimaryKey() id!: number;
  @HasMany(() => Line) readonly lines = new Collection<Line>(this);
}

@Entity()
class Line {
  @BelongsTo(() => Order, { primary: true }) readonly order = new Ref<Order>(this);
  @PrimaryKey() position!: number;
  @Column('integer') quantity = 1;
  @HasMany(() => Note) readonly notes = new Collection<Note>(this);
  @BelongsToMany(() => Country) readonly origins = new Collection<Country>(this);
}

@Entity()
class Note {
  @PrimaryKey() id!: number;
  @BelongsTo(() => Line) readonly line = new Ref<Line>(this);
}

describeEachDatabase('keys', (target) => {
  const db = useDatabase(target, [Device, Manual, Country, Ticket, Receipt, Blob, Shard, Order, Line, Note]);

  test('generates ascending version 7 UUIDs, and finds one in any letter case', async () => {
    const em = db.orm.manager();
    const devices = Array.from({ length: 50 }, () => em.create(Device));
    await em.flush();
    const ids = devices.map(({ id }) => id);
    for (const id of ids) expect(id).toMatch(/^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/);
    expect(await db.column('select id from devices order by id')).toEqual(ids);
    expect(await em.get(Device, ids[3].toUpperCase())).toBe(devices[3]);
  });

  test('takes a key from the application, and says when it is missing', async () => {
    const em = db.orm.manager();
    const country = em.create(Country);
    await expect(em.flush()).rejects.toThrow('Country.code is required, but has no value. Assign it');
    country.code = 'NO';
    em.create(Country, { code: 'no' });
    await em.flush();
    expect((await db.column('select code from countries')).sort()).toEqual(['NO', 'no']);
  });

  test('finds a new entity by its assigned key before the flush', async () => {
    const em = db.orm.manager();
    const country = em.create(Country, { code: 'NO' });
    expect(await em.get(Country, 'NO')).toBe(country);
    expect(db.statements).toEqual([]);
  });

  test('calls generators only for entities without a key', async () => {
    const em = db.orm.manager();
    em.create(Ticket, { seat: 4 });
    em.create(Ticket, { id: 'own', seat: 5 });
    em.create(Shard);
    em.create(Shard, { region: 'us' });
    await em.flush();
    expect(await db.column('select id from tickets order by seat')).toEqual(['T-4', 'own']);
    expect(await db.rows('select region, serial from shards order by region')).toEqual([
      ['eu', 7],
      ['us', 7],
    ]);
  });

  test('draws from a named sequence where there are sequences', async () => {
    if (target.dialect === 'postgres') await db.query(`select setval('receipt_numbers', 500)`);
    const em = db.orm.manager();
    const receipt = em.create(Receipt);
    await em.flush();
    expect(receipt.id).toBe(target.dialect === 'postgres' ? 501 : 1);
  });

  test('knows a binary key by its bytes', async () => {
    await db.orm.manager().save(Object.assign(new Blob(), { hash: new Uint8Array([0, 1, 254, 255]) }));
    const em = db.orm.manager();
    const [blob] = await em.find(Blob);
    expect(await em.get(Blob, Buffer.from([0, 1, 254, 255]))).toBe(blob);
  });

  test('shares a key with the entity it refers to', async () => {
    const em = db.orm.manager();
    const device = em.create(Device, { manual: em.create(Manual, { body: 'Turn it on.' }) });
    await em.flush();
    expect(await db.column('select device_id from manuals')).toEqual([device.id]);
    expect((await db.orm.manager().getOrFail(Manual, device.id)).device.id).toBe(device.id);
  });

  test('carries a generated key through a composite one into references and junctions', async () => {
    const em = db.orm.manager();
    const note = em.create(Note);
    const line = em.create(Line, { position: 2, notes: [note], origins: [em.create(Country, { code: 'SE' })] });
    em.create(Order, { lines: [em.create(Line, { position: 1 }), line] });
    await em.flush();
    expect(await db.rows('select line_order_id, line_position from notes')).toEqual([[1, 2]]);
    expect(await db.rows('select line_order_id, line_position, country_code from countries_lines')).toEqual([
      [1, 2, 'SE'],
    ]);
    expect(note.line.id).toEqual({ order: 1, position: 2 });

    const other = db.orm.manager();
    const loaded = await other.getOrFail(Line, { order: '1', position: 2 }, { with: { notes: true, origins: true } });
    expect(loaded.notes.items.map(({ id }) => id)).toEqual([note.id]);
    expect(loaded.origins.items.map(({ code }) => code)).toEqual(['SE']);
    loaded.quantity = 9;
    loaded.notes.items[0].line.setId({ order: 1, position: 1 });
    await other.flush();
    expect(
      await db.column(
        'select quantity from `lines` order by position'.replaceAll('`', target.dialect === 'mysql' ? '`' : '"'),
      ),
    ).toEqual([1, 9]);
    expect(await db.column('select line_position from notes')).toEqual([1]);
  });

  test.each([
    [Order, '26abc', 'Order.id must be an integer'],
    [Order, { id: 1 }, 'a plain object'],
    [Order, undefined, 'but got undefined'],
    [Line, 1, '{ order, position }'],
    [Line, { order: 1 }, 'but got { order }'],
  ])('refuses a malformed key (%#)', async (type, key, reason) => {
    const getting = db.orm.manager().get(type, key);
    await expect(getting).rejects.toThrow(QueryError);
    await expect(getting).rejects.toThrow(reason);
    expect(db.statements).toEqual([]);
  });

  test('refuses to change a stored key', async () => {
    const em = db.orm.manager();
    const country = em.create(Country, { code: 'NO' });
    await em.flush();
    country.code = 'SE';
    await expect(em.flush()).rejects.toThrow('Country.code is its key, so it cannot change');
  });
});
