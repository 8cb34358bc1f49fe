// Places six orders and one that is rolled back, then lets two workers confirm them.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect, UniqueViolationError } from 'mortise-orm';
import { entities } from './entities';
import { placeOrder } from './shop';
import { startWorker } from './start-worker';

async function demonstrate(url: string): Promise<void> {
  const orm = await connect({ url, entities });
  try {
    await orm.schema.create();
    for (const [i, reference] of ['A1', 'A2', 'A3', 'A4', 'A5', 'A6', 'A1'].entries()) {
      const em = orm.manager();
      placeOrder(em, reference, `customer${i + 1}@example.com`);
      try {
        await em.flush();
      } catch (error) {
        if (!(error instanceof UniqueViolationError)) throw error;
        console.log(`shop: a second order ${reference} was refused, and its job with it`);
      }
    }
  } finally {
    await orm.close();
  }
  await Promise.all(
    ['north', 'south'].map(async (name) => {
      for (const line of await startWorker(url, name)) console.log(`${name}: ${line}`);
    }),
  );
}

const folder = mkdtempSync(join(tmpdir(), 'deferred-jobs-'));
void demonstrate(process.argv[2] ?? `sqlite:${join(folder, 'shop.db')}`).finally(() =>
  rmSync(folder, { recursive: true }),
);
