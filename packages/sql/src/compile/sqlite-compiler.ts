import { types } from 'node:util';
import type { StorageType, Stored } from '@mortise/core';
import type {
  AggregateNode,
  ArithmeticNode,
  Assignment,
  ComparisonOperator,
  ConditionOf,
  Expression,
  JsonPathNode,
  SelectNode,
} from '../ast';
import { allOf } from '../conditions';
import { isDecimal, typeOf } from '../expression-type';
import { bindPortably, toJsonElement } from '../values/binders';
import { checkName, toHex } from '../values/scalar';
import { Compiler, selectAllFrom } from './compiler';
import * as decimals from './sqlite-decimals';

const SHORT_LIST = 32;
const LIST_PARAMETERS = 30_000;
const JSON_TYPES = { string: "= 'text'", number: "IN ('integer', 'real')", boolean: "IN ('true', 'false')" };

function isInstant(node: Expression): boolean {
  const type = typeOf(node);
  return type ? type.base === 'datetime' && !type.array : node.kind === 'value' && types.isDate(node.value);
}

/** Whether a float tells this decimal apart from every other one that passes the same test. */
function fitsFloat(node: Expression): boolean {
  if (node.kind === 'value') return String(node.value).replace(/\D/g, '').length <= 15;
  return node.kind === 'column' && isDecimal(node.type) && (node.type?.precision ?? Infinity) <= 15;
}

/** A timestamp on the second is also spelled without its fraction, as CURRENT_TIMESTAMP writes it. */
function spellings(bound: unknown): unknown[] {
  return typeof bound === 'string' && bound.endsWith('.000') ? [bound, bound.slice(0, -4)] : [bound];
}

function toJson(bound: unknown): string {
  if (typeof bound === 'string') return JSON.stringify(bound);
  return typeof bound === 'object' ? `"${toHex(bound as Uint8Array)}"` : String(bound);
}

export class SqliteCompiler extends Compiler {
  protected readonly engine = 'SQLite';
  readonly maxParameters = 32_766;
  protected readonly nullsAscending = 'first';
  protected readonly noLimit = '-1';

  bind(value: Stored | Date, type?: StorageType): unknown {
    return bindPortably(value, type);
  }

  /** Some builds take an unknown name in double quotes for a string, which would hide a typing error in a filter. */
  protected override loneName(name: string): string {
    return `\`${checkName(name, 'A name').replaceAll('`', '``')}\``;
  }

  protected toFloat(sql: string): string {
    return `CAST(${sql} AS REAL)`;
  }

  protected override aggregate(node: AggregateNode): string {
    const { fn, argument, distinct = false } = node;
    const type = argument && typeOf(argument);
    if (!argument || !isDecimal(type) || fn === 'count' || fn === 'avg') return super.aggregate(node);
    const value = this.expression(argument);
    return fn === 'sum' ? decimals.sum(value, distinct, type?.scale) : decimals.extreme(fn, value);
  }

  protected override arithmetic(node: ArithmeticNode): string {
    const type = typeOf(node);
    if (!isDecimal(type)) return super.arithmetic(node);
    const [left, right] = [this.expression(node.left), this.expression(node.right)];
    if (node.operator === '/') return `(${this.toFloat(left)} / ${right})`;
    return decimals.operate(left, node.operator, right, type?.scale);
  }

  protected override assigned({ value, type }: Assignment): string {
    const sql = this.expression(value);
    const scale = (type ?? (value.kind === 'arithmetic' ? typeOf(value.left) : undefined))?.scale;
    return scale === undefined || value.kind === 'value' || typeOf(value)?.scale === scale
      ? sql
      : decimals.round(sql, scale);
  }

  protected override sortKey(node: Expression): string {
    return isDecimal(typeOf(node)) ? this.decimalKey(node, fitsFloat(node)) : this.expression(node);
  }

  private decimalKey(node: Expression, short: boolean): string {
    const sql = this.expression(node);
    if (!short) return decimals.sortKey(sql);
    return node.kind === 'value' ? this.toFloat(sql) : decimals.shortKey(sql);
  }

  protected override compare(left: Expression, operator: ComparisonOperator, right: Expression): string {
    if (isDecimal(typeOf(left)) || isDecimal(typeOf(right))) {
      const short = fitsFloat(left) && fitsFloat(right);
      return `${this.decimalKey(left, short)} ${operator} ${this.decimalKey(right, short)}`;
    }
    const [a, b] = [this.expression(left), this.expression(right)];
    const type = typeOf(left);
    if (type?.base === 'json' || type?.array) return `json(${a}) ${operator} json(${b})`;
    if (right.kind !== 'value' || !isInstant(right)) return `${a} ${operator} ${b}`;
    // The spelling without a fraction sorts just before the one with `.000`, so each bound takes the safe one.
    if (operator === '>' || operator === '<=') return `${a} ${operator} ${b}`;
    if (operator === '>=' || operator === '<') return `${a} ${operator} replace(${b}, '.000', '')`;
    return `${a} ${operator === '=' ? 'IN' : 'NOT IN'} (SELECT replace(${b}, column1, '') FROM (VALUES (''), ('.000')))`;
  }

