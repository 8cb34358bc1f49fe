import {
  type ColumnMetadata,
  describeValue,
  InvalidValue,
  QueryError,
  QueryValueError,
  type ValueType,
} from '@mortise/core';
import { allOf, amountNode, type Assignment, computedSubject, type RunOptions } from '@mortise/sql';
import { columnNode, keysCondition } from '../load/select';
import { assignStored } from './bookkeeping';
import { runBulk, updating } from './bulk-write';
import type { QueryState } from './plan';
import { ValueNames } from './property-names';
import { Cells, columnsOf, writtenEntries } from './written-values';

function refuseKey({ entity }: QueryState, property: string, call: string): never {
  throw new QueryError(`${entity.name}.${property} is part of the key, so ${call} cannot change it.`);
}

export function bulkUpdate(state: QueryState, values: unknown, options?: RunOptions): Promise<number> {
  const { entity } = state;
  const { primaryKey, name: alias } = entity.table;
  return runBulk(state, 'update()', options, (plan) => {
    const cells = new Cells();
    const computed = new Map<ColumnMetadata, Assignment>();
    for (const [property, value] of writtenEntries(entity, values, 'update()')) {
      const label = `${entity.name}.${property.property}`;
      if (value === undefined)
        throw new QueryError(`The value for ${label} is undefined. Use null, or leave the property out.`);
      const columns = columnsOf(property);
      if (columns.every((column) => primaryKey.includes(column))) refuseKey(state, property.property, 'update()');
      const subject = computedSubject(value, new ValueNames(plan.place));
      if (!subject) cells.put(entity, property, value);
      else if (columns.length > 1)
        throw new QueryError(`${label} has several columns, so it takes an entity or a key, and no expression.`);
      else computed.set(columns[0], { column: columns[0].name, type: columns[0].type, value: subject.expression });
    }
    // A reference that shares a column with the key can point only within the rows that agree on it.
    const shared = [...cells].filter(([column]) => primaryKey.includes(column));
    const plain = [...cells].filter(([column]) => !primaryKey.includes(column) && !computed.has(column));
    const set = [...plain.map(([column, cell]) => assignStored(column, cell)), ...computed.values()];
    if (set.length === 0) throw new QueryError('update() needs at least one property to set.');
    const where = allOf([plan.where(), ...shared.map(([column, cell]) => keysCondition([column], alias, [[cell]]))]);
    return updating(entity, where, set);
  });
}

/** An amount is a value of the property, so a type of the application's own converts it. */
function storedAmount(type: ValueType, label: string, amount: unknown): unknown {
  if (!type.custom || amount == null) return amount;
  try {
    return type.encodeOperand(amount);
  } catch (error) {
    throw error instanceof InvalidValue ? new QueryValueError(`The amount for ${label} ${error.message}.`) : error;
  }
}

export function bulkAdd(
  state: QueryState,
  name: string,
  operator: '+' | '-',
  amount: unknown,
  options?: RunOptions,
): Promise<number> {
  const { entity } = state;
  const call = operator === '+' ? 'increment()' : 'decrement()';
  return runBulk(state, call, options, (plan) => {
    const [[field] = []] = writtenEntries(entity, { [name]: 0 }, call);
    const type = field?.kind === 'field' ? field.column.type : undefined;
    if (
      field?.kind !== 'field' ||
      !type ||
      type.array ||
      !['integer', 'bigint', 'float', 'decimal'].includes(type.base)
    ) {
      throw new QueryError(`${call} works on numbers, and ${entity.name}.${name} is not one.`);
    }
    if (entity.table.primaryKey.includes(field.column)) refuseKey(state, name, call);
    const left = columnNode(field.column, plan.place.alias);
    const right = amountNode(storedAmount(type, `${entity.name}.${name}`, amount), {
      name: `${entity.name}.${name}`,
      expression: left,
    });
    const places = type.base === 'decimal' ? (type.scale ?? Infinity) : 0;
    if ((right.type?.scale ?? 0) > places) {
      throw new QueryValueError(
        `${entity.name}.${name} has ${places} decimal places, so ${call} would have to round ${describeValue(amount)}.`,
      );
    }
    return updating(entity, plan.where(), [
      { column: field.column.name, type, value: { kind: 'arithmetic', operator, left, right } },
    ]);
  });
}
