import { describeEachDatabase } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  connect,
  Entity,
  HasMany,
  Index,
  PrimaryKey,
  Ref,
  sql,
} from 'mortise-orm';

@Entity()
class BlogPost {
  @PrimaryKey() id!: number;
  @Column('string') HTMLTitle!: string;
  @BelongsTo(() => Writer) readonly author = new Ref<Writer>(this);
  @BelongsToMany(() => Writer) readonly likedBy = new Collection<Writer>(this);
}

@Entity()
class Writer {
  @PrimaryKey() writerId!: number;
  @BelongsToMany(() => Writer) readonly follows = new Collection<Writer>(this);
}

async function columnsByTable(options) {
  const orm = await connect({ url: 'sqlite::memory:', ...options });
  await orm.close();
  return Object.fromEntries(orm.metadata.tables.map((table) => [table.name, table.columns.map(({ name }) => name)]));
}

test('makes default names', async () => {
  expect(await columnsByTable({ entities: [BlogPost, Writer] })).toEqual({
    blog_posts: ['id', 'html_title', 'writer_id'],
    writers: ['writer_id'],
    blog_posts_writers: ['blog_post_id', 'writer_id'],
    writers_writers: ['writer_id', 'related_writer_id'],
  });
});

test('names a foreign key after the subclass that it points at', async () => {
  @Entity({ discriminator: 'kind' })
  class Pet {
    @PrimaryKey() id!: number;
  }
  @Entity()
  class Cat extends Pet {}
  @Entity()
  class Dog extends Pet {}
  @Entity()
  class Home {
    @PrimaryKey() id!: number;
    @BelongsTo(() => Cat) readonly cat = new Ref<Cat>(this);
    @BelongsTo(() => Dog) readonly dog = new Ref<Dog>(this);
  }
  expect((await columnsByTable({ entities: [Cat, Dog, Home] })).homes).toEqual(['id', 'cat_id', 'dog_id']);
});

test('takes other rules from connect', async () => {
  const naming = { table: (entity) => `t_${entity}`, column: (property) => property, junction: (a, b) => `${a}__${b}` };
  expect(await columnsByTable({ entities: [BlogPost, Writer], naming })).toMatchObject({
    t_blog_post: ['id', 'HTMLTitle', 'writer_writerId'],
    t_blog_post__t_writer: ['blog_post_id', 'writer_writerId'],
  });
});

test('keeps apart classes that a minifier gave one name', async () => {
  const define = (name, column) => {
    @Entity({ name })
    class d {
      @PrimaryKey({ column }) id!: number;
    }
    return d;
  };
  expect(await columnsByTable({ entities: [define('Cat', 'a'), define('Dog', 'b')] })).toEqual({
    cats: ['a'],
    dogs: ['b'],
  });
});

test('explains a class that a hot reload has replaced', async () => {
  const define = () => {
    @Entity()
    class Page {
      @PrimaryKey() id!: number;
    }
    return Page;
  };
  const orm = await connect({ url: 'sqlite::memory:', entities: [define()] });
  await expect(orm.manager().find(define())).rejects.toThrow('After a hot reload, connect again');
  await orm.close();
});

describeEachDatabase('awkward names', (target) => {
  test('quotes every name', async () => {
    @Entity({ table: 'order "by` ?' })
    class Odd {
      @PrimaryKey({ column: 'select' }) id!: number;
      @Column('string', { column: `it's $1 "; --`, unique: true }) text!: string;
      @BelongsTo(() => Odd, { column: 'from.to', nullable: true }) readonly parent = new Ref<Odd | null>(this);
      @BelongsToMany(() => Odd, { junction: 'join', column: 'left', targetColumn: 'right' }) readonly peers =
        new Collection<Odd>(this);
    }
    const { orm } = await target.open([Odd]);
    const em = orm.manager();
    const [a, b] = [em.create(Odd, { text: 'a' }), em.create(Odd, { text: 'b' })];
    a.parent.set(b);
    a.peers.add(b);
    await em.flush();
    [a.text, b.text] = ['c', 'd'];
    await em.flush();

    const loaded = await orm.manager().findOneOrFail(Odd, { text: 'c' }, { with: { parent: true, peers: true } });
    expect([loaded.parent.value.text, loaded.peers.items[0].text]).toEqual(['d', 'd']);
    em.remove(a, b);
    await em.flush();
    expect((await orm.db.execute(sql`select * from ${sql.id('order "by` ?')}`)).rows).toEqual([]);
  });

  test('shortens generated names without letting them collide, and loads any depth with equal column names', async () => {
    const long = 'Überlänge'.repeat(6);
    @Entity({ name: `${long}Parent` })
    @Index(['name'])
    class Parent {
      @PrimaryKey() id!: number;
      @Column('string') name!: string;
      @HasMany(() => Child) readonly children = new Collection<Child>(this);
    }
    @Entity({ name: `${long}Child` })
    @Index(['name'])
    class Child {
      @PrimaryKey() id!: number;
      @Column('string') name!: string;
      @BelongsTo(() => Parent) readonly parent = new Ref<Parent>(this);
      @BelongsToMany(() => Parent) readonly friends = new Collection<Parent>(this);
    }
    const { orm } = await target.open([Parent, Child]);
    const names = orm.metadata.tables.flatMap((table) =>
      [table, ...table.indexes, ...table.foreignKeys].map(({ name }) => name),
    );
    expect(new Set(names).size).toBe(names.length);
    expect(Math.max(...names.map((name) => Buffer.byteLength(name)))).toBeLessThanOrEqual(63);
    expect(await orm.schema.diff()).toEqual([]);

    const em = orm.manager();
    em.create(Child, {
      name: 'child',
      parent: em.create(Parent, { name: 'parent' }),
      friends: [em.create(Parent, { name: 'friend' })],
    });
    await em.flush();
    let hint = { friends: true };
    for (let i = 0; i < 10; i++) hint = { parent: { children: hint } };
    const [child] = await orm.manager().find(Child, { parent: { name: 'parent' } }, { with: hint });
    expect([child.name, child.parent.value.name, child.friends.items[0].name]).toEqual(['child', 'parent', 'friend']);
  });
});
