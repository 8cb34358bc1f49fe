import { connect } from 'mortise-orm';
import { createApp } from './app.js';
import { entities } from './entities.js';

const orm = await connect({ url: process.env.DATABASE_URL ?? 'sqlite::memory:', entities });
await orm.schema.update(); // A real service runs migrations.

const port = Number(process.env.PORT ?? 3000);
const server = createApp(orm).listen(port, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`Listening on http://127.0.0.1:${port}`);
});
process.once('SIGTERM', () => server.close(() => void orm.close()));
