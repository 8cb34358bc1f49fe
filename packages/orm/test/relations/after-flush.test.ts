import { describeEachDatabase } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  Entity,
  gte,
  HasMany,
  HasOne,
  PrimaryKey,
  Ref,
} from 'mortise-orm';
import { failure, useDatabase } from '../support/database';

@Entity()
class Club {
  @PrimaryKey() id!: number;
  @HasMany(() => Player, { where: { score: gte(10) } }) readonly stars = new Collection<Player>(this);
  @HasMany(() => Player, { where: { isActive: true } }) readonly active = new Collection<Player>(this);
  @HasOne(() => Player, { orderBy: { score: 'desc' } }) readonly best = new Ref<Player | null>(this);
  @BelongsToMany(() => Player, { junction: 'visits' }) readonly guests = new Collection<Player>(this);
}

@Entity()
class Player {
  @PrimaryKey() id!: number;
  @Column('integer') score = 0;
  @Column('boolean') isActive = true;
  @BelongsTo(() => Club, { nullable: true }) readonly club = new Ref<Club | null>(this);
}

@Entity()
class Visit {
  @BelongsTo(() => Club, { primary: true }) readonly club = new Ref<Club>(this);
  @BelongsTo(() => Player, { primary: true }) readonly player = new Ref<Player>(this);
  @Column('string', { default: '' }) note!: string;
}

const ids = (entities) => [...entities].map(({ id }) => id);

describeEachDatabase('loaded relations after a flush', (target) => {
  const db = useDatabase(target, [Club, Player, Visit], { pool: { max: 1 } });
  let em, club;

  beforeEach(async () => {
    await db.query('insert into clubs (id) values (1)');
    await db.query('insert into players (score, is_active, club_id) values (10, true, 1), (0, true, null)');
    em = db.orm.manager();
    club = await em.getOrFail(Club, 1, { with: { stars: true, active: true, best: true, guests: true } });
  });

  test('a child that an operator excludes is no member, so a set leaves it alone', async () => {
    em.create(Player, { score: 1, club });
    await em.flush();
    expect(ids(club.stars)).toEqual([1]);
    club.stars.set([]);
    await em.flush();
    expect(await db.column('select id from players where club_id = 1')).toEqual([3]);
  });

  test('conditions and orders follow what was written, and a rollback takes that back', async () => {
    const shown = () => [ids(club.stars), ids(club.active), club.best.value.id];
    const error = await failure(
      em.transaction(async () => {
        Object.assign(club.best.value, { score: 5, isActive: false });
        const player = em.create(Player, { score: 20, club });
        await em.flush();
        expect(shown()).toEqual([[player.id], [player.id], player.id]);
        throw new Error('stop');
      }),
    );
    expect([error.message, shown()]).toEqual(['stop', [[1], [1], 1]]);
  });

  test('a link made through the entity of the junction survives the next change', async () => {
    em.create(Visit, { club, player: 2, note: 'kept' });
    await em.flush();
    club.guests.add(await em.getOrFail(Player, 1));
    await em.flush();
    expect(await db.column('select note from visits order by player_id')).toEqual(['', 'kept']);
  });
});
