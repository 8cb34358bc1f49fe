import { deepStrictEqual, ok } from 'node:assert';
import { MortiseError } from 'mortise-orm';
import { choosers, inFlightChoosers } from './choosers';
import { checkDatabase, commit, linkRow } from './database';
import { create, type Edit, keep, point, remove, setField } from './edits';
import { contents } from './memory';
import { copy, isHidden, type Node, pairOf } from './model';
import { predict, type Prediction } from './predict';
import { relationsOf, shapes, sides, sidesOf } from './schema';
import { Dice, nameOf, type World } from './world';

export type Step =
  | { readonly name: keyof typeof choosers | keyof typeof actions; readonly dice: readonly number[] }
  | { readonly name: 'transaction'; readonly commits: boolean; readonly steps: readonly Step[] };

class Rollback extends Error {}

async function perform(world: World, edit: Edit | undefined): Promise<void> {
  if (!edit) return;
  for (const node of [...edit.needs, ...world.claimedBy(edit.needs)]) await world.hold(node);
  world.recent = [...new Set([...edit.needs.map(({ uid }) => uid), ...world.recent])].slice(0, 3);
  edit.model();
  world.tell(edit.text);
  edit.real();
}

async function load(world: World, dice: Dice): Promise<void> {
  const { model } = world;
  const node = dice.pick(world.candidates(dice));
  if (!node) return;
  const entity = await world.hold(node);
  for (const name of dice.some(relationsOf(node.kind))) {
    const isFirstLoad = !entity[name].isLoaded && !model.state.replaced.has(`${node.uid} ${name}`);
    world.tell(`${nameOf(node)}.${name}.load()`);
    await entity[name].load();
    ok(entity[name].isLoaded, `${name} is not loaded`);
    const side = sidesOf(node.kind).find((each) => each.name === name);
    for (const other of side && isFirstLoad ? contents(entity[name])!.map(({ uid }) => model.node(uid)) : []) {
      ok(
        !isHidden(other) || model.state.edits.has(pairOf(node, side!, other)),
        `${name} shows the hidden ${nameOf(other)}`,
      );
    }
  }
}

/** Another writer adds or deletes one junction row. */
async function interfere(world: World, dice: Dice): Promise<void> {
  const { model } = world;
  const stored = (kind: Node['kind']) => model.living(kind).filter((node) => node.stored);
  const side = dice.pick(sides.filter(({ kind, far }) => stored(kind).length > 0 && stored(far.kind).length > 0));
  if (!side || world.depth > 0) return;
  const [owner, other] = [dice.pick(stored(side.kind))!, dice.pick(stored(side.far.kind))!];
  if (owner.now.values.tenant !== other.now.values.tenant) return;

  const pair = pairOf(owner, side, other);
  const [table, row] = linkRow(model, pair);
  const cells = Object.entries(row).map(([column, value]) => [column, `'${value}'`]);
  const { links, foreign, edits } = model.state;
  const statement = links.delete(pair)
    ? `DELETE FROM ${table} WHERE ${cells.map((cell) => cell.join(' = ')).join(' AND ')}`
    : links.add(pair) &&
      `INSERT INTO ${table} (${cells.map(([column]) => column)}) VALUES (${cells.map(([, value]) => value)})`;
  foreign.set(pair, (foreign.get(pair) ?? 0) + Number(edits.has(pair)));
  world.tell(`another writer ${links.has(pair) ? 'links' : 'unlinks'} ${pair}`);
  world.count('other writer');
  await world.bench.db.query(statement);
}

