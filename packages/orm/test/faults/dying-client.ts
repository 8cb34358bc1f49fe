// Flushes the library's changes, and kills its own process after a given statement of that flush.
import { connect } from 'mortise-orm';
import { library, rearrange } from './library';

async function main([url, driver, lastStatement]: string[]) {
  let left = Infinity;
  const orm = await connect({
    url,
    driver: driver as never,
    entities: library,
    onQuery: () => void (--left === 0 && process.kill(process.pid, 'SIGKILL')),
  });
  const em = orm.manager();
  await rearrange(em);
  left = Number(lastStatement);
  await em.flush();
  await orm.close();
}

void main(process.argv.slice(2));
