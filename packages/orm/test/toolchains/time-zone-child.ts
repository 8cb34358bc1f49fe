import { connect, registerMapping, sql } from 'mortise-orm';

class Event {}
registerMapping(Event, (mapper) =>
  mapper
    .primaryKey('id')
    .column('day', 'date')
    .column('at', 'datetime')
    .column('storedAt', 'datetime', { default: sql`current_timestamp` }),
);

async function main([url, driver, action]) {
  const orm = await connect({ url, driver, entities: [Event] });
  const em = orm.manager();
  if (action === 'write') {
    await orm.schema.create();
    for (const hour of [5, 6])
      em.create(Event, { day: '2017-11-11', at: new Date(Date.UTC(2021, 10, 7, hour, 30, 0, 61)) });
    await em.flush();
  }
  console.log(JSON.stringify(await em.find(Event, {}, { orderBy: { id: 'asc' } })));
  await orm.close();
}

void main(process.argv.slice(2));
