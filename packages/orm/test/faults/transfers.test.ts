import { describeEachDatabase } from '@mortise/dev';
import { BANK_TIMEOUT_MS, bank, expectBooksToBalance, makeTransfers, openAccounts } from './bank';

describeEachDatabase('concurrent transfers between versioned accounts', (target) => {
  it(
    'neither lose nor make money',
    async () => {
      const { orm, query } = await target.open(bank);
      await openAccounts(orm);
      expect(await makeTransfers([orm])).toBeGreaterThan(0);
      await expectBooksToBalance(query);
    },
    BANK_TIMEOUT_MS,
  );
});
