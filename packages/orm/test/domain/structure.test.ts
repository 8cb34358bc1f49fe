import { describeEachDatabase } from '@mortise/dev';
import { BelongsTo, Collection, Column, Embedded, Entity, gte, HasMany, PrimaryKey, Ref, Version } from 'mortise-orm';
import { useDatabase } from '../support/database';

class Position {
  @Column('float') lat!: number;
  @Column('float') lng!: number;
}

class Address {
  @Column('string') city!: string;
  @Embedded(() => Position, { nullable: true, prefix: false }) position: Position | null = null;
}

abstract class Base {
  @PrimaryKey() id!: number;
  @Version() version!: number;
}

@Entity()
class Keeper extends Base {
  @Embedded(() => Address) home!: Address;
  @Embedded(() => Address, { nullable: true, prefix: 'w_' }) work: Address | null = null;
  @HasMany(() => Animal) readonly animals = new Collection<Animal>(this);
  @HasMany(() => Dog) readonly dogs = new Collection<Dog>(this);
}

@Entity({ discriminator: 'kind' })
abstract class Animal extends Base {
  @Column('string') name!: string;
  @BelongsTo(() => Keeper, { nullable: true }) readonly keeper = new Ref<Keeper | null>(this);
}

@Entity()
class Dog extends Animal {
  @Column('integer') size!: number;
}

@Entity({ discriminatorValue: 'pup' })
class Puppy extends Dog {}

@Entity()
class Cat extends Animal {
  @Column('integer') size!: number;
  @BelongsTo(() => Dog, { nullable: true, column: 'rival_id' }) readonly rival = new Ref<Dog | null>(this);
}

@Entity({ view: true, table: 'census' })
class Census {
  @PrimaryKey('string') kind!: string;
  @Column('integer') total!: number;
}

describeEachDatabase('embedded values, inheritance and views', (target) => {
  const db = useDatabase(target, [Keeper, Animal, Dog, Puppy, Cat, Census]);
  beforeAll(() => db.query('create view census as select kind, count(*) as total from animals group by kind'));
  beforeEach(async () => {
    const em = db.orm.manager();
    const keeper = em.create(Keeper, { home: { city: 'Oslo', position: { lat: 59.9, lng: 10.7 } } });
    const dog = em.create(Dog, { name: 'Rex', size: 3, keeper });
    em.create(Puppy, { name: 'Tiny', size: 1, keeper });
    em.create(Cat, { name: 'Tom', size: 2, keeper, rival: dog });
    await em.flush();
  });

  test('an embedded value is columns of its owner, and instances when loaded', async () => {
    expect(await db.rows('select home_city, home_lat, w_city, w_lat from keepers')).toEqual([
      ['Oslo', 59.9, null, null],
    ]);
    const keeper = await db.orm.manager().findOneOrFail(Keeper, { home: { position: { lat: gte(50) } }, work: null });
    expect([keeper.home.constructor, keeper.home.position.constructor, keeper.work]).toEqual([Address, Position, null]);
  });

  test('changes inside an embedded value are tracked', async () => {
    const em = db.orm.manager();
    const keeper = await em.getOrFail(Keeper, 1);
    keeper.work = keeper.home;
    keeper.home = Object.assign(new Address(), { city: 'Oslo' });
    keeper.work.position.lat = 1;
    expect(Object.keys(em.changesOf(keeper))).toEqual([
      'home.position.lat',
      'home.position.lng',
      'work.city',
      'work.position.lat',
      'work.position.lng',
    ]);
    await em.flush();
    expect(await db.rows('select home_city, home_lat, w_city, w_lat, version from keepers')).toEqual([
      ['Oslo', null, 'Oslo', 1, 2],
    ]);
    keeper.work.city = null;
    await expect(em.flush()).rejects.toThrow('Keeper.work.city is required');
  });

  test('a hierarchy shares one table, and queries give each row its class', async () => {
    expect(await db.rows('select kind, size from animals order by size')).toEqual([
      ['pup', 1],
      ['cat', 2],
      ['dog', 3],
    ]);
    const em = db.orm.manager();
    const classes = async (type) =>
      (await em.find(type, {}, { orderBy: { name: 'asc' } })).map((animal) => animal.constructor);
    expect([await classes(Animal), await classes(Dog), await classes(Cat)]).toEqual([
      [Dog, Puppy, Cat],
      [Dog, Puppy],
      [Cat],
    ]);
    const [cat] = await em.find(Cat, {}, { with: { rival: true } });
    expect([await em.get(Animal, cat.id), await em.get(Dog, cat.id), cat.rival.value.name]).toEqual([cat, null, 'Rex']);
    expect(await db.orm.manager().get(Dog, cat.id)).toBeNull();
    expect(em.plan()).toEqual([]);
  });

  test('a collection of a subclass holds only that class', async () => {
    const em = db.orm.manager();
    const keeper = await em.getOrFail(Keeper, 1, { with: { animals: true, dogs: true } });
    em.create(Cat, { name: 'Kit', size: 1, keeper });
    em.create(Dog, { name: 'Bo', size: 1, keeper });
    expect([keeper.animals.items.length, keeper.dogs.items.length]).toEqual([5, 3]);
  });

  test("a subclass's required field is required, although its column is not", async () => {
    const em = db.orm.manager();
    em.create(Dog, { name: 'Bo' });
    await expect(em.flush()).rejects.toThrow('Dog.size is required');
  });

  test('a row of an unknown class is an error, not a guess', async () => {
    await db.query(`update animals set kind = 'fish' where name = 'Tom'`);
    await expect(db.orm.manager().find(Animal)).rejects.toThrow('kind = fish');
  });

  test('a view can be read and not written', async () => {
    const em = db.orm.manager();
    const census = await em.getOrFail(Census, 'dog');
    expect(census.total).toBe(1);
    census.total = 2;
    await expect(em.flush()).rejects.toThrow('Census is a view, so it is read-only');
  });
});
