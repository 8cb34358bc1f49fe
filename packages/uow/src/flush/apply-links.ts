import {
  existingMembers,
  handleOf,
  hasAllMembers,
  type HasMetadata,
  type JunctionMetadata,
  type Members,
  membersOf,
  QueryError,
  type Stored,
  type TableMetadata,
} from '@mortise/core';
import type { Condition } from '@mortise/sql';
import { memberCondition } from '../load/fetch-related';
import { keysCondition } from '../load/select';
import { type EntityState, stateOf } from '../session/entity-state';
import { identityIn } from '../session/keys';
import { canBeHidden, type Scope } from '../session/scope';
import type { Session } from '../session/session';
import type { Frame } from '../transaction/frame';
import type { UndoLog } from '../transaction/undo-log';
import { show } from './apply-relations';
import { relationOf } from './collect-changes';
import { readLinks } from './junction-writes';
import type { RowChange } from './row-change';

// A loaded collection is written as a whole set, so one that lacks a link deletes it, and one that has a link too many
// brings it back. This file keeps them true where a flush does more than memory could foresee.

/** The filters under which collections of a relation have been filled. */
function scopesOf({ runtime, filledJunctions }: Session, relation: JunctionMetadata): readonly Scope[] {
  return filledJunctions?.get(runtime.model(relation.entity).relation(relation).end.declaration) ?? [];
}

/** Shows junction rows as there, or as gone, in the loaded collections of one relation. Newer edits stand. */
function showLinks(
  { identity, runtime, scope: current }: Session,
  relation: JunctionMetadata,
  links: readonly (readonly Stored[])[],
  /** The filters under which the rows were seen. Without them, the rows are gone. */
  scope: Scope | undefined,
  undo: UndoLog,
): void {
  const { end } = runtime.model(relation.entity).relation(relation);
  const changed = new Map<Members, Set<object>>();
  for (const link of links) {
    const owner = identity.find(relation.entity.table, identityIn(link, relation.ownerColumns))?.entity;
    const target = identity.find(relation.target.table, identityIn(link, relation.targetColumns))?.entity;
    if (!(owner instanceof relation.entity.type) || !target || !hasAllMembers(handleOf(owner, end))) continue;
    const members = membersOf(handleOf(owner, end));
    if (members.has(target) === (scope !== undefined) || members.replaced || members.edits?.has(target)) continue;
    if (scope && !scope.equals((members.scope as Scope | undefined) ?? current)) continue;
    const mirrors = end.mirrorsOn(relation.target.type).map((mirror) => existingMembers(handleOf(target, mirror)));
    if (mirrors.some((mirror) => mirror?.edits?.has(owner))) continue;
    changed.set(members, (changed.get(members) ?? new Set()).add(target));
  }
  for (const [members, targets] of changed) {
    show(members, scope ? [...members.list, ...targets] : members.list.filter((member) => !targets.has(member)), undo);
  }
}

/** Takes the junction rows that a flush has deleted out of the loaded collections that still show them. */
export function hideUnlinked(
  session: Session,
  unlinked: ReadonlyMap<TableMetadata, readonly (readonly Stored[])[]>,
  undo: UndoLog,
): void {
  for (const relation of unlinked.size > 0 ? session.runtime.junctions : []) {
    const links = unlinked.get(relation.junction);
    if (links && scopesOf(session, relation).length > 0) showLinks(session, relation, links, undefined, undo);
  }
}

/** The names of the columns that a condition reads. */
function columnsIn(node: unknown, names: Set<string> = new Set()): Set<string> {
  if (typeof node !== 'object' || node === null || ArrayBuffer.isView(node)) return names;
  const { kind, name } = node as { kind?: string; name: string };
  if (kind === 'column') names.add(name);
  else if (kind !== 'value') for (const inner of Object.values(node)) columnsIn(inner, names);
  return names;
}

export function conditionOf(relation: HasMetadata | JunctionMetadata, scope: Scope): Condition | undefined | false {
  try {
    return memberCondition(relation, 't', scope);
  } catch (error) {
    // A filter lacks its argument, so no set can be rewritten under it either.
    if (error instanceof QueryError) return false;
    throw error;
  }
}

/**
 * Puts entities into the loaded collections that they are linked to, when an update may have made them visible, or
 * when their own `set()` was shown to reach links that may have been hidden from it.
 */
export async function showRevealed(
  session: Session,
  frame: Frame,
  rows: readonly RowChange[],
  guessed: readonly Members[],
): Promise<void> {
  for (const relation of session.runtime.junctions) {
    const { target, junction, where, targetColumns } = relation;
    const scopes = scopesOf(session, relation);
    if (scopes.length === 0) continue;
    const updates =
      where || canBeHidden(target)
        ? rows.filter(({ action, table, state }) => action === 'update' && table === target.table && state.isStored)
        : [];
    const doubted = guessed
      .filter((members) => (relationOf(members) as JunctionMetadata).junction === junction)
      .map(({ owner }) => stateOf(owner)!)
      .filter((state) => state.isStored && state.entity instanceof target.type);

    for (const scope of updates.length + doubted.length > 0 ? scopes : []) {
      const condition = conditionOf(relation, scope);
      if (condition === false) continue;
      const read = columnsIn(condition);
      const isRevealed = ({ columns, state }: RowChange): boolean =>
        state.isVisibleIn(scope) !== false && columns.some(({ name }) => read.has(name));
      const targets = new Set<EntityState>([...doubted, ...updates.filter(isRevealed).map(({ state }) => state)]);
      if (targets.size === 0) continue;
      const keys = [...targets].map(({ key }) => key);
      const links = await readLinks(await frame.begin(), relation, keysCondition(targetColumns, 'j', keys), condition);
      showLinks(session, relation, links, scope, frame.undo);
    }
  }
}
