import {
  CheckViolationError,
  ForeignKeyViolationError,
  NotNullViolationError,
  UniqueViolationError,
} from '@mortise/core';
import { describeEachDatabase } from '@mortise/dev';
import { failure, useDatabase } from './support';

describeEachDatabase('constraint violations', (target) => {
  const { open, q, query } = useDatabase(target);
  const { dialect } = target;
  const add = (...values: unknown[]) => q('INSERT INTO pets (owner_id, name, age) VALUES (?, ?, ?)', ...values);

  beforeAll(() =>
    query(`CREATE TABLE owners (id INTEGER PRIMARY KEY);
      CREATE TABLE pets (owner_id INTEGER, name VARCHAR(50) NOT NULL, age INTEGER,
        CONSTRAINT pets_owner FOREIGN KEY (owner_id) REFERENCES owners (id) ON DELETE RESTRICT,
        CONSTRAINT pets_name UNIQUE (owner_id, name), CONSTRAINT pets_age CHECK (age >= 0));
      INSERT INTO owners VALUES (1); INSERT INTO pets VALUES (1, 'it''s (a)=(b)', 3)`),
  );

  it('reports a taken value, without the value', async () => {
    const error = await failure((await open()).execute(add(1, "it's (a)=(b)", 4)));
    expect(error).toBeInstanceOf(UniqueViolationError);
    expect(error).toMatchObject({
      table: 'pets',
      constraint: dialect === 'sqlite' ? undefined : 'pets_name',
      columns: dialect === 'mysql' ? [] : ['owner_id', 'name'],
      sql: add().sql,
      cause: { message: expect.stringMatching(/unique|duplicate/i) },
    });
    expect(error.message).not.toContain('(a)');
  });

  it('reports a missing parent', async () => {
    const error = await failure((await open()).execute(add(2, 'Rex', 4)));
    expect(error).toBeInstanceOf(ForeignKeyViolationError);
    expect(error).toMatchObject({
      table: 'pets',
      ...(dialect !== 'sqlite' && { constraint: 'pets_owner', columns: ['owner_id'] }),
    });
  });

  it("reports a parent that is still referred to, under the child's table where that is known", async () => {
    const error = await failure((await open()).execute(q('DELETE FROM owners')));
    expect(error).toBeInstanceOf(ForeignKeyViolationError);
    expect([error.table, error.constraint]).toEqual(
      dialect === 'sqlite' ? ['owners', undefined] : ['pets', 'pets_owner'],
    );
  });

  it.each([
    ['NULL', 'INSERT INTO pets (name) VALUES (NULL)'],
    ['left out', 'INSERT INTO pets (age) VALUES (1)'],
    ['updated to NULL', 'UPDATE pets SET name = NULL'],
  ])('reports a required value that is %s', async (_, sql) => {
    const error = await failure((await open()).execute(q(sql)));
    expect(error).toBeInstanceOf(NotNullViolationError);
    expect(error).toMatchObject({ table: 'pets', columns: ['name'] });
  });

  it('reports a failed check', async () => {
    const error = await failure((await open()).execute(add(1, 'Rex', -1)));
    expect(error).toBeInstanceOf(CheckViolationError);
    expect(error).toMatchObject({ table: 'pets', constraint: 'pets_age' });
  });

  it('lets the ORM explain a violation, and has the caller in the stack', async () => {
    const db = await open(
      {},
      { explain: (error) => Object.assign(error, { entity: 'Pet', message: 'Pet.age is wrong' }) },
    );
    async function registerPet() {
      await db.writeEach(add().sql, [[1, 'Rex', -1]]);
    }
    const error = await failure(registerPet());
    expect(error.entity).toBe('Pet');
    expect(error.stack).toMatch(/^CheckViolationError: Pet\.age is wrong\n[^]*registerPet/);
  });
});
