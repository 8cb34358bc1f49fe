import { describeEachDatabase } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  Entity,
  HasMany,
  PrimaryKey,
  Ref,
  ValidationError,
} from 'mortise-orm';
import { failure, useDatabase } from '../support/database';

@Entity()
class Sample {
  @PrimaryKey() id!: number;
  @Column('string', { nullable: true, length: 8 }) word: string | null = null;
  @Column('text', { nullable: true }) prose: string | null = null;
  @Column('uuid', { nullable: true }) token: string | null = null;
  @Column('enum', { nullable: true, values: ['draft', "it's"] }) state: string | null = null;
  @Column('integer', { nullable: true }) whole: number | null = null;
  @Column('float', { nullable: true }) ratio: number | null = null;
  @Column('boolean', { nullable: true }) flag: boolean | null = null;
  @Column('bigint', { nullable: true }) huge: bigint | null = null;
  @Column('decimal', { nullable: true, precision: 30, scale: 4 }) price: string | null = null;
  @Column('decimal', { nullable: true }) amount: string | null = null;
  @Column('date', { nullable: true }) day: string | null = null;
  @Column('time', { nullable: true }) clock: string | null = null;
  @Column('datetime', { nullable: true }) moment: Date | null = null;
  @Column('json', { nullable: true }) data: unknown = null;
  @Column('binary', { nullable: true }) bytes: Uint8Array | null = null;
  @Column('string', { nullable: true, array: true }) words: string[] | null = null;
  @Column('bigint', { nullable: true, array: true }) counts: bigint[] | null = null;
}

@Entity()
class Document {
  @PrimaryKey() id!: number;
  @Column('json') body: unknown;
}

@Entity()
class Ledger {
  @PrimaryKey('bigint') id!: bigint;
  @HasMany(() => Entry) readonly entries = new Collection<Entry>(this);
  @BelongsToMany(() => Entry, { junction: 'pins' }) readonly pinned = new Collection<Entry>(this);
}

@Entity()
class Entry {
  @PrimaryKey('bigint') id!: bigint;
  @Column('decimal', { precision: 30, scale: 2 }) total!: string;
  @BelongsTo(() => Ledger) readonly ledger = new Ref<Ledger>(this);
}

const values = {
  word: ['', 'é😀😀😀😀😀😀😀', `a'b"c\\?`, '42', ' pad '],
  prose: ['line\r\nbreak\t$1 {a,b} NULL', 'x'.repeat(70_000)],
  token: ['0190163d-8694-739b-aea5-966c26f8ad91'],
  state: ['draft', "it's"],
  whole: [0, -2147483648, 2147483647],
  ratio: [0.1 + 0.2, -1e308, 5e-300, 3],
  flag: [true, false],
  huge: [0n, 9007199254740993n, -9223372036854775808n, 9223372036854775807n],
  price: ['0.0000', '-12345678901234567890123456.7890', '0.1000'],
  amount: ['1.5', '100', '0.000000000000000000000000000001'],
  day: ['2024-02-29', '2017-11-11', '1000-01-01', '9999-12-31'],
  clock: ['00:00:00', '23:59:59.123456'],
  moment: [
    new Date('2021-11-07T05:30:00.061Z'),
    new Date('2021-11-07T06:30:00.999Z'),
    new Date(-1),
    new Date('9999-12-31T23:59:59.999Z'),
  ],
  data: ['10.5', 10.5, true, [], [1, 'two', null], { b: { a: [] }, 'é"': 1 }, '', 'null'],
  bytes: [new Uint8Array(), new Uint8Array([0, 255, 39, 92])],
  words: [[], ['a,b', '"', '\\', 'NULL', '', '{}'], [null]],
  counts: [[9007199254740993n, -1n]],
};

