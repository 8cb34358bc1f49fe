import { describeEachDatabase } from '@mortise/dev';
import { BelongsToMany, Collection, Entity, ForeignKeyViolationError, HasOne, PrimaryKey, Ref } from 'mortise-orm';
import { Article, blog, seedBlog, Tag } from '../support/blog';
import { useDatabase } from '../support/database';

@Entity()
class Fan {
  @PrimaryKey() id!: number;
  @BelongsToMany(() => Fan, { junction: 'follows', column: 'fan', targetColumn: 'idol' }) readonly idols =
    new Collection<Fan>(this);
  @BelongsToMany(() => Fan, { by: 'idols' }) readonly fans = new Collection<Fan>(this);
  @HasOne(() => Tag, { junction: 'favourites' }) readonly favourite = new Ref<Tag | null>(this);
}

describeEachDatabase('junctions', (target) => {
  const db = useDatabase(target, [...blog, Fan]);
  const links = async () =>
    (await db.rows('select article_id, tag_id from articles_tags order by 1, 2')).map((row) => row.join(''));
  let em, one, two, a, b, c;
  beforeEach(async () => {
    await seedBlog(db);
    em = db.orm.manager();
    [one, two] = await em.find(Article, {}, { orderBy: { id: 'asc' } });
    [a, b, c] = await em.find(Tag, {}, { orderBy: { id: 'asc' } });
  });

  test('a changed loaded collection becomes the whole set, whatever another writer did', async () => {
    await one.tags.load();
    await db.query('insert into articles_tags values (1, 3)');
    await db.query('delete from articles_tags where article_id = 1 and tag_id = 2');
    one.tags.remove(a);
    await em.flush();
    expect(await links()).toEqual(['12', '22']);
  });

  test('set replaces the links without loading them, even when it seems to change nothing', async () => {
    one.tags.set([b, c]);
    await em.flush();
    expect(await links()).toEqual(['12', '13', '22']);
    await db.query('insert into articles_tags values (1, 1)');
    one.tags.set([b, c]);
    await em.flush();
    expect(await links()).toEqual(['12', '13', '22']);
  });

  test('set on an unloaded collection reaches loaded ones on the other side', async () => {
    await b.articles.load();
    one.tags.set([]);
    expect(b.articles.items).toEqual([two]);
    expect(await a.articles.load()).toEqual([]);
  });

  test('add and remove on an unloaded collection touch just those pairs, idempotently', async () => {
    one.tags.add(b, c);
    two.tags.remove(a, b);
    await em.flush();
    expect([await links(), one.tags.isLoaded]).toEqual([['11', '12', '13'], false]);
  });

  test('adding one link from two managers at once is no error', async () => {
    const add = async () => {
      const other = db.orm.manager();
      (await other.getOrFail(Tag, 3)).articles.add(await other.getOrFail(Article, 1));
      await other.flush();
    };
    await Promise.all([add(), add(), add()]);
    expect(await links()).toEqual(['11', '12', '13', '22']);
  });

  test('an idempotent link does not hide a missing row', async () => {
    await db.query('delete from tags where id = 3');
    one.tags.add(c);
    await expect(em.flush()).rejects.toThrow(ForeignKeyViolationError);
  });

  test('either side can write', async () => {
    b.articles.set([]);
    c.articles.add(two);
    await em.flush();
    expect(await links()).toEqual(['11', '23']);
  });

  test('the mirrored change is no rewrite of the other side', async () => {
    await em.load([one], { tags: true });
    await c.articles.load();
    await db.query('insert into articles_tags values (2, 3)');
    one.tags.add(c);
    await em.flush();
    expect(await links()).toEqual(['11', '12', '13', '22', '23']);
  });

  test('only the net change is written', async () => {
    await em.load([one], { tags: { articles: true } });
    for (let i = 0; i < 3; i++) {
      one.tags.add(c);
      c.articles.remove(one);
      a.articles.remove(one);
      one.tags.add(a);
    }
    db.statements.length = 0;
    await em.flush();
    expect(db.statements).toEqual([]);
  });

  test('removing an entity removes its links, from a side that declares nothing too', async () => {
    const fan = em.create(Fan, { favourite: b });
    await em.flush();
    em.remove(b);
    await em.flush();
    expect([await links(), await db.rows('select * from favourites'), fan.favourite.value]).toEqual([['11'], [], null]);
  });

  test('refers to its own table in both directions', async () => {
    const [x, y, z] = [em.create(Fan), em.create(Fan), em.create(Fan)];
    x.idols.add(y, x);
    x.fans.add(z);
    await em.flush();
    expect(await db.rows('select fan, idol from follows order by 1, 2')).toEqual([
      [1, 1],
      [1, 2],
      [3, 1],
    ]);
    const loaded = await db.orm.manager().getOrFail(Fan, 1, { with: { idols: true, fans: true } });
    expect([loaded.idols, loaded.fans].map(({ items }) => items.map(({ id }) => id))).toEqual([
      [1, 2],
      [1, 3],
    ]);
    em.remove(x);
    await em.flush();
    expect(await db.rows('select * from follows')).toEqual([]);
  });

  test('has one through a junction', async () => {
    await em.save(em.create(Fan, { favourite: a }));
    const other = db.orm.manager();
    (await other.getOrFail(Fan, 1)).favourite.setId(3);
    await other.flush();
    expect(await db.rows('select fan_id, tag_id from favourites')).toEqual([[1, 3]]);
    expect((await db.orm.manager().getOrFail(Fan, 1, { with: { favourite: true } })).favourite.value.name).toBe('c');
  });

  test('a link that stays keeps its extra columns', async () => {
    const own = await target.open(blog);
    await seedBlog(own);
    await own.query('alter table articles_tags add column note varchar(10)');
    await own.query(`update articles_tags set note = 'kept'`);
    const other = own.orm.manager();
    (await other.getOrFail(Article, 1)).tags.set(await Promise.all([2, 3].map((id) => other.getOrFail(Tag, id))));
    await other.flush();
    expect(await own.query('select tag_id, note from articles_tags where article_id = 1 order by 1')).toEqual([
      { tag_id: 2, note: 'kept' },
      { tag_id: 3, note: null },
    ]);
  });

  test("another manager's object stands for the same row", async () => {
    const [first, second, third] = await db.orm.manager().find(Tag, {}, { orderBy: { id: 'asc' } });
    await em.load([one, two], { tags: true });
    one.tags.set([first, third]);
    one.tags.add(first);
    two.tags.remove(second);
    await em.flush();
    expect([await links(), one.tags.items.map((tag) => [a, b, c].indexOf(tag))]).toEqual([
      ['11', '13'],
      [0, 2],
    ]);
  });

  test.each([
    ['kept by a set', (tags, own) => tags.set([own]), ['11', '12', '23']],
    ['taken out', (tags, own) => tags.remove(own), ['11', '12', '22']],
  ])("a link made with another manager's object is %s through the manager's own", async (_, change, expected) => {
    const other = db.orm.manager();
    const { tags } = await other.getOrFail(Article, 2, { with: { tags: true } });
    tags.add(c);
    await other.flush();
    change(tags, await other.getOrFail(Tag, 3));
    await other.flush();
    expect(await links()).toEqual(expected);
  });
});
