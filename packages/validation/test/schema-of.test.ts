import { Ajv2020 } from 'ajv/dist/2020';
import addFormats from 'ajv-formats';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  CreatedAt,
  defineType,
  Embedded,
  Entity,
  HasMany,
  PrimaryKey,
  Ref,
  Version,
} from 'mortise-orm';
import { schemaOf, Validate, Validator } from 'mortise-orm/validation';
import { ALL, faults, messages, refusal } from './helpers';

const validator = new Validator();

class Address {
  @Column('string') @Validate({ minLength: 2 }) city!: string;
  @Column('string', { nullable: true, length: 10 }) zip!: string | null;
  @Column('string', { hidden: true, nullable: true }) doorCode!: string | null;
}

@Entity({ guarded: ['role'] })
class User {
  @PrimaryKey('bigint') id!: bigint;
  @Column('string', { length: 80 })
  @Validate({ format: 'email', maxLength: 500, description: 'Where mail goes.' })
  email!: string;
  @Column('string', { hidden: true }) passwordHash!: string;
  @Column('enum', { values: ['member', 'admin'], default: 'member' }) role!: 'member' | 'admin';
  @Column('enum', { values: ['light', 'dark'], nullable: true }) theme!: 'light' | 'dark' | null;
  @Column('integer') @Validate({ minimum: 0 }) logins: number = 0;
  @Embedded(() => Address, { nullable: true }) address!: Address | null;
  @CreatedAt() createdAt!: Date;
  @Version() version!: number;
  @HasMany(() => Post) readonly posts = new Collection<Post>(this);
}

@Entity()
class Tag {
  @PrimaryKey('string') language!: string;
  @PrimaryKey('string') name!: string;
}

@Entity({ assignable: ['slug', 'status', 'author', 'tags'] })
class Post {
  @PrimaryKey('string') slug!: string;
  @Column('string') @Validate({ default: 'draft' }) status!: string;
  @BelongsTo(() => User) readonly author = new Ref<User>(this);
  @BelongsToMany(() => Tag) @Validate({ maxItems: 2 }) readonly tags = new Collection<Tag>(this);
}

const link = defineType({ base: 'text', toDatabase: (url: URL) => url.href, fromDatabase: (text) => new URL(text) });

@Entity()
class Sample {
  @PrimaryKey() id!: number;
  @Column('integer') count!: number;
  @Column('bigint') @Validate({ maximum: 2 ** 53 }) big!: bigint;
  @Column('decimal', { precision: 5, scale: 2 }) @Validate({ exclusiveMinimum: 0, multipleOf: 0.05 }) price!: string;
  @Column('float') ratio!: number;
  @Column('boolean') flag!: boolean;
  @Column('uuid') token!: string;
  @Column('text') body!: string;
  @Column('date') day!: string;
  @Column('time') clock!: string;
  @Column('datetime') at!: Date;
  @Column('binary', { length: 2 }) bytes!: Uint8Array;
  @Column('json') extra!: unknown;
  @Column('bigint', { array: true }) list!: bigint[];
  @Column(link) @Validate({ type: 'string' }, { parse: (text: string) => new URL(text) }) site!: URL;
  @Column('string', { nullable: true })
  @Validate({ pattern: '^a', not: { const: 'admin' } })
  @Validate({ pattern: 'z$' })
  nick!: string | null;
}

