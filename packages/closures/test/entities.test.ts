import { describeEachDialect } from '@mortise/dev';
import { instanceToPlain } from 'class-transformer';
import { BelongsTo, Column, Entity, NotFoundError, PrimaryKey, Ref, ValidationError } from 'mortise-orm';
import { closure, closureType, isSerialized, SecurityError, type StoredClosure } from 'mortise-orm/closures';
import { refusalOf, serializer } from './support';

let decoded = 0;
const probe = new WeakSet();
const codec = serializer({
  plugins: [{ name: 'probe', test: (value) => value === probe, encode: () => null, decode: () => ++decoded }],
});

@Entity()
class Customer {
  @PrimaryKey() id!: number;
  @Column('string') name!: string;
}

@Entity()
class Invoice {
  @PrimaryKey('uuid') id!: string;
  @Column('integer') total!: number;
}

@Entity()
class Seat {
  @BelongsTo(() => Customer, { primary: true }) readonly customer = new Ref<Customer>(this);
  @PrimaryKey('bigint') number!: bigint;
}

@Entity()
class Task {
  @PrimaryKey() id!: number;
  @Column('string') label = '';
  @Column(closureType<() => unknown>(codec), { nullable: true }) work: StoredClosure<() => unknown> | null = null;
}

@Entity({ name: 'Customer', table: 'leads' })
class Lead {
  @PrimaryKey() id!: number;
}

