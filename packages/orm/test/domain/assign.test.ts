import { describeEachDialect } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  CreatedAt,
  DeletedAt,
  Embedded,
  Entity,
  PrimaryKey,
  Ref,
  ValidationError,
  Version,
} from 'mortise-orm';
import { failure, useDatabase } from '../support/database';

class Settings {
  @Column('string') theme = 'light';
  @Column('boolean') isVerified = false;
}

@Entity({ discriminator: 'kind', guarded: ['role', 'settings.isVerified'] })
class Member {
  @PrimaryKey() id!: number;
  @Column('string') kind!: string;
  @Column('string') name = 'ada';
  @Column('string') role = 'user';
  @Column('string', { hidden: true }) passwordHash = '';
  @Column('datetime', { nullable: true }) seenAt: Date | null = null;
  @Column('bigint') points = 0n;
  @Embedded(() => Settings) settings = new Settings();
  @Version() version!: number;
  @CreatedAt() createdAt!: Date;
  @DeletedAt() deletedAt: Date | null = null;
  @BelongsTo(() => Club, { nullable: true }) readonly club = new Ref<Club | null>(this);
  @BelongsToMany(() => Club) readonly visited = new Collection<Club>(this);
}

@Entity({ assignable: ['title', 'visitors'] })
class Club {
  @PrimaryKey() id!: number;
  @Column('string') title = '';
  @Column('integer') fee = 0;
  @BelongsToMany(() => Member) readonly visitors = new Collection<Member>(this);
}

describeEachDialect('assigning untrusted data', (target) => {
  const db = useDatabase(target, [Member, Club]);
  let em, member, club;
  beforeEach(async () => {
    em = db.orm.manager();
    [member, club] = [em.create(Member), em.create(Club)];
    await em.flush();
  });

  test('copies fields, embedded values and references by key, reading the JSON spellings of dates and bigints', async () => {
    em.assign(member, {
      name: 'bea',
      seenAt: '2024-01-02T03:04:05.006Z',
      points: '9007199254740993',
      settings: { theme: 'dark' },
      club: '1',
    });
    expect(member).toMatchObject({ seenAt: new Date('2024-01-02T03:04:05.006Z'), points: 9007199254740993n });
    await em.flush();
    expect(await db.rows('select name, settings_theme, club_id from members')).toEqual([['bea', 'dark', 1]]);
  });

  test.each([
    '{"id": 2}',
    '{"kind": "admin"}',
    '{"version": 9}',
    '{"role": "admin"}',
    '{"passwordHash": "x"}',
    '{"createdAt": "2020-01-01T00:00:00Z"}',
    '{"deletedAt": null}',
    '{"visited": [1]}',
    '{"club": {"title": "mine"}}',
    '{"settings": {"isVerified": true}}',
    '{"settings.isVerified": true}',
    '{"settings": null}',
    '{"__proto__": {"polluted": true}}',
    '{"constructor": {"prototype": {"polluted": true}}}',
    '{"seenAt": {"raw": "now()"}}',
    '{"points": null}',
  ])('refuses %s and applies nothing', async (text) => {
    const body = JSON.parse(text.replace('{', '{"name": "changed", '));
    expect(await failure(() => em.assign(member, body))).toBeInstanceOf(ValidationError);
    expect([member.name, em.plan(), {}.polluted]).toEqual(['ada', [], undefined]);
  });

  test('an assignable list is all that is accepted, and may open a collection', async () => {
    expect((await failure(() => em.assign(club, { fee: 1, titel: 'x' }))).properties).toEqual(['fee', 'titel']);
    em.assign(club, { title: 'chess', visitors: [member.id] });
    await em.flush();
    expect(await db.rows('select * from clubs_members')).toEqual([[1, 1]]);
  });

  test.each([null, 'text', [{ name: 'x' }]])('refuses %j as a body', (body) => {
    expect(() => em.assign(member, body)).toThrow('must be an object');
  });

  test.each([Promise.resolve({ name: 'bea' }), new URLSearchParams('name=bea')])(
    'refuses data that does not keep its values in properties',
    (data) => {
      expect(() => em.assign(member, data)).toThrow(/must be an object, but got an instance of/);
      expect(() => em.create(Member, data)).toThrow(/as an object, but got an instance of/);
    },
  );
});
