import { isA, type Inverse, type Kind, shapes, type Side, sidesOf } from './schema';

export interface Row {
  values: Record<string, unknown>;
  /** The `uid` that each reference points at. */
  targets: Record<string, number | null>;
  isSoftDeleted: boolean;
}

/** One entity. The model does not care whether a manager has it in memory. */
export interface Node {
  readonly uid: number;
  readonly kind: Kind;
  status: 'new' | 'managed' | 'removed' | 'purged' | 'deleted';
  /** As the application has made it. */
  now: Row;
  /** As the database has it. */
  stored?: Row;
  /** What a flush gives it: `id`, `version`, `createdAt` and `updatedAt`. */
  given: Record<string, string | number | undefined>;
  /** References that had a target and were cleared. */
  released: string[];
  /** References changed from the other side while that was not loaded. Memory may learn of it only at the flush. */
  unsettled: string[];
}

/** A pending change to one junction row. */
export interface LinkEdit {
  readonly linked: boolean;
  /** The collection that it was made through. */
  readonly through: string;
  /** Made on a loaded collection, as the first edit of the pair, so it is certainly a change. */
  readonly isCertain: boolean;
}

/** Plain data, so that a rollback is a copy put back. */
export interface State {
  nodes: Map<number, Node>;
  /** The junction rows in the database, by `pairOf`. */
  links: Set<string>;
  farewells: number[];
  edits: Map<string, LinkEdit>;
  /** The collections, by `collectionOf`, that `set()` was called on. */
  replaced: Set<string>;
  /** Collections whose edits may or may not amount to a change. */
  doubtful: Set<string>;
  /** The pairs that another writer has changed behind the manager's back, and how often each was edited since. */
  foreign: Map<string, number>;
}

/** What a loaded relation holds in memory. The model asks only about members that the contract leaves open. */
export type Witness = (owner: Node, name: string) => number[] | undefined;

export const collectionOf = (owner: Node, side: Side) => `${owner.uid} ${side.name}`;

export const pairOf = (owner: Node, side: Side, other: Node) =>
  side.isFirst ? `${side.table} ${owner.uid} ${other.uid}` : `${side.table} ${other.uid} ${owner.uid}`;

export const isHidden = ({ stored }: Node) =>
  stored !== undefined && (stored.isSoftDeleted || stored.values.listed === 0);

export const copy = <T>(data: T): T =>
  (data instanceof Map
    ? new Map([...data].map(([key, value]) => [key, copy(value)]))
    : data instanceof Set
      ? new Set(data)
      : Array.isArray(data)
        ? [...data]
        : typeof data === 'object' && data !== null
          ? Object.fromEntries(Object.entries(data).map(([key, value]) => [key, copy(value)]))
          : data) as T;

/** The graph that the application has asked for, beside the one that the database holds. */
export class Model {
  state: State = {
    nodes: new Map(),
    links: new Set(),
    farewells: [],
    edits: new Map(),
    replaced: new Set(),
    doubtful: new Set(),
    foreign: new Map(),
  };
  #lastUid = 0;

  constructor(public witness: Witness) {}

  /** Records an edit that memory has had already, going by what memory showed before it. */
  asShown(before: Witness, edit: () => void): void {
    const { witness } = this;
    this.witness = before;
    edit();
    this.witness = witness;
  }

  node(uid: number): Node {
    return this.state.nodes.get(uid)!;
  }

  /** The entities that are stored or scheduled. */
  living(kind?: Kind): Node[] {
    return [...this.state.nodes.values()].filter(
      (node) => node.status !== 'deleted' && (!kind || isA(node.kind, kind)),
    );
  }

  /** A key as `em.get` takes it. */
  keyOf(node: Node): unknown {
    const { key, references } = shapes[node.kind];
    const { values, targets } = node.stored ?? node.now;
    const part = (name: string) =>
      name === 'id' ? node.given.id : name in references ? this.keyOf(this.node(targets[name]!)) : values[name];
    return key.length === 1 ? part(key[0]) : Object.fromEntries(key.map((name) => [name, part(name)]));
  }

  nextUid(): number {
    return ++this.#lastUid;
  }

  create(uid: number, kind: Kind, values: Record<string, unknown>): Node {
    const targets = Object.fromEntries(Object.keys(shapes[kind].references).map((name) => [name, null]));
    const now = { values, targets, isSoftDeleted: false };
    const node: Node = { uid, kind, status: 'new', now, given: {}, released: [], unsettled: [] };
    this.state.nodes.set(node.uid, node);
    return node;
  }

  remove(node: Node, force: boolean): void {
    if (node.stored) return void (node.status = force || node.status === 'purged' ? 'purged' : 'removed');
    for (const side of sidesOf(node.kind)) {
      for (const other of this.living(side.far.kind)) {
        const edit = this.state.edits.get(pairOf(node, side, other));
        if (edit) this.state.doubtful.add(edit.through);
        this.state.edits.delete(pairOf(node, side, other));
      }
    }
    node.status = 'deleted';
  }

