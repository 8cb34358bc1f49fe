import type { ColumnMetadata, RelationMetadata } from '@mortise/core';
import { allOf, type Condition, nested, type Ordering, type Selection, type SelectNode } from '@mortise/sql';
import { columnNode, joinCondition, tableSource } from '../load/select';
import { nextAlias } from './aliases';
import type { Place } from './place';
import { visibleAt } from './visibility';

/** The visible rows that a relation of the row at some place leads to, as a correlated subquery. */
export class Related {
  private constructor(
    readonly target: Place,
    private readonly rows: Pick<SelectNode, 'from' | 'joins' | 'where'>,
  ) {}

  static of(owner: Place, relation: RelationMetadata): Related {
    return nested(() => {
      const related = Related.linked(owner, relation);
      if (relation.kind === 'belongsTo' || !relation.isSingle || !relation.orderBy) return related;
      // A @HasOne with an order is the first of several, and the rest are no part of it.
      const candidates = Related.linked(owner, relation);
      const orderBy = owner.resolver.order(candidates.target, relation.orderBy);
      const isFirst = relation.target.table.primaryKey.map((column): Condition => {
        const left = columnNode(column, related.target.alias);
        return {
          kind: 'compare',
          operator: '=',
          left,
          right: { kind: 'subquery', query: candidates.first(column, orderBy) },
        };
      });
      return new Related(related.target, { ...related.rows, where: allOf([related.rows.where, ...isFirst]) });
    });
  }

  private static linked(owner: Place, relation: RelationMetadata): Related {
    const target: Place = { ...owner, entity: relation.target, alias: nextAlias() };
    const { table } = relation.target;
    const ownerKey = owner.entity.table.primaryKey;
    const from = tableSource(table, target.alias);
    const visible = visibleAt(target);
    if (relation.kind === 'belongsTo') {
      const link = joinCondition(table.primaryKey, target.alias, relation.columns, owner.alias);
      return new Related(target, { from, where: allOf([link, visible]) });
    }
    const wanted = relation.where && owner.resolver.condition(target, relation.where);
    if (relation.kind === 'has') {
      const link = joinCondition(relation.by.columns, target.alias, ownerKey, owner.alias);
      return new Related(target, { from, where: allOf([link, visible, wanted]) });
    }
    const junction = nextAlias();
    const on = joinCondition(table.primaryKey, target.alias, relation.targetColumns, junction);
    return new Related(target, {
      from: tableSource(relation.junction, junction),
      joins: [{ type: 'inner', source: from, on }],
      where: allOf([joinCondition(relation.ownerColumns, junction, ownerKey, owner.alias), visible, wanted]),
    });
  }

  select(columns: readonly Selection[], condition?: Condition): SelectNode {
    return { kind: 'select', columns, ...this.rows, where: allOf([this.rows.where, condition]) };
  }

  /** One of the rows meets the condition, or with `negated` none does. */
  exists(condition?: Condition, negated = false): Condition {
    return { kind: 'exists', query: this.select([], condition), negated };
  }

  private first(column: ColumnMetadata, orderBy: readonly Ordering[]): SelectNode {
    return { ...this.select([{ expression: columnNode(column, this.target.alias) }]), orderBy, limit: 1 };
  }
}
