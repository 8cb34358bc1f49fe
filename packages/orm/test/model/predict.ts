import { collectionOf, copy, isHidden, type Model, type Node, pairOf, type Row } from './model';
import { stuckRows, uniqueValues } from './ordering';
import { BAD, shapes, sidesOf } from './schema';

/** A reason for a flush to fail, by the name of the error's class. */
export interface Problem {
  readonly error: string;
  readonly uid: number;
}

/** What a flush must do. */
export interface Prediction {
  /** Empty when it must succeed. Otherwise it must fail for one of these reasons. */
  readonly problems: Problem[];
  /** Every row that there will be. */
  readonly rows: Map<number, Row>;
  readonly links: Set<string>;
  /** Pairs that may end up either way. */
  readonly openLinks: Set<string>;
  /** The stored entities whose version must move, or may. */
  readonly written: Map<number, 'must' | 'may'>;
}

const same = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

function isOrphan(node: Node, name: string): boolean {
  if (shapes[node.kind].references[name].onRemove !== 'orphanRemoval' || node.now.targets[name] !== null) return false;
  return node.stored ? node.stored.targets[name] !== null : node.released.includes(name);
}

function findRemovals(model: Model): Map<number, 'hard' | 'soft'> {
  const removals = new Map<number, 'hard' | 'soft'>();
  for (let isGrowing = true; isGrowing;) {
    isGrowing = false;
    for (const node of model.living()) {
      const { isSoft, references } = shapes[node.kind];
      let [isRemoved, isForced] = [node.status === 'removed', node.status === 'purged'];
      for (const [name, { onRemove }] of Object.entries(references)) {
        isRemoved ||= isOrphan(node, name);
        const uid = (isOrphan(node, name) && isSoft && node.stored ? node.stored : node.now).targets[name];
        if (uid === null || !onRemove || onRemove === 'set null') continue;
        const [owner, mode] = [model.node(uid), removals.get(uid)];
        if (mode === 'hard') isForced = true;
        // A new entity goes with an owner that will never be stored.
        else if (!owner.stored) isRemoved ||= !node.stored && (mode !== undefined || owner.status === 'deleted');
        else if (mode === 'soft') isRemoved ||= isSoft === true && onRemove !== 'cascade';
      }
      // Without a row there is nothing to destroy, so only a forced removal passes through a new entity.
      const mode = isForced || (isRemoved && !isSoft && node.stored) ? 'hard' : isRemoved ? 'soft' : undefined;
      if (mode === removals.get(node.uid)) continue;
      removals.set(node.uid, mode!);
      isGrowing = true;
    }
  }
  return removals;
}

function predictRows(model: Model, { rows, problems, written }: Prediction): void {
  const removals = findRemovals(model);
  const stays = ({ uid, stored, status }: Node) =>
    status !== 'deleted' && (!removals.has(uid) || (removals.get(uid) === 'soft' && stored !== undefined));

  for (const node of model.living().filter(stays)) {
    const { uid, stored } = node;
    const { fields, references, key } = shapes[node.kind];
    const fail = (error: string) => problems.push({ error, uid });
    const row = copy(node.now);
    rows.set(uid, row);
    row.isSoftDeleted ||= removals.has(uid);

    for (const [name, field] of Object.entries(fields)) {
      if (row.values[name] === undefined) row.values[name] = field.default;
      if (Object.is(row.values[name], BAD)) fail('ValidationError');
      if (String(row.values[name]).startsWith('throws')) fail('HookError');
    }
    const nulled: string[] = [];
    for (const [name, { nullable, onRemove }] of Object.entries(references)) {
      if (isOrphan(node, name)) row.targets[name] = stored!.targets[name];
      const target = row.targets[name] === null ? undefined : model.node(row.targets[name]);
      if (!target) {
        if (!nullable) fail('ValidationError');
      } else if (!target.stored && !stays(target)) fail('ValidationError');
      else if (node.kind === 'Doc' && target.now.values.tenant !== row.values.tenant) fail('ValidationError');
      else if (stays(target)) continue;
      else if (onRemove === 'set null') nulled.push(name);
      else fail('ForeignKeyViolationError');
    }
    if (stored && key.some((name) => row.targets[name] !== stored.targets[name])) fail('ValidationError');

    // ON DELETE SET NULL alone moves no version.
    const isEdited = stored && !same(row, stored);
    for (const name of nulled) row.targets[name] = null;
    if (isEdited && !same(row, stored)) written.set(uid, 'must');
    // Restored and removed again, it has another time of deletion, unless the clock has not moved.
    else if (stored && row.isSoftDeleted !== node.now.isSoftDeleted) written.set(uid, 'may');
  }
}

