import type { Condition } from './ast';

type Optional = Condition | undefined | false;

function combine(kind: 'and' | 'or', conditions: readonly Optional[]): Condition {
  const flat = conditions.flatMap((each) => (!each ? [] : each.kind === kind ? each.conditions : [each]));
  return flat.length === 1 ? flat[0] : { kind, conditions: flat };
}

/** True when all the conditions are, and so when there are none. Absent ones are left out. */
export function allOf(conditions: readonly Optional[]): Condition {
  return combine('and', conditions);
}

/** True when any of the conditions is, and so false when there are none. Absent ones are left out. */
export function anyOf(conditions: readonly Optional[]): Condition {
  return combine('or', conditions);
}

/** Whether a condition says nothing at all, as an empty filter does. */
export function isEmptyCondition(condition: Condition | undefined): boolean {
  return condition === undefined || (condition.kind === 'and' && condition.conditions.length === 0);
}
