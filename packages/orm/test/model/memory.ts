import type { EntityManager } from 'mortise-orm';
import { isHidden, type Model, type Node } from './model';
import { inversesOf, relationsOf, shapes, sidesOf } from './schema';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- commands reach properties by name
export type Held = Record<string, any>;

/** The entities in a loaded relation. */
export function contents(relation: Held | undefined): Held[] | undefined {
  if (!relation?.isLoaded) return undefined;
  return 'items' in relation ? relation.items : relation.value ? [relation.value] : [];
}

// This runs for every property after every step, so it is far plainer than `expect`.
function check(node: Node, what: string, actual: unknown, expected: unknown): void {
  if (Object.is(actual, expected)) return;
  const [found, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
  if (found !== wanted || typeof actual !== typeof expected)
    throw new Error(`${node.kind}${node.uid}: ${what} is ${found} instead of ${wanted}`);
}

function checkValues(node: Node, entity: Held): void {
  const { now, stored, given, kind } = node;
  const { fields, isSoft } = shapes[kind];
  check(node, 'the class', entity.constructor.name, kind);
  for (const name in fields) check(node, name, entity[name], now.values[name]);
  for (const name of ['id', 'version', 'createdAt', 'updatedAt'])
    check(node, name, entity[name]?.valueOf(), given[name]);
  if (isSoft) check(node, 'being soft-deleted', entity.deletedAt !== null, now.isSoftDeleted);
  if (kind === 'Team' && (stored || !given.id)) check(node, 'slug', entity.slug, stored && `/${stored.values.name}`);
}

function checkReferences(model: Model, node: Node, entity: Held): void {
  const { references } = shapes[node.kind];
  for (const name in references) {
    if (references[name].isImplicit || node.unsettled.includes(name)) continue;
    const uid = node.now.targets[name];
    const target = uid === null ? undefined : model.node(uid);
    const { isLoaded, id } = entity[name];
    // A target that was hidden when the reference was loaded reads as null, and leaves its key.
    const mayBeEmpty = isLoaded && !entity[name].value && target && shapes[target.kind].isSoft && id !== null;
    if (isLoaded && !mayBeEmpty) check(node, name, entity[name].value?.uid ?? null, uid);
    if (!target || target.stored) check(node, `${name}.id`, id, target ? model.keyOf(target) : null);
  }
}

function checkCollections(model: Model, node: Node, entity: Held, isFlushed: boolean): void {
  const compare = (name: string, members: Node[], isOpen: (other: Node) => boolean) => {
    // A removed entity stays in collections until the flush.
    const settled = (nodes: Node[]) =>
      nodes
        .filter((other) => (other.status === 'deleted' ? isFlushed : !isOpen(other)))
        .map(({ uid }) => uid)
        .sort()
        .join();
    check(node, name, settled(contents(entity[name])!.map(({ uid }) => model.node(uid))), settled(members));
  };
  for (const inverse of inversesOf(node.kind)) {
    const { name, by } = inverse;
    const isOpen = (child: Node) =>
      child.unsettled.includes(by) || (isHidden(child) && child.now.targets[by] === node.uid);
    if (entity[name].isLoaded) compare(name, model.children(node, inverse), isOpen);
  }
  for (const side of sidesOf(node.kind)) {
    if (!entity[side.name].isLoaded) continue;
    const linked = model.living(side.far.kind).filter((other) => model.isLinked(node, side, other));
    compare(side.name, linked, (other) => model.isOpen(node, side, other));
  }
}

/** Every entity in hand, and every one that those lead to, must read as the model says. */
export function checkMemory(model: Model, em: EntityManager, held: Map<number, Held>, isFlushed: boolean): void {
  for (const [uid, entity] of held) {
    const node = model.node(uid);
    check(node, 'the state', em.stateOf(entity), node.status === 'purged' ? 'removed' : node.status);
    if (node.status === 'deleted') continue;

    for (const name of relationsOf(node.kind)) {
      for (const other of contents(entity[name]) ?? []) {
        const isSound = model.node(other.uid) !== undefined && (held.get(other.uid) ?? other) === other;
        check(node, 'leading to a second or rolled-back object', !isSound, false);
        held.set(other.uid, other);
      }
    }
    checkValues(node, entity);
    checkReferences(model, node, entity);
    checkCollections(model, node, entity, isFlushed);
  }
}