describe('from the mapping', () => {
  const address = {
    type: ['object', 'null'],
    properties: {
      city: { type: 'string', minLength: 2, maxLength: 255 },
      zip: { type: ['string', 'null'], maxLength: 10 },
    },
    required: ['city'],
    additionalProperties: false,
  };

  test('create has the assignable properties, and requires those that nothing else fills', () => {
    expect(JSON.parse(JSON.stringify(schemaOf(User, 'create')))).toEqual({
      type: 'object',
      properties: {
        email: { type: 'string', maxLength: 80, format: 'email', description: 'Where mail goes.' },
        theme: { type: ['string', 'null'], enum: ['light', 'dark', null] },
        logins: { type: 'integer', minimum: 0, maximum: 2147483647 },
        address,
      },
      required: ['email'],
      additionalProperties: false,
    });
  });

  test('update requires nothing, fills nothing and has no key', () => {
    expect(validator.validate({ address: { zip: '1' } }, schemaOf(User, 'update')).valid).toBe(true);
    expect(validator.validate({}, schemaOf(Post, 'update')).value).toEqual({});
    expect(faults(validator.validate({ slug: 'a' }, schemaOf(Post, 'update')))).toEqual(['additionalProperties /slug']);
  });

  test('update cannot clear an embedded value that has a protected field', () => {
    expect(faults(validator.validate({ address: null }, schemaOf(User, 'update')))).toEqual(['type /address']);
  });

  test.each(['id', 'role', 'passwordHash', 'version', 'createdAt', 'posts', '__proto__'])(
    'input may not have %s',
    (name) => {
      const data = JSON.parse(`{ "email": "a@example.com", "${name}": 1 }`);
      expect(faults(validator.validate(data, schemaOf(User, 'create'), ALL))).toEqual([
        `additionalProperties /${name}`,
      ]);
    },
  );

  test('response has all that is not hidden, and does not hold old rows to new rules', () => {
    const schema = schemaOf(User, 'response');
    expect(Object.keys(schema.properties).sort()).toEqual([
      'address',
      'createdAt',
      'email',
      'id',
      'logins',
      'posts',
      'role',
      'theme',
      'version',
    ]);
    expect(schema.properties.email).toEqual({ type: 'string', maxLength: 80, description: 'Where mail goes.' });
    const user = {
      id: '1',
      email: 'old',
      role: 'admin',
      logins: 1,
      address: null,
      createdAt: '2024-02-29T00:00:00.000Z',
      version: 1,
    };
    expect(validator.validate(user, schema).valid).toBe(true);
    expect(faults(validator.validate({ ...user, address: { city: 'Bern', doorCode: '1' } }, schema))).toEqual([
      'additionalProperties /address/doorCode',
    ]);
    for (const author of ['1', user]) {
      expect(validator.validate({ slug: 'a', status: 'b', author }, schemaOf(Post, 'response')).valid).toBe(true);
    }
  });

  test('relations are keys, composite ones too', () => {
    const tags = [{ language: 'en', name: 'maths' }];
    expect(validator.validate({ slug: 'a', author: '7', tags }, schemaOf(Post, 'create')).value).toEqual({
      slug: 'a',
      status: 'draft',
      author: 7n,
      tags,
    });
    expect(
      faults(
        validator.validate({ author: { email: 'a' }, tags: [{ name: 'a' }, ...tags, ...tags] }, schemaOf(Post), ALL),
      ),
    ).toEqual(['required /slug', 'type /author', 'maxItems /tags', 'required /tags/0/language']);
  });

  test('is plain JSON Schema to a strict outside validator', () => {
    const ajv = addFormats(new Ajv2020({ strict: true, strictTypes: false })).addFormat('decimal', true);
    for (const type of [User, Post, Tag, Sample]) {
      for (const mode of ['create', 'update', 'response'] as const)
        expect(ajv.compile(schemaOf<object>(type, mode))(1)).toBe(false);
    }
  });

  test('is made once and cannot be changed', () => {
    expect(schemaOf(User, 'create')).toBe(schemaOf(User));
    expect(Object.isFrozen(schemaOf(User).properties.email)).toBe(true);
  });
});

