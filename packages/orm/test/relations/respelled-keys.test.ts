import { describeEachDialect } from '@mortise/dev';
import { BelongsTo, BelongsToMany, Collection, connect, Entity, HasMany, PrimaryKey, Ref } from 'mortise-orm';

@Entity()
class Team {
  @PrimaryKey('string') id!: string;
  @HasMany(() => Player, { cascadeRemove: true }) readonly players = new Collection<Player>(this);
  @BelongsToMany(() => Player) readonly guests = new Collection<Player>(this);
}

@Entity()
class Player {
  @PrimaryKey('string') id!: string;
  @BelongsTo(() => Team, { nullable: true }) readonly team = new Ref<Team | null>(this);
}

const CASELESS = {
  postgres: 'text collate caseless',
  mysql: 'varchar(9) collate utf8mb4_general_ci',
  sqlite: 'text collate nocase',
};

describeEachDialect('keys that rows spell in another case', (target) => {
  let db, em, team;

  beforeEach(async () => {
    db = await target.createDatabase();
    const key = CASELESS[target.dialect];
    if (target.dialect === 'postgres') {
      await db.query(`create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`);
    }
    await db.query(`
      create table teams (id ${key} primary key);
      create table players (id ${key} primary key, team_id ${key});
      create table players_teams (player_id ${key}, team_id ${key}, note text, primary key (player_id, team_id));
      insert into teams values ('red');
      insert into players values ('ada', 'RED'), ('bob', null);
      insert into players_teams values ('ADA', 'RED', 'kept')`);
    const orm = await connect({ url: db.url, driver: db.driver, entities: [Team, Player] });
    target.onCleanup(() => orm.close());
    em = orm.manager();
    team = await em.getOrFail(Team, 'red');
  });

  test('a set lets go of such a child', async () => {
    team.players.set([]);
    await em.flush();
    expect(await db.query('select id from players where team_id is not null')).toEqual([]);
  });

  test('a removal cascades to such a child', async () => {
    em.remove(team);
    await em.flush();
    expect(await db.query('select id from players')).toEqual([{ id: 'bob' }]);
  });

  test('such a link keeps its row', async () => {
    team.guests.set(await em.find(Player));
    await em.flush();
    expect(await db.query('select note from players_teams order by player_id')).toEqual([
      { note: 'kept' },
      { note: null },
    ]);
  });
});
