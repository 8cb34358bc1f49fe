import { describeEachDatabase } from '@mortise/dev';
import { BelongsTo, Column, Entity, FlushCycleError, PrimaryKey, Ref } from 'mortise-orm';
import { failure, useDatabase } from '../support/database';

@Entity()
class Owner {
  @PrimaryKey() id!: number;
  @BelongsTo(() => File, { nullable: true }) readonly lastFile = new Ref<File | null>(this);
}

@Entity()
class File {
  @PrimaryKey() id!: number;
  @BelongsTo(() => Owner) readonly owner = new Ref<Owner>(this);
}

@Entity()
class Store {
  @PrimaryKey() id!: number;
  @BelongsTo(() => Staff) readonly manager = new Ref<Staff>(this);
}

@Entity({ table: 'staff' })
class Staff {
  @PrimaryKey() id!: number;
  @BelongsTo(() => Store) readonly store = new Ref<Store>(this);
}

@Entity()
class Link {
  @PrimaryKey() id!: number;
  @Column('integer') depth = 0;
  @BelongsTo(() => Link, { nullable: true }) readonly parent = new Ref<Link | null>(this);
}

@Entity()
class Node {
  @PrimaryKey('string') id!: string;
  @BelongsTo(() => Node, { column: 'parent_id' }) readonly parent = new Ref<Node>(this);
}

describeEachDatabase('the order of rows', (target) => {
  const db = useDatabase(target, [Owner, File, Store, Staff, Link, Node]);

  test.each(['owner', 'file'])('breaks a cycle at its nullable reference, starting from the %s', async (start) => {
    const [owner, file] = [new Owner(), new File()];
    owner.lastFile.set(file);
    file.owner.set(owner);
    const em = db.orm.manager();
    await em.save({ owner, file }[start]);
    expect(db.writes()).toEqual(['insert', 'insert', 'update']);
    expect(await db.rows('select file_id, owner_id from owners, files')).toEqual([[file.id, owner.id]]);

    em.remove(owner, file);
    await em.flush();
    expect(db.writes()).toEqual(['update', 'delete', 'delete']);
    expect(await db.column('select count(*) from owners')).toEqual([0]);
  });

  test('refuses a cycle of required references before any SQL, naming the path', async () => {
    const em = db.orm.manager();
    const store = em.create(Store);
    store.manager.set(em.create(Staff, { store }));
    const error = await failure(em.flush());
    expect(error).toBeInstanceOf(FlushCycleError);
    expect(error.message).toMatch(
      /(Store.manager → Staff.store → Store|Staff.store → Store.manager → Staff) is a cycle of required references/,
    );
    expect(db.statements).toEqual([]);
  });

  test('alternates between tables when no order of tables works', async () => {
    const em = db.orm.manager();
    const second = em.create(File);
    second.owner.set(em.create(Owner, { lastFile: em.create(File, { owner: em.create(Owner) }) }));
    await em.flush();
    expect(db.writes()).toEqual(['insert', 'insert', 'insert', 'insert']);
    expect(await db.rows('select id, owner_id from files order by id')).toEqual([
      [1, 1],
      [2, 2],
    ]);
    expect(await db.column('select file_id from owners order by id')).toEqual([null, 1]);
  });

  test('sorts a tree with required parents by layer, also when they are given by key', async () => {
    const em = db.orm.manager();
    for (const [id, parent] of ['db', 'ec', 'ba', 'ca', 'aa']) em.create(Node, { id, parent });
    expect(em.plan().map(({ rows }) => rows)).toEqual([1, 2, 2]);
    await em.flush();
    expect(await db.column('select parent_id from nodes order by id')).toEqual(['a', 'a', 'a', 'b', 'c']);
  });

  test('a row may point at itself before it has a key', async () => {
    const em = db.orm.manager();
    const link = em.create(Link);
    link.parent.set(link);
    await em.flush();
    expect(await db.rows('select id, link_id from links')).toEqual([[link.id, link.id]]);
    em.remove(link);
    await em.flush();
    expect(await db.rows('select id from links')).toEqual([]);
  });

  function chain(length) {
    const links = Array.from({ length }, (_, depth) => Object.assign(new Link(), { depth }));
    for (let i = 1; i < length; i++) links[i].parent.set(links[i - 1]);
    return links;
  }

  test('inserts and deletes a chain that only its last link leads to', async () => {
    const links = chain(300);
    const em = db.orm.manager();
    await em.save(links.at(-1));
    expect(
      await db.column('select count(*) from links c join links p on p.id = c.link_id and p.depth = c.depth - 1'),
    ).toEqual([299]);
    em.remove(links);
    await em.flush();
    expect(await db.column('select count(*) from links')).toEqual([0]);
  });

  test('plans a chain and writes a ring that are far deeper than the stack', async () => {
    const links = chain(30_000);
    const em = db.orm.manager();
    em.persist(links.at(-1));
    expect(em.plan()).toHaveLength(30_000);
    links[0].parent.set(links.at(-1));
    await em.flush();
    expect(
      await db.column(
        'select count(*) from links c join links p on p.id = c.link_id and (p.depth + 1) % 30000 = c.depth',
      ),
    ).toEqual([30_000]);
  });

  test('orders deletes by the references that are stored, not by those in memory', async () => {
    await db.query('insert into links (depth) values (0)');
    await db.query('insert into links (depth, link_id) values (1, 1)');
    const em = db.orm.manager();
    const [parent, child] = await em.find(Link, {}, { orderBy: { id: 'asc' } });
    child.parent.set(null);
    parent.parent.set(child);
    em.remove(parent, child);
    await em.flush();
    expect(await db.column('select count(*) from links')).toEqual([0]);
  });
});
