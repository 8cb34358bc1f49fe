import { canBeNamed, create, type Edit, keep, ofKind, point, remove, setField } from './edits';
import { contents, type Held } from './memory';
import type { Node } from './model';
import { BAD, inversesOf, referencesOf, shapes, sidesOf } from './schema';
import { type Dice, nameOf, type World } from './world';

/** Chooses an edit among these entities, or none when there is nothing to choose. */
type Chooser = (world: World, dice: Dice, among: readonly Node[]) => Edit | undefined;

const isRemoved = ({ status }: Node) => status === 'removed' || status === 'purged';
const sameTenant = (a: Node, b: Node) => a.now.values.tenant === b.now.values.tenant;
const editable = ({ kind }: Node) =>
  Object.keys(shapes[kind].fields).filter((name) => !shapes[kind].key.includes(name));

const edit: Chooser = (world, dice, among) => {
  const node = dice.pick(among);
  const name = node && dice.pick(editable(node));
  return name
    ? setField(
        world,
        node,
        name,
        dice.pick(shapes[node.kind].fields[name].pool),
        dice.pick(['set', 'in place', 'assign']),
      )
    : undefined;
};

const spoil: Chooser = (world, dice, among) => {
  const node = dice.pick(among);
  if (node?.kind === 'Team') return setField(world, node, 'name', dice.pick([BAD, 'throws before', 'throws after']));
  const name = node && dice.pick(editable(node).filter((field) => field !== 'listed'));
  return name ? setField(world, node, name, BAD) : undefined;
};

/** Two entities exchange a value or a target. */
const swap: Chooser = (world, dice, among) => {
  const a = dice.pick(among.filter(({ kind }) => shapes[kind].uniques));
  const b = a && dice.pick(ofKind(among, a.kind).filter((other) => other !== a && sameTenant(a, other)));
  if (!a || !b) return undefined;
  const name = dice.pick(shapes[a.kind].uniques![0])!;
  const targets = [b, a].map(({ now }) => among.find(({ uid }) => uid === now.targets[name]) ?? null);
  const halves = [a, b].map((node, i) =>
    name in node.now.values
      ? setField(world, node, name, [b, a][i].now.values[name])
      : point(world, node, name, targets[i]),
  );
  return {
    text: halves.map(({ text }) => text).join('; '),
    needs: halves.flatMap(({ needs }) => needs),
    model: () => halves.forEach((half) => half.model()),
    real: () => halves.forEach((half) => half.real()),
  };
};

const move: Chooser = (world, dice, among) => {
  const node = dice.pick(among.filter(({ kind, stored }) => !(stored && kind === 'Vote')));
  const [name, reference] = (node && dice.pick(referencesOf(node.kind))) ?? [];
  if (!node || !name || !reference) return undefined;
  const candidates = ofKind(among, reference.to).filter((other) => sameTenant(node, other) || dice.oneIn(4));
  const target = dice.oneIn(reference.nullable ? 4 : 10) ? null : (dice.pick(candidates) ?? null);
  return point(world, node, name, target, target !== null && dice.oneIn(3) && canBeNamed(world, target));
};

/** Entities whose collections may hold keys, which cannot be read back from them. */
const givenKeys = new WeakSet<Held>();

/** `set()`, or the same through `assign` with keys. */
function replace(world: World, owner: Node, name: string, wanted: Node[], byKey: boolean, model: () => void): Edit {
  return {
    text: `${nameOf(owner)}.${name}.set(${byKey ? 'keys of ' : ''}${wanted.map(nameOf)})`,
    needs: byKey ? [owner] : [owner, ...wanted],
    model,
    real() {
      const entity = world.entity(owner);
      const list = wanted.map((node) => (byKey ? world.name(node) : world.entity(node)));
      const value = 'items' in entity[name] ? list : (list[0] ?? null);
      if (byKey) givenKeys.add(world.em.assign(entity, { [name]: value }));
      else entity[name].set(value);
    },
  };
}

function change(world: World, owner: Node, name: string, other: Node, isAdded: boolean, model: () => void): Edit {
  const method = isAdded ? 'add' : 'remove';
  return {
    text: `${nameOf(owner)}.${name}.${method}(${nameOf(other)})`,
    needs: [owner, other],
    model,
    real: () => world.entity(owner)[name][method](world.entity(other)),
  };
}