describeEachDialect('closures and entities', (target) => {
  let t: Awaited<ReturnType<typeof target.open>>;
  beforeAll(async () => {
    t = await target.open([Customer, Invoice, Seat, Task, Lead]);
  });
  beforeEach(() => t.reset());

  async function savedCustomer(name = 'Ada') {
    const em = t.orm.manager();
    const customer = em.create(Customer, { name });
    await em.flush();
    return customer;
  }

  async function runOnlyTask() {
    const em = t.orm.manager();
    const [task] = await em.find(Task);
    return (await task.work!.open(em))();
  }

  it('neither shows, restores nor runs a stored closure when its entity is turned into plain data', async () => {
    const em = t.orm.manager();
    const task = em.create(Task, { work: codec.store(closure(() => [probe, JSON.parse('{')], { probe })) });
    await em.flush();
    const before = decoded;
    for (const entity of [task, await t.orm.manager().getOrFail(Task, task.id)]) {
      const plain = { id: task.id, label: '', work: {} };
      expect([JSON.parse(JSON.stringify(entity)), instanceToPlain(entity)]).toEqual([plain, plain]);
    }
    expect(decoded).toBe(before);
    await expect(runOnlyTask()).rejects.toThrow(/JSON/);
  });

  describe('a captured entity', () => {
    it("is loaded afresh, as the manager's own object", async () => {
      const customer = await savedCustomer();
      const customers = Customer;
      const text = codec.serialize(closure(() => [customer, customers] as const, { customer, customers }));
      expect(Buffer.from(text.split('.')[2], 'base64url').toString()).not.toContain('Ada');
      await t.query("update customers set name = 'Grace'");

      const em = t.orm.manager();
      const [loaded, type] = (await codec.deserialize(text, em))();
      expect([loaded.name, type]).toEqual(['Grace', Customer]);
      expect(loaded).toBe(await em.get(Customer, customer.id));
    });

    it('is loaded in one query with the others of its class', async () => {
      const customers = [await savedCustomer('a'), await savedCustomer('b'), await savedCustomer('c')];
      const text = codec.serialize(new Set(customers));
      t.statements.length = 0;
      const loaded = await codec.deserialize(text, t.orm.manager());
      expect([...loaded].map(({ name }) => name)).toEqual(['a', 'b', 'c']);
      expect(t.statements).toHaveLength(1);
    });

    it('may have a composite key', async () => {
      const em = t.orm.manager();
      const seat = em.create(Seat, { customer: em.create(Customer, { name: 'Ada' }), number: 2n ** 60n + 1n });
      await em.flush();
      const loaded = await codec.deserialize(codec.serialize(seat), t.orm.manager());
      expect([loaded.customer.id, loaded.number]).toEqual([seat.customer.id, 2n ** 60n + 1n]);
    });

    it('is told apart from an entity of the same name', async () => {
      const restored = await codec.deserialize(codec.serialize([Lead, Customer]), t.orm.manager());
      expect(restored).toEqual([Lead, Customer]);
    });

    it('needs a manager that maps it, and a row', async () => {
      @Entity({ name: 'Customer', table: 'former_customers' })
      class Stranger {
        @PrimaryKey() id = 1;
      }
      const text = codec.serialize(await savedCustomer());
      const unresolved = { code: 'CLOSURE_UNRESOLVED', message: expect.stringContaining('Customer') };
      await expect(codec.deserialize(text)).rejects.toMatchObject(unresolved);
      await expect(codec.deserialize(codec.serialize(new Stranger()), t.orm.manager())).rejects.toMatchObject(
        unresolved,
      );
      await t.query('delete from customers');
      await expect(codec.deserialize(text, t.orm.manager())).rejects.toBeInstanceOf(NotFoundError);
    });

    it('travels, where its manager, connection and relations do not', () => {
      const em = t.orm.manager();
      const { db } = t.orm;
      expect(refusalOf(closure(() => em, { em }))).toMatchObject({ code: 'CLOSURE_UNSERIALIZABLE', path: '$.em' });
      expect(refusalOf(closure(() => db, { db }))).toMatchObject({ code: 'CLOSURE_UNSERIALIZABLE', path: '$.db' });
      expect(refusalOf([new Seat().customer]).message).toContain('is a relation');
    });
  });

  describe('a closure column', () => {
    it('is saved in the same flush as a new entity with a uuid key', async () => {
      const em = t.orm.manager();
      const invoice = em.create(Invoice, { total: 42 });
      em.create(Task, { work: codec.store(closure(() => invoice.total, { invoice })) });
      await em.flush();
      const [row] = await t.query('select work from tasks');
      expect(isSerialized(row.work)).toBe(true);
      expect(await runOnlyTask()).toBe(42);
    });

    it('refuses a new entity with an auto-increment key, writes nothing, and names the remedy', async () => {
      const em = t.orm.manager();
      const customer = em.create(Customer, { name: 'Ada' });
      const task = em.create(Task, { work: codec.store(closure(() => customer.name, { customer })) });
      const error = await em.flush().catch((thrown) => thrown);
      expect(error).toBeInstanceOf(ValidationError);
      expect(error.message).toMatch(/Task\.work.*\$\.customer.*no key yet.*uuid.*flush it first/);
      expect(await t.query('select * from customers')).toEqual([]);

      const { work } = task;
      await em.transaction(async (tx) => {
        task.work = null;
        await tx.flush();
        task.work = work;
      });
      expect(await runOnlyTask()).toBe('Ada');
    });

    it('does not keep a key that a rollback took back', async () => {
      const em = t.orm.manager();
      const customer = Object.assign(new Customer(), { name: 'Ada' });
      const work = codec.store(closure(() => customer.name, { customer }));
      const attempt = (fail: boolean) =>
        em.transaction(async (tx) => {
          await tx.save(customer);
          await tx.save(tx.create(Task, { work }));
          if (fail) throw new Error('changed my mind');
        });
      await expect(attempt(true)).rejects.toThrow('changed my mind');
      await savedCustomer('Grace');
      await attempt(false);
      expect(await runOnlyTask()).toBe('Ada');
    });

    it('restores nothing on loading, and writes nothing on the next flush', async () => {
      const writer = t.orm.manager();
      const state = { n: 1 };
      writer.create(Task, { work: codec.store(closure(() => state.n, { state, probe })) });
      await writer.flush();
      state.n = 2;
      decoded = 0;

      const reader = t.orm.manager();
      const [task] = await reader.find(Task);
      expect(decoded).toBe(0);
      expect((await task.work!.open())()).toBe(1);
      expect(decoded).toBe(1);

      t.statements.length = 0;
      await writer.flush();
      await reader.flush();
      expect(t.statements).toEqual([]);
    });

    it('loads a row that was tampered with, leaves its text alone, and refuses to open it', async () => {
      const forged = serializer({ secret: 'not ours' }).serialize(() => 1);
      await t.query(`insert into tasks (label, work) values ('', '${forged}')`);
      const em = t.orm.manager();
      const [task] = await em.find(Task);
      await expect(task.work!.open(em)).rejects.toBeInstanceOf(SecurityError);
      task.label = 'refused';
      await em.flush();
      expect(await t.query('select label, work from tasks')).toEqual([{ label: 'refused', work: forged }]);
    });

    it('writes a closure that replaces another, however long', async () => {
      const em = t.orm.manager();
      const task = em.create(Task, { work: codec.store(() => 1) });
      await em.flush();
      const long = 'x'.repeat(200_000);
      task.work = codec.store(closure(() => long.length, { long }));
      await em.flush();
      expect(await runOnlyTask()).toBe(200_000);
    });

    it.each([
      ['a bare closure', closure(() => 1)],
      ['text', codec.serialize(() => 1)],
      ["another serializer's value", serializer().store(() => 1)],
    ])('refuses %s', async (_, work) => {
      const em = t.orm.manager();
      em.create(Task, { work: work as never });
      await expect(em.flush()).rejects.toThrow('serializer.store(');
    });
  });
});
