import { describeEachDatabase } from '@mortise/dev';
import { Column, Entity, PrimaryKey } from 'mortise-orm';
import cursors from './cursors-version-1.json';

@Entity()
class Event {
  @PrimaryKey() id!: number;
  @Column('datetime') at!: Date;
  @Column('decimal', { scale: 2, nullable: true }) price!: string | null;
}

// Applications keep these in links and queues. Never change the samples; add others for a new format.
describeEachDatabase('cursors of format version 1', (target) => {
  test('go on where they left off', async () => {
    const { orm } = await target.open([Event]);
    const em = orm.manager();
    for (const price of ['9.50', '10.00', null, '9.50'])
      em.create(Event, { at: new Date('2026-01-02T03:04:05.678Z'), price });
    await em.flush();

    const entities = em.query(Event).orderBy('at', 'desc').orderBy('price');
    const rows = orm.db.from('events').orderBy('id');
    const stored = cursors[target.dialect];
    expect((await entities.page({ size: 9, after: stored.entities })).items.map(({ id }) => id)).toEqual([2, 3]);
    expect((await rows.page({ size: 9, after: stored.rows })).items.map(({ id }) => id)).toEqual([3, 4]);
  });
});
