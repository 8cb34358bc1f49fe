import type { BaseType, StorageType, Stored } from '@mortise/core';
import type {
  AggregateNode,
  ComparisonOperator,
  ConditionOf,
  Expression,
  JsonPathNode,
  Lock,
  SelectNode,
} from '../ast';
import { typeOf } from '../expression-type';
import { bindForPostgres } from '../values/binders';
import { Compiler } from './compiler';

const LOCKS = { update: 'UPDATE', noKeyUpdate: 'NO KEY UPDATE', share: 'SHARE' };
const NUMBER_CASTS: Partial<Record<BaseType, string>> = { bigint: '::bigint', decimal: '::numeric', float: '::float8' };

/**
 * Parameters mostly go without a cast, so that the server gives them the column's real type, which may be an enum,
 * a domain or `citext` that the mapping knows nothing of.
 */
export class PostgresCompiler extends Compiler {
  protected readonly engine = 'PostgreSQL';
  readonly maxParameters = 65_535;
  protected readonly nullsAscending = 'last';
  protected readonly noLimit = undefined;
  private readonly placeholders: string[] = [];

  bind(value: Stored | Date, type?: StorageType): unknown {
    return bindForPostgres(value, type);
  }

  override quote(name: string): string {
    const quoted = super.quote(name);
    if (name.length > 21 && Buffer.byteLength(name) > 63) {
      this.refuse(`take the name ${quoted.slice(0, 100)}`, 'It would cut it to 63 bytes: choose a shorter one.');
    }
    return quoted;
  }

  protected override placeholder(index: number, params: unknown[]): string {
    return (this.placeholders[index] ??= `$${params.push(this.values[index])}`);
  }

  protected override textLiteral(text: string): string {
    // An E literal reads the same whatever standard_conforming_strings is.
    return text.includes('\\') ? `E${super.textLiteral(text.replaceAll('\\', '\\\\'))}` : super.textLiteral(text);
  }

  protected override bytesLiteral(hex: string): string {
    return `${this.textLiteral(`\\x${hex}`)}::bytea`;
  }

  protected toFloat(sql: string): string {
    return `${sql}::float8`;
  }

  protected override operand(node: Expression): string {
    return this.expression(node) + ((node.kind === 'value' && node.type && NUMBER_CASTS[node.type.base]) || '');
  }

  protected override aggregate(node: AggregateNode): string {
    const base = node.argument && typeOf(node.argument)?.base;
    if (node.argument && (node.fn === 'min' || node.fn === 'max')) {
      const argument = this.expression(node.argument);
      if (base === 'boolean') return `${node.fn === 'min' ? 'BOOL_AND' : 'BOOL_OR'}(${argument})`;
      if (base === 'uuid') return `${node.fn.toUpperCase()}(${argument}::text COLLATE "C")::uuid`;
    }
    return node.fn === 'avg' ? this.toFloat(super.aggregate(node)) : super.aggregate(node);
  }

  protected override compare(left: Expression, operator: ComparisonOperator, right: Expression): string {
    const type = typeOf(left);
    if (type?.base !== 'json' || type.array) return super.compare(left, operator, right);
    // The older `json` type has no equality.
    return `${this.expression(left)}::jsonb ${operator} ${this.expression(right)}::jsonb`;
  }

  protected override comparand(node: Expression): string {
    return this.expression(node) + (node.kind === 'value' ? this.widening(node.value, node.type) : '');
  }

  /** A number that does not fit the column's type should match nothing, rather than fail to parse. */
  private widening(value: Stored | Date, type: StorageType | undefined): string {
    if (typeof value !== 'number') return '';
    if (type) return type.base === 'integer' && type.sqlType ? '::bigint' : '';
    return Number.isSafeInteger(value) ? '' : '::numeric';
  }

  protected override likeSubject(node: Expression): string {
    const base = typeOf(node)?.base ?? 'text';
    return base === 'text' || base === 'string' ? this.expression(node) : `${this.expression(node)}::text`;
  }

  /** A list keeps the column's type where it can, because only then does the server hash it. */
  private list(values: readonly (Stored | Date)[], type: StorageType | undefined): string {
    const outlier = values.find((value) => typeof value === 'number' && (value | 0) !== value);
    const cast = outlier === undefined ? '' : this.widening(outlier, type);
    return this.parameter(this.bind(values as Stored[], type)) + (cast && `${cast}[]`);
  }

  protected inList({ subject, values, negated }: ConditionOf<'in'>): string {
    return `${this.expression(subject)} ${negated ? '<> ALL' : '= ANY'}(${this.list(values, typeOf(subject))})`;
  }

  protected inRows({ subjects, rows, negated }: ConditionOf<'inRows'>): string {
    const columns = subjects.map((subject) => this.column(subject));
    const lists = subjects.map(({ type }, i) =>
      this.list(
        rows.map((row) => row[i]),
        type,
      ),
    );
    // The ANY tests give the parameters their types. Under NOT, the lists' length is kept from the planner,
    // which would otherwise give up hashing a long one and search it for every row.
    const typed = columns.map((column, i) => `${column} = ANY(${lists[i]})`).join(' AND ');
    const arrays = lists.map((list) => (negated ? `(SELECT ${list})` : list)).join(', ');
    return `${negated ? 'NOT ' : ''}(${typed} AND (${columns.join(', ')}) IN (SELECT * FROM unnest(${arrays})))`;
  }

  protected arrayHas({ subject, element }: ConditionOf<'arrayHas'>): string {
    return `${this.column(subject)} @> ${this.parameter(this.bind([element], subject.type))}`;
  }

  protected jsonPath({ column, path, as }: JsonPathNode): string {
    const steps = path.map((step) => ` -> ${typeof step === 'number' ? step : this.textLiteral(step)}`);
    const found = `(${this.column(column)}::jsonb${steps.join('')})`;
    const text = `(${found} #>> '{}')`;
    if (as === 'any') return text;
    const scalar = { string: text, number: `${found}::numeric`, boolean: `${found}::boolean` }[as];
    return `CASE WHEN jsonb_typeof(${found}) = '${as}' THEN ${scalar} END`;
  }

  override defaultRows(count: number): string {
    return count === 1 ? 'DEFAULT VALUES' : `SELECT FROM generate_series(1, ${count})`;
  }

  protected lock(lock: Lock, { from, joins = [] }: SelectNode): string {
    // The optional side of an outer join cannot be locked.
    const onlyFirst = from?.kind === 'table' && joins.some(({ type }) => type === 'left');
    const of = onlyFirst ? ` OF ${this.quote(from.alias ?? from.table.name)}` : '';
    return ` FOR ${LOCKS[lock.mode]}${of}${this.lockWait(lock)}`;
  }
}
