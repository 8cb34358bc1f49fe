import { ValidationError, type ValidationIssue } from '@mortise/core';
import type { Session } from '../session/session';
import { Assignments, type UndoLog } from '../transaction/undo-log';
import { RowBuilder } from './build-rows';
import type { Changes } from './collect-changes';
import type { FlushPlan } from './execute';
import { planJunctions } from './junction-sets';
import { planSteps } from './plan';

export type Draft = Omit<FlushPlan, 'steps'> & { readonly issues: ValidationIssue[] };

/** Makes the rows of the changes and notes what is wrong with them. */
export function draftRows(session: Session, changes: Changes, undo: UndoLog): Draft {
  const context = { session, issues: [], assignments: new Assignments(undo), now: Date.now() };
  const { rows, references } = new RowBuilder(context, changes, undo);
  return { rows, junctions: planJunctions(context, changes, references), issues: context.issues };
}

/** Orders the rows, or throws when they cannot be written. */
export function finishPlan(
  session: Session,
  { rows, junctions, issues }: Draft,
  ofPlugins: readonly ValidationIssue[] = [],
): FlushPlan {
  // One complaint about a property is enough.
  const named = new Set(issues.map(({ entity, property }) => `${entity}.${property}`));
  const all = [
    ...issues,
    ...ofPlugins.filter(({ entity, property }) => !property || !named.has(`${entity}.${property}`)),
  ];
  if (all.length > 0) throw new ValidationError(all);
  return { rows, junctions, steps: planSteps(rows, session.runtime) };
}
