import { Address, entities, Money } from './entities';
import type { Held } from './memory';
import { copy, isHidden, type Node } from './model';
import { uniqueValues } from './ordering';
import { isA, type Kind, referencesOf, shapes } from './schema';
import { type Dice, nameOf, type World } from './world';

/** One change to memory, with no I/O. It is made to the model first, which may ask what memory showed before. */
export interface Edit {
  readonly text: string;
  /** The entities that have to be in hand. */
  readonly needs: readonly Node[];
  model(): void;
  real(): void;
}

export const ofKind = (among: readonly Node[], kind: Kind) => among.filter((node) => isA(node.kind, kind));

/** A key has to name one visible row, and a row that is only named cannot be claimed twice. */
export const canBeNamed = (world: World, node: Node) =>
  world.hasOwnKey(node) && !isHidden(node) && node.unsettled.length === 0;

function toEntity(name: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  return Object.assign(name === 'budget' ? new Money(0) : name === 'address' ? new Address() : {}, value);
}

export function setField(world: World, node: Node, name: string, value: unknown, how = 'set'): Edit {
  return {
    text: `${nameOf(node)}.${name} = ${JSON.stringify(value)} (${how})`,
    needs: [node],
    model: () => (world.model.node(node.uid).now.values[name] = value),
    real() {
      const entity = world.entity(node);
      if (how === 'assign' && name !== 'budget') world.em.assign(entity, { [name]: copy(value) });
      else if (how === 'in place' && typeof value === 'object' && value && entity[name] instanceof Object)
        Object.assign(entity[name], value);
      else entity[name] = toEntity(name, value);
    },
  };
}

export function point(world: World, node: Node, name: string, target: Node | null, byKey = false): Edit {
  return {
    text: `${nameOf(node)}.${name}.${byKey ? 'setId' : 'set'}(${nameOf(target)})`,
    // Only an owner in memory can let go of its present partner.
    needs: target && (!byKey || shapes[node.kind].references[name].isOneToOne) ? [node, target] : [node],
    model: () => world.model.point(node, name, target),
    real() {
      if (byKey) world.entity(node)[name].setId(world.name(target!));
      else world.entity(node)[name].set(target && world.entity(target));
    },
  };
}

export function remove(world: World, node: Node, force: boolean): Edit {
  return {
    text: `remove(${nameOf(node)}${force ? ', force' : ''})`,
    needs: [node],
    model: () => world.model.remove(node, force),
    real: () => world.em.remove(world.entity(node), { force }),
  };
}

export function keep(world: World, node: Node): Edit {
  return {
    text: `persist(${nameOf(node)})`,
    needs: [node],
    model: () => (node.status = 'managed'),
    real: () => world.em.persist(world.entity(node)),
  };
}

/** Values that mostly leave the unique ones of entities that stay alone, so that most flushes succeed. */
function chooseValues(world: World, dice: Dice, kind: Kind): Record<string, unknown> {
  const staying = world.model.living(kind).filter(({ status }) => status === 'new' || status === 'managed');
  const taken = new Set(staying.flatMap((node) => uniqueValues(node, node.now)));
  for (let tries = dice.oneIn(10) ? 1 : 6; ; tries--) {
    const fields = Object.entries(shapes[kind].fields);
    const values = Object.fromEntries(
      fields.map(([name, field]) => [name, field.default && dice.oneIn(2) ? undefined : dice.pick(field.pool)]),
    );
    const wanted = uniqueValues({ kind } as Node, { values, targets: {}, isSoftDeleted: false });
    if (tries === 1 || !wanted.some((value) => taken.has(value))) return values;
  }
}

/** With `isLeftToFind`, nothing persists the entity: the flush has to find it through its owner. */
export function create(world: World, dice: Dice, among: readonly Node[], isLeftToFind = false): Edit | undefined {
  const { model } = world;
  const canPoint = (kind: Kind) =>
    referencesOf(kind).every(([, { nullable, to }]) => nullable || to === kind || ofKind(among, to).length > 0);
  const kind = dice.pick(world.kinds.filter(canPoint));
  if (!kind) return undefined;
  const values = chooseValues(world, dice, kind);
  const links = referencesOf(kind).flatMap(([name, reference]) => {
    const candidates = ofKind(among, reference.to).filter((node) => node.now.values.tenant === values.tenant);
    const target = reference.nullable && dice.oneIn(4) ? undefined : dice.pick(candidates);
    // A key that the new entity takes over from its target would name both.
    const isOwnKey =
      target?.kind === kind &&
      shapes[kind].key.every((part) => part in values && values[part] === target.now.values[part]);
    const byKey = target !== undefined && dice.oneIn(3) && canBeNamed(world, target) && !isLeftToFind && !isOwnKey;
    return target ? { name, reference, target, byKey } : [];
  });
  if (isLeftToFind && !links.some(({ reference }) => reference.inverse)) return undefined;
  const isItsOwnNext = kind === 'Stop' && links.length === 0;
  const how = isLeftToFind ? 'new' : dice.pick(['create', 'create', 'persist new']);
  const uid = model.nextUid();

  return {
    text: `${how} ${kind}${uid} ${JSON.stringify(values)} ${links.map(({ name, target, byKey }) => `${name}: ${byKey ? 'key of ' : ''}${nameOf(target)}`)}`,
    needs: [
      ...world.namesakes(kind),
      ...links
        .filter(
          ({ byKey, reference, target }) => !byKey || reference.isOneToOne || (target.kind === kind && kind === 'Stop'),
        )
        .map(({ target }) => target),
    ],
    model() {
      const node = model.create(uid, kind, { ...values });
      for (const { name, target } of links) model.point(node, name, target);
      if (isItsOwnNext) model.point(node, 'next', node);
    },
    real() {
      const data: Held = { uid };
      for (const [name, value] of Object.entries(values)) data[name] = toEntity(name, value);
      const targets = links.map(
        ({ name, target, byKey }) => [name, byKey ? world.name(target) : world.entity(target)] as const,
      );
      let entity: Held;
      if (how === 'create') {
        entity = world.em.create<Held>(entities[kind], { ...data, ...Object.fromEntries(targets) });
      } else {
        entity = Object.assign(new entities[kind](), data);
        for (const [name, target] of targets) entity[name].setId(target);
        if (!isLeftToFind) world.em.persist(entity);
      }
      if (isItsOwnNext) entity.next.set(entity);
      world.held.set(uid, entity);
    },
  };
}
