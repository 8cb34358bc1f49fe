import { existsSync } from 'node:fs';
import { join } from 'node:path';

/**
 * The folder of a public data set that is not kept in this repository, or nothing when it is absent. Data sets are
 * looked for in MORTISE_TEST_DATA, which defaults to `shared/data` beside the checkout.
 */
export function sharedData(name: string): string | undefined {
  const path = join(process.env.MORTISE_TEST_DATA ?? join(__dirname, '../../../../shared/data'), name);
  return existsSync(path) ? path : undefined;
}