/** Changes a one-to-many or one-to-one relation from the side that has no foreign key. */
const adopt =
  (canSet: boolean): Chooser =>
  (world, dice, among) => {
    const { model } = world;
    const owner = dice.pick(among);
    const inverse =
      owner &&
      dice.pick(inversesOf(owner.kind).filter(({ child }) => child !== 'Vote' && ofKind(among, child).length > 0));
    if (!owner || !inverse) return undefined;
    const { name, by, reference } = inverse;
    const candidates = ofKind(among, inverse.child).filter((child) => sameTenant(owner, child));
    if (reference.isOneToOne || dice.oneIn(3)) {
      const wanted = dice.some(candidates).slice(reference.isOneToOne ? -1 : 0);
      const byKey = dice.oneIn(3) && wanted.every((child) => canBeNamed(world, child));
      const set = replace(world, owner, name, wanted, byKey, () => {
        model.setChildren(owner, inverse, wanted);
        for (const child of wanted) if (!world.held.has(child.uid)) child.unsettled.push(by);
      });
      return canSet ? set : undefined;
    }
    const isAdded = dice.oneIn(2);
    const child = dice.pick(
      isAdded || dice.oneIn(4) ? candidates : candidates.filter(({ now }) => now.targets[by] === owner.uid),
    );
    return (
      child &&
      change(world, owner, name, child, isAdded, () => {
        if (isAdded || child.now.targets[by] === owner.uid) model.point(child, by, isAdded ? owner : null);
      })
    );
  };

const link =
  (canSet: boolean): Chooser =>
  (world, dice, among) => {
    const { model } = world;
    const owner = dice.pick(among.filter(({ kind }) => sidesOf(kind).length > 0));
    const side = owner && dice.pick(sidesOf(owner.kind).filter(({ far }) => ofKind(among, far.kind).length > 0));
    if (!owner || !side) return undefined;
    const candidates = ofKind(among, side.far.kind).filter((other) => sameTenant(owner, other));
    if (canSet && dice.oneIn(3)) {
      const wanted = dice.some(candidates);
      const byKey = dice.oneIn(3) && wanted.every((other) => canBeNamed(world, other));
      return replace(world, owner, side.name, wanted, byKey, () => model.setLinks(owner, side, wanted));
    }
    const other = dice.pick(candidates);
    if (!other) return undefined;
    const linked = model.isLinked(owner, side, other) === dice.oneIn(4);
    return change(world, owner, side.name, other, linked, () => model.link(owner, side, other, linked));
  };

const removeOne: Chooser = (world, dice, among) => {
  const node = dice.pick(among);
  return node && remove(world, node, dice.oneIn(3));
};

const restore: Chooser = (world, dice, among) => {
  const node = dice.pick(among.filter(({ now }) => now.isSoftDeleted));
  return (
    node && {
      text: `restore(${nameOf(node)})`,
      needs: [node],
      model() {
        node.now.isSoftDeleted = false;
        if (node.stored) node.status = 'managed';
      },
      real: () => world.em.restore(world.entity(node)),
    }
  );
};

/** Whether an entity's references are in memory and lead to one of these, so that it could be inserted again. */
function canReturn(world: World, node: Node, among: readonly Node[]): boolean {
  const entity = world.held.get(node.uid);
  if (!entity || givenKeys.has(entity) || node.kind === 'Locker') return false;
  const isSound = (uid: number) => uid === node.uid || among.includes(world.model.node(uid));
  return Object.entries(node.now.targets).every(
    ([name, uid]) => uid === null || (contents(entity[name])?.[0]?.uid === uid && isSound(uid)),
  );
}

/** Takes back a removal, or persists a deleted entity again with whatever it still holds. */
const persistAgain: Chooser = (world, dice, among) => {
  const { model } = world;
  const deleted = [...model.state.nodes.values()].filter(
    (node) => node.status === 'deleted' && canReturn(world, node, among),
  );
  const node = dice.pick([...among.filter(isRemoved), ...deleted]);
  if (node?.status !== 'deleted') return node && keep(world, node);
  return {
    ...keep(world, node),
    needs: world.namesakes(node.kind),
    model() {},
    real() {
      world.em.persist(world.entity(node));
      model.revive(node, world.witness);
    },
  };
};

/** Persists an entity again while the flush is deleting it. */
const takeBack: Chooser = (world, dice, among) => {
  const { model } = world;
  const isPlain = ({ now, stored }: Node) =>
    JSON.stringify([now.targets, now.isSoftDeleted]) === JSON.stringify([stored!.targets, stored!.isSoftDeleted]);
  const node = dice.pick(
    model.living().filter((each) => isRemoved(each) && isPlain(each) && canReturn(world, each, among)),
  );
  const wasSoftDeleted = node?.now.isSoftDeleted ?? false;
  return (
    node && {
      ...keep(world, node),
      model() {
        node.now.isSoftDeleted = wasSoftDeleted;
        if (node.stored) node.status = 'managed';
        else model.revive(node, world.witness);
      },
    }
  );
};

export const choosers = {
  create: create as Chooser,
  edit,
  spoil,
  swap,
  move,
  adopt: adopt(true),
  link: link(true),
  remove: removeOne,
  restore,
  persistAgain,
};

/** Edits that mean the same whether the flush that is under way succeeds or not. */
export const inFlightChoosers: Chooser[] = [
  create,
  edit,
  move,
  adopt(false),
  link(false),
  link(false),
  removeOne,
  takeBack,
];
