// What the model knows of entities.ts, written out by hand so that it owes nothing to the ORM's metadata.

export type Kind =
  'Team' | 'Member' | 'Coach' | 'Profile' | 'Locker' | 'Tag' | 'Post' | 'Comment' | 'Vote' | 'Folder' | 'Doc' | 'Stop';

export interface Field {
  /** The values that commands choose from. There are few, so that unique ones collide. */
  readonly pool: readonly unknown[];
  readonly nullable?: boolean;
  readonly default?: number;
}

export interface Reference {
  readonly to: Kind;
  readonly columns: readonly string[];
  readonly nullable?: boolean;
  /** The target's property that is the other side. */
  readonly inverse?: string;
  readonly isOneToOne?: boolean;
  /** Only the other side has a property. */
  readonly isImplicit?: boolean;
  readonly onRemove?: 'cascadeRemove' | 'orphanRemoval' | 'cascade' | 'set null';
}

export interface Shape {
  readonly table: string;
  /** Fields and references; `id` is generated. */
  readonly key: readonly string[];
  readonly fields: Readonly<Record<string, Field>>;
  readonly references: Readonly<Record<string, Reference>>;
  readonly uniques?: readonly (readonly string[])[];
  readonly isVersioned?: boolean;
  readonly isSoft?: boolean;
}

/** One direction of a junction. */
export interface Side {
  readonly table: string;
  readonly kind: Kind;
  readonly name: string;
  readonly columns: readonly string[];
  readonly isFirst: boolean;
  far: Side;
}

const letters = (count: number) => [...'abcdefghijklmnop'.slice(0, count)];
const numbers = (count: number) => letters(count).map((_, i) => i + 1);

const member: Shape = {
  table: 'members',
  key: ['id'],
  fields: { nick: { pool: [null, null, ...letters(4)], nullable: true }, level: { pool: numbers(3), default: 7 } },
  references: {
    team: { to: 'Team', columns: ['team_id'], inverse: 'members', onRemove: 'cascadeRemove' },
    mentor: { to: 'Member', columns: ['mentor_id'], nullable: true, inverse: 'pupils', onRemove: 'set null' },
  },
  uniques: [['nick']],
  isVersioned: true,
};

export const shapes: Readonly<Record<Kind, Shape>> = {
  Team: {
    table: 'teams',
    key: ['id'],
    fields: {
      name: { pool: letters(6) },
      settings: { pool: numbers(3).map((n) => ({ n })) },
      budget: { pool: numbers(3).map((cents) => ({ cents })) },
      address: { pool: [null, { city: 'a', zip: null }, { city: 'a', zip: 1 }, { city: 'b', zip: 1 }], nullable: true },
    },
    references: { lead: { to: 'Member', columns: ['lead_id'], nullable: true } },
    uniques: [['name']],
    isVersioned: true,
  },
  Member: member,
  Coach: { ...member, fields: { ...member.fields, licence: { pool: numbers(3) } } },
  Profile: {
    table: 'profiles',
    key: ['member'],
    fields: { score: { pool: numbers(2), default: 3 } },
    references: {
      member: { to: 'Member', columns: ['member_id'], inverse: 'profile', isOneToOne: true, onRemove: 'orphanRemoval' },
    },
  },
  Locker: {
    table: 'lockers',
    key: ['id'],
    fields: {},
    references: {
      member: { to: 'Member', columns: ['member_id'], nullable: true, inverse: 'locker', isOneToOne: true },
      team: { to: 'Team', columns: ['team_id'], nullable: true, inverse: 'lockers', isImplicit: true },
    },
    uniques: [['member']],
  },
  Tag: {
    table: 'tags',
    key: ['code'],
    fields: { code: { pool: letters(6) }, listed: { pool: [1, 1, 0] } },
    references: {},
    isSoft: true,
  },
  Post: {
    table: 'posts',
    key: ['id'],
    fields: { title: { pool: letters(3) } },
    references: {
      team: { to: 'Team', columns: ['team_id'], nullable: true, inverse: 'posts', onRemove: 'orphanRemoval' },
    },
    isVersioned: true,
    isSoft: true,
  },
  Comment: {
    table: 'comments',
    key: ['id'],
    fields: { body: { pool: letters(3) } },
    references: {
      post: { to: 'Post', columns: ['post_id'], inverse: 'comments', onRemove: 'orphanRemoval' },
      parent: { to: 'Comment', columns: ['parent_id'], nullable: true, inverse: 'replies', onRemove: 'cascade' },
    },
    isVersioned: true,
    isSoft: true,
  },
  Vote: {
    table: 'votes',
    key: ['post', 'member'],
    fields: { stars: { pool: numbers(3) } },
    references: {
      post: { to: 'Post', columns: ['post_id'], inverse: 'votes', onRemove: 'cascadeRemove' },
      member: { to: 'Member', columns: ['member_id'], onRemove: 'cascade' },
    },
  },
  Folder: {
    table: 'folders',
    key: ['tenant', 'code'],
    fields: { tenant: { pool: [1, 1, 1, 2] }, code: { pool: letters(4) } },
    references: {},
  },
  Doc: {
    table: 'docs',
    key: ['tenant', 'serial'],
    fields: { tenant: { pool: [1, 1, 1, 2] }, serial: { pool: numbers(6) }, place: { pool: numbers(3) } },
    references: {
      folder: {
        to: 'Folder',
        columns: ['tenant', 'folder_code'],
        nullable: true,
        inverse: 'docs',
        onRemove: 'cascadeRemove',
      },
    },
    uniques: [['folder', 'place']],
  },
  Stop: {
    table: 'stops',
    key: ['code'],
    fields: { code: { pool: letters(6) }, line: { pool: numbers(2) }, place: { pool: numbers(4) } },
    references: { next: { to: 'Stop', columns: ['next_code'], inverse: 'previous' } },
    uniques: [['line', 'place']],
  },
};

