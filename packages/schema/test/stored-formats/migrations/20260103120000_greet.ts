import type { MigrationContext } from 'mortise-orm';

export const transaction = false;

export async function up({ db }: MigrationContext): Promise<void> {
  await db.from('notes').insert({ id: 2, body: 'hello' });
}

export async function down({ db }: MigrationContext): Promise<void> {
  await db.from('notes').where('id').is(2).delete();
}