/** Holds a flush's outcome against the prediction, and the database against the model. True when it succeeded. */
async function judge(world: World, prediction: Prediction, startedAt: number, error: unknown): Promise<boolean> {
  const expected = [...new Set(prediction.problems.map((problem) => problem.error))];
  const actual = (error as Error | undefined)?.constructor.name;
  world.tell(`-> ${actual ?? 'written'}`);
  world.count(actual ?? 'flushes written');
  if (error && !expected.includes(actual!))
    throw new Error(`Expected ${expected.join(' or ') || 'success'}, but got ${error}`, { cause: error });
  ok(error || expected.length === 0, `Expected ${expected.join(' or ')}, but the flush succeeded`);

  const found = await world.dump();
  if (!error) commit(world.model, prediction, found, startedAt);
  checkDatabase(world.model, found);
  return !error;
}

async function checkNothingPending(world: World): Promise<void> {
  const { statements } = world.bench.db;
  world.checkMemory(true);
  statements.length = 0;
  await world.em.flush();
  deepStrictEqual([...statements], []);
}

/** The entities that a flush leaves as visible as they are, so that an edit to them does not depend on its outcome. */
function undisturbed({ model }: World, { rows }: Prediction): Node[] {
  const isKept = ({ uid, status, now }: Node) =>
    (status === 'new' || status === 'managed') &&
    rows.get(uid)?.isSoftDeleted === now.isSoftDeleted &&
    // A soft-deleted orphan gets its owner back, but only if the flush succeeds.
    Object.entries(now.targets).every(([name, target]) => target !== null || rows.get(uid)!.targets[name] === null);
  return model
    .living()
    .filter((node) => isKept(node) && isHidden(node) === isHidden({ ...node, stored: rows.get(node.uid) }));
}

const outcomeOf = (work: Promise<unknown>) =>
  work.then(
    () => undefined,
    (error: unknown) => error,
  );

async function flushOnce(world: World, dice?: Dice): Promise<Prediction | undefined> {
  const { bench, model } = world;
  const prediction = predict(model, bench.dialect);
  const among = dice ? undisturbed(world, prediction).filter(({ uid }) => world.held.has(uid)) : [];
  const chosen = dice?.pick(inFlightChoosers)!(world, dice, among);
  const edit = chosen?.needs.every(({ uid }) => world.held.has(uid)) ? chosen : undefined;
  let [statementsToGo, isEdited, isWriting] = [dice?.below(4) ?? 0, false, false];
  let shown = new Map<string, number[] | undefined>();
  bench.listeners.add((sql) => {
    isWriting ||= /^(insert|update|delete)/i.test(sql);
    if (!edit || !isWriting || statementsToGo-- !== 0) return;
    shown = new Map(
      edit.needs.flatMap((node) =>
        sidesOf(node.kind).map(({ name }) => [`${node.uid} ${name}`, model.witness(node, name)] as const),
      ),
    );
    world.tell(`in flight: ${edit.text}`);
    world.count('edits in flight');
    isEdited = true;
    edit.real();
  });

  world.tell('flush');
  const startedAt = Date.now();
  const error = await outcomeOf(world.em.flush());
  bench.listeners.clear();
  const isWritten = await judge(world, prediction, startedAt, error);
  if (isEdited) model.asShown((owner, name) => shown.get(`${owner.uid} ${name}`), edit!.model);
  if (isWritten && !isEdited) await checkNothingPending(world);
  return isWritten ? undefined : predict(model, bench.dialect);
}

/** Takes away one cause of a failure: what is new goes, and what is stored is put back as it was. */
async function mend(world: World, dice: Dice, { problems, rows }: Prediction): Promise<void> {
  const { model } = world;
  const causes = problems.filter(({ error }) => error !== 'FlushCycleError');
  const node = model.node(dice.pick(causes.length > 0 ? causes : problems)!.uid);
  const { stored, now, kind } = node;
  const spoiled = Object.keys(now.values).filter((name) => /^(NaN|throws)/.test(String(now.values[name])));
  for (const name of spoiled)
    await perform(world, setField(world, node, name, dice.pick(shapes[kind].fields[name].pool)));
  if (spoiled.length > 0) return;
  if (!stored) return perform(world, remove(world, node, false));

  for (const each of [node, ...Object.values(stored.targets).flatMap((uid) => (uid === null ? [] : model.node(uid)))]) {
    if (each.status === 'removed' || each.status === 'purged') await perform(world, keep(world, each));
  }
  for (const [name, value] of Object.entries(stored.values)) {
    if (now.values[name] !== value && typeof value !== 'object')
      await perform(world, setField(world, node, name, value));
  }
  for (const [name, uid] of Object.entries(stored.targets)) {
    const { isImplicit, nullable } = shapes[kind].references[name];
    const target = uid === null || (nullable && !rows.has(uid)) ? null : model.node(uid);
    if (!isImplicit && now.targets[name] !== (target && target.uid))
      await perform(world, point(world, node, name, target));
  }
}

