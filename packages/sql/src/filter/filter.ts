import type { Condition } from '../ast';
import { allOf, anyOf, isEmptyCondition } from '../conditions';
import type { Scope } from './scope';

export type Connective = 'and' | 'or';
export type Term = (scope: Scope) => Condition | undefined;

/** An immutable chain of conditions whose names are not resolved yet. */
export class Filter {
  static readonly EMPTY = new Filter();

  private constructor(private readonly last?: { before: Filter; connective: Connective; term: Term }) {}

  add(connective: Connective, term: Term): Filter {
    return new Filter({ before: this, connective, term });
  }

  /**
   * The condition, with AND binding tighter than OR; `undefined` when there is none. An empty group is no condition,
   * so it neither lets every row through an OR nor allows a bulk write.
   */
  resolve(scope: Scope): Condition | undefined {
    const links = [];
    for (let link = this.last; link; link = link.before.last) links.push(link);
    const alternatives: Condition[][] = [[]];
    for (const { connective, term } of links.reverse()) {
      if (connective === 'or') alternatives.push([]);
      const condition = term(scope);
      if (!isEmptyCondition(condition)) alternatives[alternatives.length - 1].push(condition!);
    }
    const stated = alternatives.filter((conditions) => conditions.length > 0);
    return stated.length === 0 ? undefined : anyOf(stated.map(allOf));
  }
}
