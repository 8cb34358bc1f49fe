import { ok } from 'node:assert';
import type { TestOrm } from '@mortise/dev';
import { type EntityManager, sql } from 'mortise-orm';
import { type Dump, dump, emptyTables, tablesOf } from './database';
import { entities } from './entities';
import { checkMemory, contents, type Held } from './memory';
import { Model, type Node, type Witness } from './model';
import { type Kind, shapes } from './schema';

/** The database that all sequences share. */
export interface Bench {
  readonly db: TestOrm;
  readonly dialect: string;
  /** They hear of each statement. */
  readonly listeners: Set<(sql: string) => void>;
  /** How often each thing has happened, to show that the sequences reach it. */
  readonly tally: Record<string, number>;
}

/** The choices of one command. Each is taken modulo the number of options, so any list of numbers is valid. */
export class Dice {
  #next = 0;

  constructor(private readonly numbers: readonly number[]) {}

  below(limit: number): number {
    const turn = this.#next++;
    return (
      Math.floor(this.numbers[turn % this.numbers.length] / (1 + Math.floor(turn / this.numbers.length) * 7)) % limit
    );
  }

  oneIn(count: number): boolean {
    return this.below(count) === count - 1;
  }

  pick<T>(options: readonly T[]): T | undefined {
    return options[this.below(options.length || 1)];
  }

  some<T>(options: readonly T[]): T[] {
    const bits = this.below(1024);
    return options.filter((_, i) => bits & (1 << (i % 10)));
  }
}

/** One sequence's manager and model, side by side. */
export class World {
  em: EntityManager;
  /** The entities that the application has in hand, by `uid`. */
  held = new Map<number, Held>();
  /** How many transactions are open. */
  depth = 0;
  readonly witness: Witness = (owner, name) => contents(this.held.get(owner.uid)?.[name])?.map(({ uid }) => uid);
  readonly model = new Model(this.witness);
  /** The entities of the latest edits. Faults hide where several edits meet, so steps often stay among these. */
  recent: number[] = [];
  /** What has been done, for the report of a failure. */
  readonly story: string[] = [];

  readonly #named = new Set<number>();

  constructor(
    readonly bench: Bench,
    /** The kinds that this sequence creates. With few, its entities meet more often. */
    readonly kinds: readonly Kind[],
  ) {
    this.em = bench.db.orm.manager();
  }

  tell(line: string): void {
    this.story.push('  '.repeat(this.depth) + line);
  }

  count(event: string): void {
    this.bench.tally[event] = (this.bench.tally[event] ?? 0) + 1;
  }

  candidates(dice: Dice): Node[] {
    const living = this.model.living();
    const recent = living.filter(({ uid }) => this.recent.includes(uid));
    return recent.length > 1 && dice.oneIn(2) ? recent : living;
  }

  entity(node: Node): Held {
    return this.held.get(node.uid)!;
  }

  async hold(node: Node): Promise<Held> {
    if (this.held.has(node.uid)) return this.entity(node);
    const { stored, kind } = node;
    const options = {
      withDeleted: stored!.isSoftDeleted,
      filters: stored!.values.listed === 0 ? { listed: false } : undefined,
    };
    // A new entity that has taken the key answers `get`, so this one is found by a query.
    const entity = this.hasOwnKey(node)
      ? await this.em.get<Held>(entities[kind], this.model.keyOf(node) as never, options)
      : await this.em.findOne<Held>(entities[kind], { uid: node.uid }, options);
    this.tell(`get ${nameOf(node)}`);
    ok(entity?.uid === node.uid, `${nameOf(node)} was not found`);
    this.held.set(node.uid, entity);
    return entity;
  }

  /** The key to give a relation in place of the entity. */
  name(node: Node): unknown {
    this.#named.add(node.uid);
    return this.model.keyOf(node);
  }

  /** Entities that were given by key. Unless they are loaded, a new one with the same key would be taken for them. */
  namesakes(kind: Kind): Node[] {
    const isGenerated = shapes[kind].key[0] === 'id';
    return isGenerated ? [] : this.model.living(kind).filter(({ uid, stored }) => stored && this.#named.has(uid));
  }

  /** Children that these owners were given by key. Letting go of one that was never loaded just drops the key. */
  claimedBy(owners: readonly Node[]): Node[] {
    const isClaimed = ({ uid, now, unsettled }: Node) =>
      this.#named.has(uid) && unsettled.some((name) => owners.some((owner) => owner.uid === now.targets[name]));
    return this.model.living().filter(isClaimed);
  }

  /** Whether it is stored under a key that no new entity may claim. */
  hasOwnKey(node: Node): boolean {
    const hasRival = (other: Node) =>
      !other.stored &&
      (['Profile', 'Vote'].includes(node.kind) ||
        JSON.stringify(this.model.keyOf(other)) === JSON.stringify(this.model.keyOf(node)));
    return node.stored !== undefined && !this.model.living(node.kind).some(hasRival);
  }

  /** Inside a transaction, only its own connection sees its rows. */
  dump(): Promise<Dump> {
    const inside = async (text: string) => (await this.em.db.execute(sql`${sql.raw(text)}`)).rows;
    return dump(this.depth > 0 ? inside : this.bench.db.query, this.bench.dialect, tablesOf(this.kinds));
  }

  async emptyTables(): Promise<void> {
    await emptyTables(this.bench.db.query, this.bench.dialect, tablesOf(this.kinds));
  }

  checkMemory(isFlushed = false): void {
    checkMemory(this.model, this.em, this.held, isFlushed);
  }

  newManager(): void {
    this.tell('new manager');
    this.em = this.bench.db.orm.manager();
    this.held.clear();
    this.model.forgetManager();
  }
}

export const nameOf = (node: Node | null) => (node ? `${node.kind}${node.uid}` : 'null');