type End = [kind: Kind, name: string, ...columns: string[]];

function junction(table: string, ...ends: [End, End]): Side[] {
  const [a, b] = ends.map(
    ([kind, name, ...columns], i) => ({ table, kind, name, columns, isFirst: i === 0 }) as unknown as Side,
  );
  [a.far, b.far] = [b, a];
  return [a, b];
}

export const sides: readonly Side[] = [
  ...junction('tags_teams', ['Team', 'tags', 'team_id'], ['Tag', 'teams', 'tag_code']),
  ...junction('posts_tags', ['Post', 'tags', 'post_id'], ['Tag', 'posts', 'tag_code']),
  ...junction('friendships', ['Member', 'friends', 'fan_id'], ['Member', 'fans', 'friend_id']),
  ...junction('pins', ['Doc', 'pins', 'tenant', 'doc_serial'], ['Folder', 'pinned', 'tenant', 'folder_code']),
];

export const kinds = Object.keys(shapes) as Kind[];

export const isA = (kind: Kind, base: Kind) => kind === base || (kind === 'Coach' && base === 'Member');

/** A `@HasMany` or `@HasOne`: the reference `by` of the kind `child`, seen from its target. */
export interface Inverse {
  readonly name: string;
  readonly child: Kind;
  readonly by: string;
  readonly reference: Reference;
}

const inverses = kinds
  .filter((child) => child !== 'Coach')
  .flatMap((child) =>
    Object.entries(shapes[child].references).flatMap(([by, reference]): Inverse[] =>
      reference.inverse ? [{ name: reference.inverse, child, by, reference }] : [],
    ),
  );

function perKind<T>(find: (kind: Kind) => T[]): (kind: Kind) => readonly T[] {
  const found = Object.fromEntries(kinds.map((kind) => [kind, find(kind)]));
  return (kind) => found[kind];
}

export const inversesOf = perKind((kind) => inverses.filter(({ reference }) => isA(kind, reference.to)));

export const sidesOf = perKind((kind) => sides.filter((side) => isA(kind, side.kind)));

/** The references that have a property. */
export const referencesOf = perKind((kind) =>
  Object.entries(shapes[kind].references).filter(([, { isImplicit }]) => !isImplicit),
);

/** The names of all relation properties. */
export const relationsOf = perKind((kind) => [
  ...referencesOf(kind).map(([name]) => name),
  ...[...inversesOf(kind), ...sidesOf(kind)].map(({ name }) => name),
]);

/** A value that no column takes. */
export const BAD = Number.NaN;