async function flush(world: World, dice: Dice): Promise<void> {
  const { model, bench } = world;
  let failure = await flushOnce(world, dice.oneIn(2) ? dice : undefined);
  if (!failure) return;
  for (let tries = 0; tries < 8 && failure.problems.length > 0; tries++) {
    world.checkMemory();
    await mend(world, dice, failure);
    failure = predict(model, bench.dialect);
  }
  if (!(await flushOnce(world))) world.count('mended');
  else if (world.depth === 0) world.newManager();
}

/** Flushes with a new entity that only its owner leads to. */
async function flushReachable(world: World, dice: Dice): Promise<void> {
  const before = predict(world.model, world.bench.dialect);
  const edit = create(world, dice, undisturbed(world, before), true);
  await perform(world, edit);
  const entity = edit && [...world.held.values()].at(-1)!;
  if ((await flushOnce(world)) && entity) world.em.persist(entity);
}

const actions = {
  load,
  interfere,
  flush,
  flushReachable,
  /** Whatever it says or refuses, it must leave everything as it was. */
  async plan(world: World) {
    world.tell('plan');
    const error = await outcomeOf((async () => world.em.plan())());
    if (error && !(error instanceof MortiseError)) throw error;
  },
  async newManager(world: World, dice: Dice) {
    if (!dice.oneIn(4)) await flush(world, dice);
    if (world.depth === 0) world.newManager();
  },
};

async function transaction(world: World, commits: boolean, steps: readonly Step[]): Promise<void> {
  const { model, bench } = world;
  const [state, held] = [copy(model.state), new Map(world.held)];
  let [prediction, startedAt] = [undefined as Prediction | undefined, 0];
  world.tell('transaction');
  const error = await outcomeOf(
    world.em.transaction(async () => {
      world.depth++;
      await run(world, steps);
      world.tell(commits ? 'commit' : 'roll back');
      if (!commits) throw new Rollback();
      [prediction, startedAt] = [predict(model, bench.dialect), Date.now()];
    }),
  );
  world.depth--;
  if (!prediction && !(error instanceof Rollback)) throw error;
  world.count(`${world.depth > 0 ? 'savepoints' : 'transactions'} ${error ? 'rolled back' : 'committed'}`);

  if (error) {
    for (const [uid, entity] of world.held) {
      if (!state.nodes.has(uid))
        ok(['detached', 'deleted'].includes(world.em.stateOf(entity)), `${uid} outlived the rollback`);
    }
    [model.state, world.held] = [state, held];
  }
  if (!prediction) checkDatabase(model, await world.dump());
  else if (await judge(world, prediction, startedAt, error)) await checkNothingPending(world);
}

/** Runs steps, checking memory after each. */
export async function run(world: World, steps: readonly Step[]): Promise<void> {
  for (const step of steps) {
    if (step.name === 'transaction') {
      await transaction(world, step.commits, step.steps);
    } else {
      const dice = new Dice(step.dice);
      if (step.name in actions) await actions[step.name as keyof typeof actions](world, dice);
      else await perform(world, choosers[step.name as keyof typeof choosers](world, dice, world.candidates(dice)));
    }
    world.count('steps');
    world.checkMemory();
  }
}