describe('values', () => {
  const update = schemaOf(Sample, 'update');

  test.each([
    ['big', '-9007199254740993', -9007199254740993n],
    ['big', 26, 26n],
    ['price', '19.95', '19.95'],
    ['clock', '13:05', '13:05'],
    ['at', '2024-02-29T13:05:00+01:00', new Date('2024-02-29T12:05:00Z')],
    ['at', '2024-02-29 13:05:00.123456-0130', new Date('2024-02-29T14:35:00.123Z')],
    ['at', '0050-01-01t00:00:00+01', new Date('0049-12-31T23:00:00Z')],
    ['bytes', 'AP8=', new Uint8Array([0, 255])],
    ['extra', { at: '2024-02-29T13:05:00Z' }, { at: '2024-02-29T13:05:00Z' }],
    ['list', ['1', 2], [1n, 2n]],
    ['site', 'https://example.com/', new URL('https://example.com/')],
    ['extra', null, null],
    ['nick', null, null],
    ['nick', 'az', 'az'],
  ])('%s takes %j', (name, json, value) => {
    expect(update['~standard'].validate({ [name]: json })).toEqual({ value: { [name]: value } });
  });

  test.each([
    ['count', 2 ** 31, 'must be at most 2147483647'],
    ['count', null, 'must be an integer'],
    ['big', '26abc', 'must be a whole number of at most 64 bits'],
    ['big', '9007199254740993', 'must be at most 9007199254740992'],
    ['big', '-9223372036854775809', 'must be a bigint from -9223372036854775808 to 9223372036854775807'],
    ['big', 2 ** 53, 'must be sent as a string, because a JSON number this large has lost digits'],
    ['price', 19.95, 'must be a string'],
    ['price', '1000.00', 'must be a decimal with at most 3 digits before the point and 2 after it'],
    ['price', '0.00', 'must be greater than 0'],
    ['price', '0.07', 'must be a multiple of 0.05'],
    ['token', 'urn:uuid:0190d1a2-7b3c-7def-8123-456789abcdef', 'must be a UUID'],
    ['body', 'a\0', 'must be text without NUL characters or unpaired surrogates'],
    ['day', '2023-02-29', 'must be a date, such as 2024-02-29'],
    ['clock', '24:00', 'must be a time of day, such as 13:05:00'],
    ['at', '2024-02-29T13:05:00', 'must be a date and time with a zone, such as 2024-02-29T13:05:00Z'],
    ['at', '2016-12-31T23:59:60Z', 'must be a date and time with a zone, such as 2024-02-29T13:05:00Z'],
    ['bytes', '!!', 'must be base64 text'],
    ['bytes', 'AAAA', 'must be at most 2 bytes long, but has 3'],
    ['site', null, 'must be a string'],
    ['site', 'nowhere', 'is not valid: Invalid URL'],
    ['nick', 'bz', 'must match the pattern ^a'],
    ['nick', 'ab', 'must match the pattern z$'],
  ])('%s refuses %j', (name, json, reason) => {
    expect(update['~standard'].validate({ [name]: json })).toEqual({
      issues: [{ message: `${name} ${reason}.`, path: [name] }],
    });
  });

  test('no date is guessed when formats are not checked', () => {
    const lax = new Validator({ assertFormats: false });
    for (const at of ['1', '2023-02-30T00:00:00Z', '2024-02-29T13:05:00'])
      expect(faults(lax.validate({ at }, update))).toEqual(['column /at']);
  });

  test('a copy of the schema converts nothing', () => {
    expect(validator.validate({ big: '1' }, { ...update }).value).toEqual({ big: '1' });
  });
});

describe('as a Standard Schema', () => {
  test('reports every issue with its path', () => {
    const standard = schemaOf(Post, 'create')['~standard'];
    expect(standard).toMatchObject({ version: 1, vendor: 'mortise-orm' });
    expect(standard.validate({ slug: 'a', tags: [{ language: 'en', name: 1 }] })).toEqual({
      issues: [
        { message: 'author is required.', path: ['author'] },
        { message: 'tags.0.name must be a string.', path: ['tags', 0, 'name'] },
      ],
    });
  });

  test('serves a payload class, with a validator of your own', () => {
    class Credentials {
      @Validate({ type: 'string', minLength: 4 }) password!: string;
    }
    class SignUp extends Credentials {
      @Validate({ $filters: { $func: 'same', $vars: { other: { $ref: '1/password' } } } }) repeat!: string;
      @Validate({ type: 'string' }, { optional: true }) referrer?: string;
      @Validate({ type: 'boolean' }) newsletter = false;
    }
    const own = new Validator({ filters: { same: (value, { other }) => value === other } });
    const { validate } = schemaOf(SignUp, 'create', { validator: own })['~standard'];
    expect(validate({ password: 'abcd', repeat: 'abcd' })).toEqual({ value: { password: 'abcd', repeat: 'abcd' } });
    expect(validate({ password: 'abcd', repeat: 'x' }).issues).toHaveLength(1);
    expect(messages(own.validate({ repeat: 'x' }, schemaOf(SignUp), ALL))).toEqual(['password is required.']);
  });
});

test('refuses what it cannot describe', () => {
  @Entity()
  class Stray {
    @PrimaryKey() id!: number;
    @Validate({ minLength: 1 }) note!: string;
  }
  expect(() => schemaOf(Stray)).toThrow(refusal('SCHEMA_INVALID', 'Stray.note has @Validate but is not mapped'));
  expect(() => schemaOf(class Bare {})).toThrow(refusal('SCHEMA_INVALID', 'Bare has neither'));
  expect(() => schemaOf(User, 'patch' as never)).toThrow(refusal('SCHEMA_INVALID', 'create, update, response'));
  expect(() => Validate({ pattern: /a/ })).toThrow(refusal('SCHEMA_INVALID', '"pattern" is not a JSON value'));
});
