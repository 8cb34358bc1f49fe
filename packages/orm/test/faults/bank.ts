import type { TestDatabase } from '@mortise/dev';
import { Column, DeadlockError, Entity, OptimisticLockError, PrimaryKey, Version } from 'mortise-orm';
import type { EntityManager, Orm } from 'mortise-orm';

@Entity()
class Account {
  @PrimaryKey('integer', { generate: false }) id!: number;
  @Column('integer') balance!: number;
  @Version() version!: number;
}

@Entity()
class Transfer {
  @PrimaryKey() id!: number;
  @Column('integer') payer!: number;
  @Column('integer') payee!: number;
  @Column('integer') amount!: number;
}

export const bank = [Account, Transfer];

const WORKERS = 32;
const ACCOUNTS = 101;
const OPENING_BALANCE = 1000;
const TRANSFERS = Number(process.env.MORTISE_TEST_TRANSFERS ?? 300);

/** How long a run may take, in proportion to its size. */
export const BANK_TIMEOUT_MS = 120_000 + TRANSFERS * 100;

export async function openAccounts(orm: Orm) {
  const em = orm.manager();
  for (let id = 0; id < ACCOUNTS; id++) em.create(Account, { id, balance: OPENING_BALANCE });
  await em.flush();
}

function nthTransfer(n: number) {
  const payer = (n * n) % ACCOUNTS;
  return { payer, payee: (payer + 1 + ((n * 37) % (ACCOUNTS - 1))) % ACCOUNTS, amount: 1 + (n % 50) };
}

async function move(em: EntityManager, transfer: ReturnType<typeof nthTransfer>) {
  const [payer, payee] = await Promise.all([transfer.payer, transfer.payee].map((id) => em.getOrFail(Account, id)));
  payer.balance -= transfer.amount;
  payee.balance += transfer.amount;
  em.create(Transfer, transfer);
}

/** Has the workers, spread over the ORMs, make every transfer. Gives the number of conflicts that they met. */
export async function makeTransfers(orms: readonly Orm[]) {
  let next = 0;
  let conflicts = 0;
  async function work(orm: Orm) {
    for (let n = next++; n < TRANSFERS;) {
      const em = orm.manager();
      const transfer = nthTransfer(n);
      try {
        // Half of them read outside any transaction, so that only the version protects them.
        await (n % 2 ? move(em, transfer).then(() => em.flush()) : em.transaction(() => move(em, transfer)));
        n = next++;
      } catch (error) {
        if (!(error instanceof OptimisticLockError || error instanceof DeadlockError)) throw error;
        conflicts++;
      }
    }
  }
  await Promise.all(Array.from({ length: WORKERS }, (_, i) => work(orms[i % orms.length])));
  return conflicts;
}

/** The total is unchanged, and more: each transfer happened exactly once. */
export async function expectBooksToBalance(query: TestDatabase['query']) {
  const expected = Array.from({ length: ACCOUNTS }, (_, id) => ({ id, balance: OPENING_BALANCE, version: 1 }));
  for (let n = 0; n < TRANSFERS; n++) {
    const { payer, payee, amount } = nthTransfer(n);
    expected[payer].balance -= amount;
    expected[payee].balance += amount;
    for (const id of [payer, payee]) expected[id].version++;
  }
  const [{ total }] = await query('SELECT SUM(balance) AS total FROM accounts');
  expect(Number(total)).toBe(ACCOUNTS * OPENING_BALANCE);
  expect(await query('SELECT id, balance, version FROM accounts ORDER BY id')).toEqual(expected);
  expect(await query('SELECT COUNT(*) AS n FROM transfers')).toEqual([{ n: TRANSFERS }]);
}