function predictLinks(model: Model, { rows, links, openLinks, written }: Prediction): void {
  const { edits, replaced, doubtful, foreign } = model.state;
  const [wanted, unwanted, gone] = [new Set<string>(), new Set<string>(), new Set<string>()];

  for (const owner of model.living()) {
    for (const side of sidesOf(owner.kind)) {
      const collection = collectionOf(owner, side);
      const others = model.living(side.far.kind);
      if (!rows.has(owner.uid)) for (const other of others) gone.add(pairOf(owner, side, other));
      if (!rows.has(owner.uid) || !owner.stored) continue;

      const own = others.filter((other) => edits.get(pairOf(owner, side, other))?.through === collection);
      const lasting = own.filter(({ uid }) => rows.has(uid));
      const isDoubtful = doubtful.has(collection) || lasting.length < own.length;
      const isWhole =
        replaced.has(collection) || lasting.some((other) => edits.get(pairOf(owner, side, other))!.isCertain);
      if (isWhole || (lasting.length > 0 && !isDoubtful)) written.set(owner.uid, 'must');
      else if (isDoubtful && !written.has(owner.uid)) written.set(owner.uid, 'may');

      for (const other of isWhole || isDoubtful ? others : []) {
        const [pair, shown] = [pairOf(owner, side, other), model.shows(owner, side, other)];
        if (shown === undefined || (!shown && isHidden(other))) continue;
        if (isWhole) (shown ? wanted : unwanted).add(pair);
        else if (shown !== model.isLinked(owner, side, other)) openLinks.add(pair);
      }
    }
  }
  for (const [pair, { linked }] of edits) (linked ? wanted : unwanted).add(pair);
  for (const pair of unwanted) links.delete(pair);
  for (const pair of wanted) links.add(pair);
  // Collections that were loaded before and after another writer's change contradict each other.
  for (const [pair, count] of foreign) if (count > 1 || (wanted.has(pair) && unwanted.has(pair))) openLinks.add(pair);
  for (const pair of gone) for (const set of [links, openLinks]) set.delete(pair);
}

/** Says what a flush must do, from the final graph alone. */
export function predict(model: Model, dialect: string): Prediction {
  const prediction: Prediction = {
    problems: [],
    rows: new Map(),
    links: new Set(model.state.links),
    openLinks: new Set(),
    written: new Map(),
  };
  const { problems, rows } = prediction;
  predictRows(model, prediction);
  predictLinks(model, prediction);

  const holders = new Map<string, number>();
  for (const [uid, row] of rows) {
    for (const value of uniqueValues(model.node(uid), row)) {
      if (holders.has(value))
        problems.push(...[uid, holders.get(value)!].map((uid) => ({ error: 'UniqueViolationError', uid })));
      holders.set(value, uid);
    }
  }
  for (const node of model.living()) {
    // MySQL cannot delete a row whose required reference points at itself.
    if (dialect === 'mysql' && !rows.has(node.uid) && node.stored?.targets.next === node.uid)
      problems.push({ error: 'ForeignKeyViolationError', uid: node.uid });
  }
  for (const { uid } of stuckRows(model, rows)) problems.push({ error: 'FlushCycleError', uid });
  return prediction;
}