  /** The contract does not say which links a deleted entity keeps, only that the flush writes those it shows. */
  revive(node: Node, witness: Witness): void {
    Object.assign(node, { status: 'new', released: [] });
    for (const [name, uid] of Object.entries(node.now.targets))
      if (uid !== null) this.point(node, name, this.node(uid));
    for (const side of sidesOf(node.kind)) {
      for (const other of this.living(side.far.kind).filter(({ uid }) => witness(node, side.name)!.includes(uid))) {
        this.state.edits.set(pairOf(node, side, other), {
          linked: true,
          through: collectionOf(node, side),
          isCertain: true,
        });
      }
    }
  }

  point(node: Node, name: string, target: Node | null): void {
    const { isOneToOne } = shapes[node.kind].references[name];
    for (const rival of target && isOneToOne ? this.living(node.kind) : []) {
      if (rival === node || rival.now.targets[name] !== target!.uid) continue;
      this.point(rival, name, null);
      rival.unsettled.push(name);
    }
    if (!target && node.now.targets[name] !== null) node.released.push(name);
    node.now.targets[name] = target && target.uid;
    node.unsettled = node.unsettled.filter((other) => other !== name);
  }

  children(owner: Node, { child, by }: Inverse): Node[] {
    return this.living(child).filter((node) => node.now.targets[by] === owner.uid);
  }

  setChildren(owner: Node, inverse: Inverse, wanted: readonly Node[]): void {
    const { name, by } = inverse;
    const shown = this.witness(owner, name);
    for (const child of this.children(owner, inverse)) {
      const isMember = !isHidden(child) || (shown?.includes(child.uid) ?? child.stored!.targets[by] !== owner.uid);
      if (!isMember || wanted.includes(child)) continue;
      this.point(child, by, null);
      if (!shown) child.unsettled.push(by);
    }
    for (const child of wanted) this.point(child, by, owner);
  }

  /** Whether a pair is linked, pending edits included. */
  isLinked(owner: Node, side: Side, other: Node): boolean {
    const pair = pairOf(owner, side, other);
    return this.state.edits.get(pair)?.linked ?? this.state.links.has(pair);
  }

  /** Whether the contract leaves it open if a loaded collection shows this entity. */
  isOpen(owner: Node, side: Side, other: Node): boolean {
    const { foreign, replaced } = this.state;
    return (
      isHidden(other) ||
      foreign.has(pairOf(owner, side, other)) ||
      (isHidden(owner) && replaced.has(collectionOf(other, side.far)))
    );
  }

  /** Whether a collection has a member; `undefined` when its contents are not known without the database. */
  shows(owner: Node, side: Side, other: Node): boolean | undefined {
    const shown = this.witness(owner, side.name);
    if (shown) return this.isOpen(owner, side, other) ? shown.includes(other.uid) : this.isLinked(owner, side, other);
    if (owner.stored && !this.state.replaced.has(collectionOf(owner, side))) return undefined;
    return this.state.edits.get(pairOf(owner, side, other))?.linked === true;
  }

  link(owner: Node, side: Side, other: Node, linked: boolean): void {
    const { edits, doubtful, foreign } = this.state;
    const shown = this.shows(owner, side, other);
    if (shown === linked) return;
    const [pair, through] = [pairOf(owner, side, other), collectionOf(owner, side)];
    const earlier = edits.get(pair);
    if (foreign.has(pair)) foreign.set(pair, foreign.get(pair)! + 1);

    const isUndone = earlier?.isCertain && earlier.linked !== linked;
    // Only the database can say whether a filter hides a tag, and so whether adding it was a change.
    const isPlain = isUndone && !foreign.has(pair) && !(earlier.linked && [owner.kind, other.kind].includes('Tag'));
    if (earlier && !isPlain) doubtful.add(through).add(earlier.through);
    if (isUndone || (!linked && !(owner.stored && other.stored))) return void edits.delete(pair);
    if (earlier?.linked === linked) return;
    const isCertain = shown !== undefined && !earlier && !(linked && isHidden(other));
    if (shown !== undefined && !isCertain) doubtful.add(through);
    edits.set(pair, { linked, through, isCertain });
  }

  setLinks(owner: Node, side: Side, wanted: readonly Node[]): void {
    const { edits, doubtful, foreign, replaced } = this.state;
    const through = collectionOf(owner, side);
    for (const other of this.living(side.far.kind)) {
      const pair = pairOf(owner, side, other);
      const earlier = edits.get(pair);
      const isMember =
        this.shows(owner, side, other) ?? (this.isLinked(owner, side, other) && (!isHidden(other) || !!earlier));
      const linked = wanted.includes(other);
      if (!linked && !isMember && !earlier) continue;
      if (earlier) doubtful.add(earlier.through);
      if (foreign.has(pair)) foreign.set(pair, foreign.get(pair)! + 1);
      edits.set(pair, { linked, through, isCertain: false });
    }
    replaced.add(through);
  }

  forgetEdits(): void {
    const { edits, replaced, doubtful, foreign } = this.state;
    for (const pending of [edits, replaced, doubtful]) pending.clear();
    for (const pair of foreign.keys()) foreign.set(pair, 0);
    for (const node of this.state.nodes.values()) [node.released, node.unsettled] = [[], []];
  }

  /** What a new manager knows: the database, and nothing else. */
  forgetManager(): void {
    const { nodes, foreign } = this.state;
    for (const node of nodes.values()) {
      if (node.stored) Object.assign(node, { status: 'managed', now: copy(node.stored) });
      else nodes.delete(node.uid);
    }
    foreign.clear();
    this.forgetEdits();
  }
}
