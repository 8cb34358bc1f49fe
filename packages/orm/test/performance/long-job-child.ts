// Repeats what long jobs do, and prints by how many bytes each repetition makes the heap grow.
import { connect } from 'mortise-orm';
import { Article, blog, Tag, User } from '../support/blog';

const ROUNDS = 1000;

async function heapUsed() {
  await new Promise(setImmediate);
  for (let i = 0; i < 3; i++) global.gc!();
  return process.memoryUsage().heapUsed;
}

async function main() {
  const orm = await connect({ url: 'sqlite::memory:', entities: blog });
  await orm.schema.create();
  const em = orm.manager();
  const { id } = await (async () => {
    const article = em.create(Article, { title: 'x'.repeat(200), tags: [em.create(Tag, { name: 'a' })] });
    await em.flush();
    return article;
  })();
  const edit = async (manager, n) => {
    const article = await manager.getOrFail(Article, id, { with: { tags: true } });
    article.title = `${n}`.padEnd(200);
  };

  const jobs = {
    async 'short-lived managers'(n) {
      const manager = orm.manager();
      await edit(manager, n);
      await manager.flush();
    },
    async 'a cleared manager'(n) {
      await edit(em, n);
      em.create(Article, { title: `${n}` });
      await em.flush();
      em.clear();
    },
    'transactions in a loop': (n) => em.transaction(() => edit(em, n)),
    'rolled-back transactions': (n) =>
      em
        .transaction(async () => {
          await em.save(em.create(Tag, { name: `${n}` }));
          throw new RangeError();
        })
        .catch((error) => (error instanceof RangeError ? undefined : Promise.reject(error))),
    async upserts(n) {
      await em.upsert(
        User,
        [
          { email: `a${n}`, age: 1 },
          { email: 'b', age: n },
        ],
        { on: ['email'] },
      );
      em.clear();
    },
  };

  const growth = {};
  for (const [name, job] of Object.entries(jobs)) {
    const heaps: number[] = [];
    for (let n = 0; n < 4 * ROUNDS; n++) {
      await job(n);
      if ((n + 1) % ROUNDS === 0) heaps.push(await heapUsed());
    }
    // A leak shows in every lot, but what is made once, such as compiled code, does not.
    growth[name] = Math.min(...heaps.slice(1).map((heap, i) => (heap - heaps[i]) / ROUNDS));
  }
  await orm.close();
  console.log(JSON.stringify(growth));
}

void main();
