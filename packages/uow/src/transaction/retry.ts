import { setTimeout as sleep } from 'node:timers/promises';
import { DeadlockError } from '@mortise/core';

/** Work that owns its transaction has changed nothing after a deadlock, so it tries again by itself. */
export const DEADLOCK_RETRIES = 10;

const FIRST_DELAY_MS = 4;
const LONGEST_DELAY_MS = 500;

/** Runs a whole transaction again after a deadlock. The waits are random, so that rivals do not collide again in step. */
export async function withRetries<T>(retries: number, attempt: () => Promise<T>): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof DeadlockError) || failures >= retries) throw error;
      await sleep(Math.random() * Math.min(LONGEST_DELAY_MS, FIRST_DELAY_MS * 2 ** failures));
    }
  }
}