describeEachDatabase('column types', (target) => {
  const db = useDatabase(target, [Sample, Document, Ledger, Entry]);

  test.each(Object.entries(values))('%s survives inserts and updates, and is then no change', async (name, list) => {
    const writer = db.orm.manager();
    const samples = [...list, null].map((value) => writer.create(Sample, { [name]: value }));
    await writer.flush();
    const read = async (em) => (await em.find(Sample, {}, { orderBy: { id: 'asc' } })).map((sample) => sample[name]);
    expect(await read(db.orm.manager())).toEqual([...list, null]);

    [null, ...list].forEach((value, i) => (samples[i][name] = value));
    await writer.flush();
    const reader = db.orm.manager();
    expect(await read(reader)).toEqual([null, ...list]);

    db.statements.length = 0;
    await writer.flush();
    await reader.flush();
    expect(db.statements).toEqual([]);
  });

  test('stores what plain SQL reads as the same value', async () => {
    const em = db.orm.manager();
    em.create(Sample, {
      day: '2017-11-11',
      price: '1.5',
      token: '0190163D-8694-739B-AEA5-966C26F8AD91',
      huge: 9007199254740993n,
    });
    await em.flush();
    const text = (column) => `cast(${column} as ${target.dialect === 'mysql' ? 'char' : 'text'})`;
    expect(
      await db.rows(`select ${['day', 'price', 'token', 'huge'].map((c) => `${text(c)} as ${c}_text`)} from samples`),
    ).toEqual([['2017-11-11', '1.5000', '0190163d-8694-739b-aea5-966c26f8ad91', '9007199254740993']]);
  });

  test('another spelling of the stored value is no change', async () => {
    const em = db.orm.manager();
    const sample = em.create(Sample, { price: '1.5000', clock: '13:05:00', data: { a: 1, b: 2 }, moment: new Date(5) });
    await em.flush();
    Object.assign(sample, { price: '1.5', clock: '13:05', data: { b: 2, a: 1 }, moment: new Date(5) });
    expect(em.plan()).toEqual([]);
  });

  test('tells JSON null from SQL NULL', async () => {
    const em = db.orm.manager();
    em.create(Document, { body: null });
    em.create(Sample, { data: null });
    await em.flush();
    expect(await db.column('select count(*) from documents where body is not null')).toEqual([1]);
    expect(await db.column('select count(*) from samples where data is null')).toEqual([1]);
    const reader = db.orm.manager();
    expect((await reader.getOrFail(Document, 1)).body).toBeNull();
    expect(reader.plan()).toEqual([]);
  });

  test('writes changes made in place', async () => {
    const em = db.orm.manager();
    const made = em.create(Sample, {
      data: { list: [1] },
      moment: new Date(0),
      bytes: new Uint8Array([1]),
      words: ['a'],
    });
    await em.flush();
    const other = db.orm.manager();
    for (const [manager, step] of [
      [em, 2],
      [other, 3],
    ] as const) {
      const sample = manager === em ? made : await other.getOrFail(Sample, 1);
      sample.data.list.push(step);
      sample.moment.setTime(step);
      sample.bytes[0] = step;
      sample.words.push(String(step));
      await manager.flush();
    }
    expect(await db.orm.manager().get(Sample, 1)).toMatchObject({
      data: { list: [1, 2, 3] },
      moment: new Date(3),
      bytes: new Uint8Array([3]),
      words: ['a', '2', '3'],
    });
  });

  test('keeps bigints and decimals exact through relations, however a key is spelled', async () => {
    const [ledgerId, entryId] = [1000000000000000001n, 1000000000000000003n];
    const em = db.orm.manager();
    em.create(Ledger, { id: ledgerId });
    em.create(Entry, { id: entryId, total: '12345678901234567890.12', ledger: String(ledgerId) });
    await em.flush();

    const other = db.orm.manager();
    const ledger = await other.getOrFail(Ledger, String(ledgerId), { with: { entries: true } });
    expect(await other.get(Ledger, ledgerId)).toBe(ledger);
    const [entry] = ledger.entries.items;
    expect([entry.id, entry.total, entry.ledger.id]).toEqual([entryId, '12345678901234567890.12', ledgerId]);
    entry.ledger.setId(String(ledgerId));
    expect(other.plan()).toEqual([]);

    ledger.pinned.add(entry);
    await other.flush();
    const again = await db.orm.manager().getOrFail(Ledger, ledgerId, { with: { pinned: true } });
    expect(again.pinned.items.map(({ id }) => id)).toEqual([entryId]);
  });

  test('generates keys after those that were given', async () => {
    const em = db.orm.manager();
    const given = em.create(Ledger, { id: 9007199254740993n });
    await em.flush();
    const generated = em.create(Ledger);
    await em.flush();
    expect(generated.id).toBeGreaterThan(given.id);
  });

  const cyclic = { self: {} };
  cyclic.self = cyclic;
  test.each([
    ['word', 'nine long', 'at most 8 characters'],
    ['word', 7, 'must be a string, but got the number 7'],
    ['word', { raw: 'now()' }, 'a plain object'],
    ['word', 'a\0b', 'NUL'],
    ['prose', '\ud800', 'surrogate'],
    ['token', 'nope', 'a UUID'],
    ['state', 'final', "one of 'draft'"],
    ['whole', 1.5, 'an integer'],
    ['whole', '26', 'an integer'],
    ['whole', 2 ** 31, 'a bigint column'],
    ['ratio', NaN, 'finite'],
    ['flag', 1, 'true or false'],
    ['huge', 26, 'a bigint'],
    ['huge', 2n ** 63n, 'a bigint from'],
    ['price', 1.5, 'written as a string'],
    ['price', '0.00001', '4 after it'],
    ['day', '2023-02-29', 'calendar date'],
    ['day', new Date(0), 'calendar date'],
    ['clock', '24:00:00', 'time of day'],
    ['moment', new Date(NaN), 'an invalid Date'],
    ['moment', '2024-01-01', 'a valid Date'],
    ['data', { at: new Date(0) }, 'at at'],
    ['data', [undefined], 'must be JSON'],
    ['data', cyclic, 'no cycle'],
    ['bytes', 'text', 'Uint8Array'],
    ['words', ['a', 1], 'element at 1'],
  ])('refuses a wrong %s before any SQL (%#)', async (name, value, reason) => {
    const em = db.orm.manager();
    em.create(Sample, { [name]: value });
    const error = await failure(em.flush());
    expect(error).toBeInstanceOf(ValidationError);
    expect(error).toMatchObject({ code: 'VALIDATION', entity: 'Sample', properties: [name] });
    expect(error.message).toContain(`Sample.${name} `);
    expect(error.message).toContain(reason);
    expect(db.statements).toEqual([]);
  });

  test('reports every wrong or missing value at once', async () => {
    const em = db.orm.manager();
    em.create(Entry);
    em.create(Sample, { whole: 0.5 });
    const { issues } = await failure(em.flush());
    expect(issues.map(({ entity, property }) => `${entity}.${property}`).sort()).toEqual([
      'Entry.ledger',
      'Entry.total',
      'Sample.whole',
    ]);
  });

  test('refuses undefined on a stored entity instead of guessing', async () => {
    const em = db.orm.manager();
    const sample = em.create(Sample, { word: 'kept' });
    await em.flush();
    sample.word = undefined;
    await expect(em.flush()).rejects.toThrow('Sample.word is undefined. Use null');
  });
});
