import { describeEachDatabase } from '@mortise/dev';
import {
  BelongsToMany,
  Collection,
  Column,
  Entity,
  Hook,
  PrimaryKey,
  TransactionError,
  UniqueViolationError,
} from 'mortise-orm';
import { useDatabase } from '../support/database';

let calls: string[] = [];
let act: Record<string, (entity, event) => unknown> = {};

abstract class Observed {
  @PrimaryKey() id!: number;

  async note(name, event) {
    await null;
    calls.push(`${name} ${this.id}`);
    await act[name]?.(this, event);
  }
  @Hook('beforeInsert') beforeInsert(event) {
    return this.note('beforeInsert', event);
  }
  @Hook('afterInsert') afterInsert(event) {
    return this.note('afterInsert', event);
  }
  @Hook('beforeUpdate') beforeUpdate(event) {
    return this.note('beforeUpdate', event);
  }
  @Hook('afterUpdate') afterUpdate(event) {
    return this.note('afterUpdate', event);
  }
  @Hook('beforeDelete') beforeDelete(event) {
    return this.note('beforeDelete', event);
  }
  @Hook('afterDelete') afterDelete(event) {
    return this.note('afterDelete', event);
  }
  @Hook('afterLoad') afterLoad(event) {
    return this.note('afterLoad', event);
  }
  @Hook('afterCommit') afterCommit(event) {
    return this.note('afterCommit', event);
  }
}

@Entity()
class Page extends Observed {
  @Column('string', { unique: true }) slug!: string;
  @Column('integer') edits = 0;
  @BelongsToMany(() => Page) readonly links = new Collection<Page>(this);
}

@Entity()
class Audit {
  @PrimaryKey() id!: number;
  @Column('text') line!: string;
}

function record({ em, entity, metadata, action, changes, links }) {
  if (entity instanceof Audit) return;
  const values = Object.entries(changes).map(([name, { from, to }]) => `${name} ${from ?? ''}>${to}`);
  const added = Object.entries(links).map(([name, change]) => `${name} +${change.added.map(({ id }) => id)}`);
  em.create(Audit, { line: [`${action} ${metadata.name} ${entity.id}`, ...values, ...added].join(', ') });
}
const auditLog = { name: 'audit', afterInsert: record, afterUpdate: record, afterDelete: record };

describeEachDatabase('hooks and plugins', (target) => {
  const db = useDatabase(target, [Page, Audit], { plugins: [auditLog], pool: { max: 1 } });
  beforeEach(() => ([calls, act] = [[], {}]));

  test('each hook runs once, in order, and none for an unchanged entity', async () => {
    const em = db.orm.manager();
    await em.save(em.create(Page, { slug: 'a' }));
    const other = db.orm.manager();
    const page = await other.getOrFail(Page, 1);
    await other.find(Page);
    await other.flush();
    page.slug = 'b';
    await other.flush();
    other.remove(page);
    await other.flush();
    expect(calls).toEqual([
      ...['beforeInsert undefined', 'afterInsert 1', 'afterCommit 1', 'afterLoad 1'],
      ...['beforeUpdate 1', 'afterUpdate 1', 'afterCommit 1', 'beforeDelete 1', 'afterDelete 1', 'afterCommit 1'],
    ]);
  });

  test('a plugin writes an audit log in the same transaction', async () => {
    const em = db.orm.manager();
    const page = em.create(Page, { slug: 'a' });
    await em.flush();
    page.slug = 'b';
    page.links.add(page);
    await em.flush();
    em.remove(page);
    await em.flush();
    expect(await db.column('select line from audits order by id')).toEqual([
      'insert Page 1, id >1, slug >a, edits >0',
      'update Page 1, slug a>b, links +1',
      'delete Page 1',
    ]);
    expect(db.statements.filter((sql) => sql === 'COMMIT')).toHaveLength(3);
  });

  test('what a before-hook reads, changes and creates joins the same flush', async () => {
    act.beforeInsert = async (page, { em }) => {
      page.edits = await em.count(Page);
      if (page.slug === 'parent') page.links.add(em.create(Page, { slug: 'child' }));
    };
    const em = db.orm.manager();
    await em.save(em.create(Page, { slug: 'first' }));
    await em.save(em.create(Page, { slug: 'parent' }));
    expect(await db.rows('select slug, edits from pages order by id')).toEqual([
      ['first', 0],
      ['parent', 1],
      ['child', 1],
    ]);
    expect(await db.rows('select * from pages_pages')).toEqual([[2, 3]]);
  });

  test('a failed flush takes back what hooks did, so a repeat does not do it twice', async () => {
    await db.query(`insert into pages (slug, edits) values ('taken', 0)`);
    act.beforeInsert = async (page, { em }) => {
      page.edits++;
      em.create(Audit, { line: 'from a hook' });
      await em.db.from('audits').insert({ line: 'raw' });
    };
    const em = db.orm.manager();
    const page = em.create(Page, { slug: 'taken' });
    await expect(em.flush()).rejects.toThrow(UniqueViolationError);
    expect([page.edits, calls]).toEqual([0, ['beforeInsert undefined']]);
    page.slug = 'free';
    await em.flush();
    expect(page.edits).toBe(1);
    expect(await db.column(`select line from audits where line not like 'insert%' order by id`)).toEqual([
      'raw',
      'from a hook',
    ]);
  });

  test('an after-hook that throws rolls everything back', async () => {
    act.afterInsert = () => Promise.reject(new Error('no'));
    const em = db.orm.manager();
    const page = em.create(Page, { slug: 'a' });
    await expect(em.flush()).rejects.toThrow('no');
    expect([page.id, em.stateOf(page), await db.rows('select * from pages')]).toEqual([undefined, 'new', []]);
  });

  test('hooks that never settle are stopped', async () => {
    act.beforeInsert = (page, { em }) => em.create(Page, { slug: `${page.slug}+` });
    const em = db.orm.manager();
    em.create(Page, { slug: 'a' });
    await expect(em.flush()).rejects.toThrow('after 20 rounds');
    expect(em.plan()).toEqual([{ action: 'insert', table: 'pages', rows: 1 }]);
  });

  test('a flush from a hook throws instead of waiting for itself', async () => {
    act.afterInsert = (_, { em }) => em.flush();
    const em = db.orm.manager();
    await expect(em.save(em.create(Page, { slug: 'a' }))).rejects.toThrow(TransactionError);
  });

  test('afterCommit hooks wait for the outer commit, and may flush', async () => {
    act.afterCommit = (_, { em }) => em.save(em.create(Audit, { line: 'committed' }));
    const em = db.orm.manager();
    await em.transaction(async () => {
      await em.save(em.create(Page, { slug: 'a' }));
      expect(calls).not.toContain('afterCommit 1');
    });
    expect(await db.column(`select count(*) from audits where line = 'committed'`)).toEqual([1]);
  });
});