  protected override between(node: ConditionOf<'between'>): string {
    const { subject, low, high, negated } = node;
    if (!isDecimal(typeOf(subject)) && !isInstant(low)) return super.between(node);
    const bounds = allOf([
      { kind: 'compare', operator: '>=', left: subject, right: low },
      { kind: 'compare', operator: '<=', left: subject, right: high },
    ]);
    return this.term(bounds, negated);
  }

  /** A subject, or a value for it, in the form that lists are searched by. */
  private listKey(subject: Expression, sql: string): string {
    return isDecimal(typeOf(subject)) ? decimals.sortKey(sql) : sql;
  }

  private fromJson(subject: Expression, sql: string, sample: unknown): string {
    return types.isUint8Array(sample) ? `unhex(${sql})` : this.listKey(subject, sql);
  }

  protected inList({ subject, values, negated }: ConditionOf<'in'>): string {
    const type = typeOf(subject);
    let bound = values.map((value) => this.bind(value, type));
    if (isInstant(subject) || types.isDate(values[0])) bound = bound.flatMap(spellings);
    const head = `${this.listKey(subject, this.expression(subject))} ${negated ? 'NOT ' : ''}IN`;
    if (bound.length <= SHORT_LIST && this.values.length < LIST_PARAMETERS && !isDecimal(type)) {
      return `${head} (${bound.map((value) => this.parameter(value)).join(', ')})`;
    }
    // The plus takes away the affinity of json_each's column, so that the subject's applies, as it does to a list.
    const list = this.parameter(`[${bound.map(toJson).join(',')}]`);
    return `${head} (SELECT ${this.fromJson(subject, '+value', bound[0])} FROM json_each(${list}))`;
  }

  protected inRows({ subjects, rows, negated }: ConditionOf<'inRows'>): string {
    let bound = rows.map((row) => subjects.map(({ type }, i) => this.bind(row[i], type)));
    subjects.forEach((subject, i) => {
      if (isInstant(subject)) bound = bound.flatMap((row) => spellings(row[i]).map((text) => row.with(i, text)));
    });
    const list = this.parameter(`[${bound.map((row) => `[${row.map(toJson).join(',')}]`).join(',')}]`);
    const keys = subjects.map((subject) => this.listKey(subject, this.column(subject)));
    const cells = subjects.map((subject, i) => this.fromJson(subject, `value ->> ${i}`, bound[0][i]));
    const test = `(${keys.join(', ')}) IN (SELECT ${cells.join(', ')} FROM json_each(${list}))`;
    return negated ? `NOT iif(${test}, 1, 0)` : test;
  }

  protected override inQuery(node: ConditionOf<'inQuery'>): string {
    if (!isDecimal(typeOf(node.subject))) return super.inQuery(node);
    const keys = `WITH _found (v) AS (${this.query(node.query)}) SELECT ${decimals.sortKey('v')} FROM _found`;
    return `${decimals.sortKey(this.expression(node.subject))} ${node.negated ? 'NOT ' : ''}IN (${keys})`;
  }

  protected arrayHas({ subject, element }: ConditionOf<'arrayHas'>): string {
    const wanted = this.parameter(this.bind(toJsonElement(element, subject.type?.base) as Stored));
    const found = `EXISTS (SELECT 1 FROM json_each(_list) WHERE value = ${wanted})`;
    return `(SELECT ${found} FROM (SELECT ${this.column(subject)} AS _list) WHERE _list IS NOT NULL)`;
  }

  protected jsonPath({ column, path, as }: JsonPathNode): string {
    const place = `${this.column(column)}, ${this.dollarPath(path)}`;
    const found = `json_extract(${place})`;
    if (as !== 'any') return `CASE WHEN json_type(${place}) ${JSON_TYPES[as]} THEN ${found} END`;
    return `iif(json_type(${place}) ${JSON_TYPES.boolean}, json_type(${place}), ${this.toText(found)})`;
  }

  /** Without a WHERE, the ON of ON CONFLICT is taken for a join's. */
  protected override upsertSource(query: SelectNode): SelectNode {
    return { ...selectAllFrom(query), where: { kind: 'not', condition: { kind: 'or', conditions: [] } } };
  }

  protected lock(): string {
    return '';
  }
}
