import { describeEachDatabase, otherSessions } from '@mortise/dev';
import { HttpError } from 'mortise-orm/http';
import { Author, Post, Tag } from './entities';
import { appWith } from './support';

const REQUESTS = 200;
const POOL = 4;

/** Opens once `count` callers are waiting at it. */
function barrier(count: number) {
  let open: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return () => (--count === 0 && open(), opened);
}

describeEachDatabase('concurrent requests over a socket', (target) => {
  it('share no entities and leak no connections', async () => {
    const t = await target.open([Author, Post, Tag], {
      pool: { max: POOL, acquireTimeoutMs: 100_000, idleTimeoutMs: 100_000 },
    });
    const setup = t.orm.manager();
    const shared = setup.create(Author, { email: 'shared' });
    await setup.flush();

    const [managers, authors] = [new Set(), new Set()];
    const allInFlight = barrier(REQUESTS);
    // SQLite has one writer, so one transaction is all that it can hold.
    const writers = target.dialect === 'sqlite' ? 1 : POOL;
    const allWriting = barrier(writers);

    const app = appWith(
      (router) => {
        router
          .post('/:n')
          .params({ n: 'integer' })
          .handle(async ({ em, params: { n } }) => {
            const author = await em.getOrFail(Author, shared.id);
            managers.add(em);
            authors.add(author);
            author.email = `request ${n}`;
            await allInFlight();
            const seen = (await t.orm.em.getOrFail(Author, shared.id)).email;
            author.email = 'shared';

            if (n % 4 > 0) await em.save(em.create(Tag, { name: String(n) }));
            if (n % 4 === 2) throw new HttpError(402);
            if (n % 4 === 3) em.create(Author, { email: 'shared' });
            return seen;
          });
        router.put('/hold').handle(async ({ em }) => {
          await em.save(em.create(Post, { title: 'held' }));
          await allWriting();
        });
      },
      { orm: t.orm },
    );
    const listener = await app.listen();
    target.onCleanup(listener.close);

    const numbers = Array.from({ length: REQUESTS }, (_, n) => n);
    const answers = await Promise.all(
      numbers.map(async (n) => {
        const response = await fetch(`${listener.url}/${n}`, { method: 'POST' });
        const body = await response.json();
        return response.ok ? body : response.status;
      }),
    );
    expect(app.errors).toEqual([]);
    expect(answers).toEqual(numbers.map((n) => [`request ${n}`, `request ${n}`, 402, 409][n % 4]));
    expect([managers.size, authors.size]).toEqual([REQUESTS, REQUESTS]);
    const stored = (await t.query('SELECT name FROM tags')).map((row) => Number(row.name));
    expect(stored.sort((a, b) => a - b)).toEqual(numbers.filter((n) => n % 4 === 1));

    // Every connection of the pool can still be held at once, and the server knows of no others.
    const held = await Promise.all(
      Array.from({ length: writers }, () => fetch(`${listener.url}/hold`, { method: 'PUT' })),
    );
    expect(held.map(({ status }) => status)).toEqual(Array(writers).fill(204));
    if (target.dialect !== 'sqlite') expect(await otherSessions(t)).toHaveLength(POOL);
  });
});
