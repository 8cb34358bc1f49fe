import { setTimeout } from 'node:timers/promises';
import { ClosureSerializer } from 'mortise-orm/closures';

/** Stands for a mail server: it takes a moment, and prints what it would send. */
export const mailer = {
  async send(to: string, subject: string): Promise<void> {
    await setTimeout(20);
    console.log(`mail to ${to}: ${subject}`);
  },
};

/** The shop and its workers share the key. The mailer does not travel: a job uses that of the process it runs in. */
export const serializer = new ClosureSerializer({ secret: process.env.JOBS_SECRET, globals: { mailer } });
