import { describeEachDialect } from '@mortise/dev';
import type { TestOrm } from '@mortise/dev';
import { OptimisticLockError } from 'mortise-orm';
import type { EntityManager } from 'mortise-orm';
import { Page, RIVAL_SETS, Tag, idsOf, seed, sides, tagging } from './tagging';

const LEVELS = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'] as const;
const ROUNDS = 4;

describeEachDialect('concurrent writers of whole sets', (target) => {
  let t: TestOrm;
  beforeAll(async () => void (t = await target.open(tagging)));
  beforeEach(async () => {
    await t.reset();
    await seed(t.query);
  });

  /** Every writer has read before any of them writes. */
  async function flushTogether(changes: ((em: EntityManager) => Promise<void>)[]) {
    const managers = changes.map(() => t.orm.manager());
    await Promise.all(changes.map((change, i) => change(managers[i])));
    return Promise.allSettled(managers.map((em) => em.flush()));
  }
  const rejections = (results: PromiseSettledResult<unknown>[]) =>
    results.flatMap((result) => (result.status === 'rejected' ? [result.reason] : []));

  describe.each(['post', 'tag'] as const)('from the side of the %s', (name) => {
    const side = sides[name];

    it("end as one writer's set, and none of them fails", async () => {
      for (let round = 0; round < ROUNDS * 2; round++) {
        const owner = 1 + (round >> 1);
        const results = await flushTogether(RIVAL_SETS.map((set) => (em) => side.set(em, owner, set)));
        expect(rejections(results)).toEqual([]);
        expect(RIVAL_SETS).toContainEqual(await idsOf(t.query, side.sql(owner)));
      }
    });

    it.each(LEVELS)("end as one writer's set in transactions at %s", async (isolation) => {
      // The stricter levels abort one of two rivals by design, and running it again is what `retries` is for.
      const retries = isolation.startsWith('read') ? 0 : 100;
      for (let round = 0; round < ROUNDS; round++) {
        const owner = 1 + (round >> 1);
        const write = (set: number[]) =>
          t.orm.manager().transaction((em) => side.set(em, owner, set), { isolation, retries });
        expect(rejections(await Promise.allSettled(RIVAL_SETS.map(write)))).toEqual([]);
        expect(RIVAL_SETS).toContainEqual(await idsOf(t.query, side.sql(owner)));
      }
    });

    if (target.dialect === 'sqlite') return;

    it.each(LEVELS.slice(0, 3))('replace what a rival committed after their first read, at %s', async (isolation) => {
      let rivalWrote = false;
      const write = async (em: EntityManager) => {
        await side.set(em, 1, [1, 2]);
        if (rivalWrote) return;
        rivalWrote = true;
        await t.orm.manager().transaction((rival) => side.set(rival, 1, [2, 3]));
      };
      await t.orm.manager().transaction(write, { isolation, retries: 1 });
      expect(await idsOf(t.query, side.sql(1))).toEqual([1, 2]);
    });

    it('do not wait for the writer of another owner', async () => {
      await t.orm.manager().transaction(async (first) => {
        await side.set(first, 1, [1, 2]);
        await first.flush();
        // This would wait for ever if the open transaction held anything that it needs.
        await t.orm.manager().transaction((second) => side.set(second, 2, [1, 2, 3]));
      });
      expect(await idsOf(t.query, side.sql(1))).toEqual([1, 2]);
      expect(await idsOf(t.query, side.sql(2))).toEqual([1, 2, 3]);
    });
  });

  it('from both sides at once see no duplicate or deadlock, and end as if they had taken turns', async () => {
    for (let round = 0; round < ROUNDS; round++) {
      await t.query('DELETE FROM posts_tags');
      const results = await flushTogether([
        (em) => sides.post.set(em, 1, [1, 2]),
        (em) => sides.tag.set(em, 1, [1, 2]),
      ]);
      expect(rejections(results)).toEqual([]);
      expect(await idsOf(t.query, sides.post.sql(1))).toEqual([1, 2]);
      expect(await idsOf(t.query, sides.tag.sql(1))).toEqual([1, 2]);
    }
  });

  it('let exactly one through when the owner has a version', async () => {
    const results = await flushTogether(
      RIVAL_SETS.map((set) => async (em) => {
        (await em.getOrFail(Page, 1)).tags.set(await Promise.all(set.map((id) => em.getOrFail(Tag, id))));
      }),
    );
    expect(rejections(results)).toEqual(RIVAL_SETS.slice(1).map(() => expect.any(OptimisticLockError)));
    const winner = results.findIndex((result) => result.status === 'fulfilled');
    expect(await idsOf(t.query, 'SELECT tag_id AS id FROM pages_tags ORDER BY 1')).toEqual(RIVAL_SETS[winner]);
  });
});
