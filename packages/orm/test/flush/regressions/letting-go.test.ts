import { describeEachDialect } from '@mortise/dev';
import { BelongsTo, Collection, Entity, HasMany, HasOne, PrimaryKey, QueryError, Ref } from 'mortise-orm';
import { useDatabase } from '../../support/database';

@Entity()
class User {
  @PrimaryKey() id!: number;
  @HasMany(() => Login, { orphanRemoval: true }) readonly logins = new Collection<Login>(this);
  @HasOne(() => Login, { orderBy: { id: 'desc' } }) readonly last = new Ref<Login | null>(this);
}

@Entity()
class Login {
  @PrimaryKey() id!: number;
  @BelongsTo(() => User, { nullable: true }) readonly user = new Ref<User | null>(this);
}

describeEachDialect('which children an owner lets go of', (target) => {
  const db = useDatabase(target, [User, Login]);

  test('a @HasOne that picks one of several pushes none out, and cannot be set', async () => {
    const em = db.orm.manager();
    const user = em.create(User);
    em.create(Login, { user });
    await em.flush();
    const latest = em.create(Login, { user });
    await em.flush();
    expect(await db.column('select user_id from logins')).toEqual([user.id, user.id]);
    expect(() => user.last.set(latest)).toThrow(QueryError);
  });

  test('a child that another writer moved here can be taken out', async () => {
    const seed = db.orm.manager();
    const owner = seed.create(User);
    seed.create(Login);
    await seed.flush();

    const em = db.orm.manager();
    const login = await em.findOneOrFail(Login);
    await db.query(`update logins set user_id = ${owner.id}`);
    (await em.getOrFail(User, owner.id, { with: { logins: true } })).logins.remove(login);
    await em.flush();
    expect(await db.rows('select * from logins')).toEqual([]);
  });
});
