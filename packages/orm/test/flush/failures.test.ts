import { describeEachDatabase } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  CreatedAt,
  Entity,
  ForeignKeyViolationError,
  NotNullViolationError,
  PrimaryKey,
  Ref,
  Unique,
  UniqueViolationError,
  UpdatedAt,
  Version,
  connect,
} from 'mortise-orm';
import { failure, useDatabase } from '../support/database';

@Entity()
class Team {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) shortName!: string;
  @Version() version!: number;
  @CreatedAt() createdAt!: Date;
  @UpdatedAt() updatedAt!: Date;
  @BelongsToMany(() => Player) readonly scouts = new Collection<Player>(this);
}

@Entity()
@Unique(['team', 'shirt'])
class Player {
  @PrimaryKey('uuid') id!: string;
  @Column('integer') shirt!: number;
  @BelongsTo(() => Team) readonly team = new Ref<Team>(this);
}

describeEachDatabase('a failed flush', (target) => {
  const db = useDatabase(target, [Team, Player]);

  test.each([
    ['on its own', (em, work) => work()],
    ['inside a transaction', (em, work) => em.transaction(work)],
  ])('changes nothing, and can be mended and repeated, %s', async (_, around) => {
    const em = db.orm.manager();
    const old = em.create(Team, { shortName: 'old' });
    await em.flush();
    const { updatedAt } = old;

    await around(em, async () => {
      old.shortName = 'renamed';
      const team = em.create(Team, { shortName: 'new' });
      const players = [7, 7].map((shirt) => em.create(Player, { team, shirt }));
      old.scouts.add(players[0]);
      const plan = em.plan();

      await expect(em.flush()).rejects.toThrow(UniqueViolationError);
      expect(await db.column('select short_name from teams')).toEqual(['old']);
      expect([team.id, team.version, team.createdAt, players[0].id]).toEqual([
        undefined,
        undefined,
        undefined,
        undefined,
      ]);
      expect([old.version, old.updatedAt, old.shortName, em.stateOf(team)]).toEqual([1, updatedAt, 'renamed', 'new']);
      expect(em.plan()).toEqual(plan);

      players[1].shirt = 8;
      await em.flush();
    });
    expect(await db.rows('select short_name, version from teams order by id')).toEqual([
      ['renamed', 2],
      ['new', 1],
    ]);
    expect(await db.column('select shirt from players_teams j join players p on p.id = j.player_id')).toEqual([7]);
  });

  test('forgets a bad entity that is no longer reachable', async () => {
    const em = db.orm.manager();
    const team = em.create(Team, { shortName: 'a' });
    const bad = new Player();
    team.scouts.add(bad);
    await expect(em.flush()).rejects.toThrow('Player.shirt is required');
    team.scouts.remove(bad);
    await em.flush();
    expect(await db.column('select count(*) from players')).toEqual([0]);
  });

  test('names the entity and properties of a unique violation, with the cause and the caller', async () => {
    async function registerTwice() {
      const em = db.orm.manager();
      em.create(Team, { shortName: 'a' });
      em.create(Team, { shortName: 'a' });
      await em.flush();
    }
    const error = await failure(registerTwice);
    expect(error).toMatchObject({
      code: 'UNIQUE_VIOLATION',
      entity: 'Team',
      properties: ['shortName'],
      cause: expect.anything(),
    });
    expect(error.message).toContain('Team.shortName must be unique');
    expect(error.stack).toContain('registerTwice');

    const em = db.orm.manager();
    const team = em.create(Team, { shortName: 'b' });
    for (const shirt of [1, 1]) em.create(Player, { team, shirt });
    expect(await failure(em.flush())).toMatchObject({ entity: 'Player', properties: ['team', 'shirt'] });
  });

  test('names a primary key that is taken', async () => {
    const em = db.orm.manager();
    for (const shortName of ['a', 'b']) em.create(Team, { id: 5, shortName });
    expect(await failure(em.flush())).toMatchObject({ code: 'UNIQUE_VIOLATION', entity: 'Team', properties: ['id'] });
  });

  test('names the reference of a foreign key violation, from either end', async () => {
    const em = db.orm.manager();
    const player = em.create(Player, { team: 99, shirt: 1 });
    const missing = await failure(em.flush());
    expect(missing).toBeInstanceOf(ForeignKeyViolationError);
    expect(missing).toMatchObject({ entity: 'Player', properties: ['team'] });

    player.team.set(em.create(Team, { shortName: 'a' }));
    await em.flush();
    em.remove(player.team.value);
    expect(await failure(em.flush())).toMatchObject({
      code: 'FOREIGN_KEY_VIOLATION',
      entity: 'Player',
      properties: ['team'],
    });
  });

  test('names a column that the database requires and the mapping does not', async () => {
    @Entity({ table: 'teams' })
    class Loose {
      @PrimaryKey() id!: number;
      @Column('string', { nullable: true }) shortName: string | null = null;
      @Column('integer') version = 1;
      @CreatedAt() createdAt!: Date;
      @UpdatedAt() updatedAt!: Date;
    }
    const orm = await connect({ url: db.url, driver: db.driver, entities: [Loose] });
    const error = await failure(orm.manager().save(new Loose()));
    await orm.close();
    expect(error).toBeInstanceOf(NotNullViolationError);
    expect(error).toMatchObject({ entity: 'Loose', properties: ['shortName'] });
  });
});
