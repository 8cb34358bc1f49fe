import { QueryError } from '@mortise/core';
import type { SqlText, StorageType, Stored } from '@mortise/core';
import type {
  AggregateNode,
  ArithmeticNode,
  ColumnNode,
  ComparisonOperator,
  CompiledQuery,
  Condition,
  ConditionOf,
  Expression,
  FragmentNode,
  JsonPathNode,
  SelectNode,
  TableName,
  ValueNode,
} from '../ast';
import { allOf, anyOf } from '../conditions';
import { isDecimal, typeOf } from '../expression-type';
import { Fragment } from '../fragment';
import { checkName, toHex } from '../values/scalar';

/** Engines parse a chain of ANDs or ORs into a tree as deep as the chain is long, and limit that depth. */
const LONGEST_CHAIN = 16;

/** Compiles expressions and conditions. One instance serves one statement. */
export abstract class ExpressionCompiler {
  /**
   * Until `finish`, a parameter is its index in this list between two NULs, which no name or SQL text can hold.
   * So pieces of SQL can be compiled in any order, and repeated.
   */
  protected readonly values: unknown[] = [];
  /** The SQL of computed result columns, so that other clauses repeat it with the very same parameters. */
  protected readonly selected = new Map<Expression, string>();

  protected abstract readonly engine: string;
  abstract readonly maxParameters: number;
  abstract bind(value: Stored | Date, type?: StorageType): unknown;
  protected abstract select(node: SelectNode): string;
  protected abstract jsonPath(node: JsonPathNode): string;
  /** A list of two or more values, of a type that the engine can compare as it is. */
  protected abstract inList(node: ConditionOf<'in'>): string;
  /** Two or more rows. When it is negated, no subject is NULL. */
  protected abstract inRows(node: ConditionOf<'inRows'>): string;
  protected abstract arrayHas(node: ConditionOf<'arrayHas'>): string;
  protected abstract toFloat(sql: string): string;

  quote(name: string): string {
    return `"${checkName(name, 'A name').replaceAll('"', '""')}"`;
  }

  table({ schema, name }: TableName): string {
    return schema === undefined ? this.quote(name) : `${this.quote(schema)}.${this.quote(name)}`;
  }

  names(names: readonly string[]): string {
    return names.map((name) => this.quote(name)).join(', ');
  }

  literal(value: Stored | Date, type?: StorageType): string {
    const bound = this.bind(value, type);
    if (typeof bound === 'string') return this.textLiteral(bound);
    if (typeof bound === 'object' && bound !== null) return this.bytesLiteral(toHex(bound as Uint8Array));
    return typeof bound === 'number' ? String(bound) : String(bound).toUpperCase();
  }

  inline(fragment: SqlText): string {
    return Fragment.partsOf(fragment).reduce<string>((text, part) => {
      if (typeof part === 'string') return text + part;
      if ('names' in part) return text + part.names.map((name) => this.quote(name)).join('.');
      const literal = this.literal(part.value);
      // Two minus signs in a row would start a comment.
      return text + (text.endsWith('-') ? ` ${literal}` : literal);
    }, '');
  }

  /** Puts the engine's placeholders in and lists their values. */
  finish(text: string): CompiledQuery {
    const pieces = text.split('\0');
    const params: unknown[] = [];
    for (let i = 1; i < pieces.length; i += 2) pieces[i] = this.placeholder(Number(pieces[i]), params);
    if (params.length > this.maxParameters) {
      this.refuse(
        `bind ${params.length} values in one statement`,
        `Its limit is ${this.maxParameters}: split the work.`,
      );
    }
    return { sql: pieces.join(''), params };
  }

  protected placeholder(index: number, params: unknown[]): string {
    params.push(this.values[index]);
    return '?';
  }

  protected parameter(bound: unknown): string {
    return `\0${this.values.push(bound) - 1}\0`;
  }

  protected refuse(what: string, remedy: string): never {
    throw new QueryError(`${this.engine} cannot ${what}. ${remedy}`);
  }

  protected textLiteral(text: string): string {
    if (text.includes('\0')) this.refuse('take a NUL character in a literal', 'Leave it out.');
    return `'${text.replaceAll("'", "''")}'`;
  }

  protected bytesLiteral(hex: string): string {
    return `X'${hex}'`;
  }

  /** A name in an expression that nothing qualifies. */
  protected loneName(name: string): string {
    return this.quote(name);
  }

  protected fragment(fragment: SqlText): string {
    return Fragment.partsOf(fragment).reduce<string>((text, part) => {
      if (typeof part === 'string') return text + part;
      if ('value' in part) return text + this.parameter(this.bind(part.value));
      const { names } = part;
      return text + (names.length === 1 ? this.loneName(names[0]) : names.map((name) => this.quote(name)).join('.'));
    }, '');
  }

  expression(node: Expression): string {
    switch (node.kind) {
      case 'column':
        return this.column(node);
      case 'value':
        return this.value(node);
      case 'jsonPath':
        return this.jsonPath(node);
      case 'aggregate':
        return this.selected.get(node) ?? this.aggregate(node);
      case 'arithmetic':
        return this.selected.get(node) ?? this.arithmetic(node);
      case 'subquery':
        return `(${this.select(node.query)})`;
      case 'fragment':
        return this.selected.get(node) ?? `(${this.fragment(node.fragment)})`;
      case 'text':
        return this.toText(this.expression(node.operand));
      case 'star':
        return node.table === undefined ? '*' : `${this.quote(node.table)}.*`;
    }
  }

  protected column({ table, name }: ColumnNode): string {
    return table === undefined ? this.loneName(name) : `${this.quote(table)}.${this.quote(name)}`;
  }

  protected value({ value, type }: ValueNode): string {
    return this.parameter(this.bind(value, type));
  }

  protected toText(sql: string): string {
    return `CAST(${sql} AS TEXT)`;
  }

  protected aggregate({ fn, argument, distinct }: AggregateNode): string {
    return `${fn.toUpperCase()}(${distinct ? 'DISTINCT ' : ''}${argument ? this.expression(argument) : '*'})`;
  }

  protected arithmetic(node: ArithmeticNode): string {
    const left = this.operand(node.left);
    const truncates = node.operator === '/' && !isDecimal(typeOf(node));
    return `(${truncates ? this.toFloat(left) : left} ${node.operator} ${this.operand(node.right)})`;
  }

  /** One side of a calculation. */
  protected operand(node: Expression): string {
    return this.expression(node);
  }

  condition(node: Condition): string {
    const not = 'negated' in node && node.negated ? 'NOT ' : '';
    switch (node.kind) {
      case 'compare':
        return this.compare(node.left, node.operator, node.right);
      case 'between':
        return this.between(node);
      case 'isNull':
        return `${this.expression(node.subject)} IS ${not}NULL`;
      case 'like':
        return this.like(node);
      case 'in':
        return this.membership(node);
      case 'inRows':
        return this.rowMembership(node);
      case 'inQuery':
        return this.inQuery(node);
      case 'exists':
        return `${not}EXISTS (${this.select(node.query)})`;
      case 'arrayHas':
        return this.arrayHas(node);
      case 'and':
      case 'or':
        return this.chain(node.kind, node.conditions);
      case 'not':
        // Engines need another plan for the negation of a long list of rows.
        if (node.condition.kind !== 'inRows') return `NOT (${this.condition(node.condition)})`;
        return this.rowMembership({ ...node.condition, negated: !node.condition.negated });
      case 'notTrue':
        return `(${this.condition(node.condition)}) IS NOT TRUE`;
      case 'fragment':
        return this.expression(node);
    }
  }

  private chain(kind: 'and' | 'or', conditions: readonly Condition[]): string {
    if (conditions.length === 0) return kind === 'and' ? '1 = 1' : '1 = 0';
    const word = kind === 'and' ? ' AND ' : ' OR ';
    let terms = conditions.map((each) => this.term(each));
    while (terms.length > LONGEST_CHAIN) {
      const longer = terms;
      terms = [];
      for (let i = 0; i < longer.length; i += LONGEST_CHAIN) {
        terms.push(`(${longer.slice(i, i + LONGEST_CHAIN).join(word)})`);
      }
    }
    return terms.join(word);
  }

  /** A condition that can stand beside AND or OR. */
  protected term(node: Condition, negated = false): string {
    if (negated) return `NOT (${this.condition(node)})`;
    return node.kind === 'and' || node.kind === 'or' ? `(${this.condition(node)})` : this.condition(node);
  }

  protected compare(left: Expression, operator: ComparisonOperator, right: Expression): string {
    return `${this.expression(left)} ${operator} ${this.comparand(right, left)}`;
  }

  /** What `subject` is compared with. */
  protected comparand(node: Expression, _subject: Expression): string {
    return this.expression(node);
  }

  protected between({ subject, low, high, negated }: ConditionOf<'between'>): string {
    const range = `${this.comparand(low, subject)} AND ${this.comparand(high, subject)}`;
    return `${this.expression(subject)} ${negated ? 'NOT ' : ''}BETWEEN ${range}`;
  }

  private like({ subject, pattern, negated }: ConditionOf<'like'>): string {
    // A backslash means something different in each engine's literals, so `!` does the escaping.
    const escaped = pattern.replace(/\\([^])|!/g, (_, next: string = '!') =>
      '%_!'.includes(next) ? `!${next}` : next,
    );
    return `${this.likeSubject(subject)} ${negated ? 'NOT ' : ''}LIKE ${this.parameter(escaped)} ESCAPE '!'`;
  }

  protected likeSubject(node: Expression): string {
    return this.expression(node);
  }

  private membership(node: ConditionOf<'in'>): string {
    const { subject, values, negated } = node;
    if (values.length === 0) return negated ? '1 = 1' : '1 = 0';
    const type = typeOf(subject);
    if (values.length === 1)
      return this.compare(subject, negated ? '<>' : '=', { kind: 'value', value: values[0], type });
    if (!type?.array && type?.base !== 'json') return this.inList(node);
    return this.term(anyOf(values.map((value) => ({ kind: 'in', subject, values: [value] }))), negated);
  }

  private rowMembership(node: ConditionOf<'inRows'>): string {
    const { subjects, rows, negated } = node;
    if (subjects.length === 1 || rows.length === 0) {
      return this.membership({ kind: 'in', subject: subjects[0], values: rows.map((row) => row[0]), negated });
    }
    // MariaDB scans and locks the whole table for a list of one row.
    const equal = allOf(subjects.map((subject, i) => ({ kind: 'in', subject, values: [rows[0][i]] })));
    const test = rows.length > 1 ? this.inRows(node) : this.term(equal, negated);
    if (!negated) return test;
    // To tell false from unknown themselves, engines would scan the whole list for each row.
    return `CASE WHEN ${subjects.map((each) => `${this.column(each)} IS NULL`).join(' OR ')} THEN NULL ELSE ${test} END`;
  }

  protected inQuery({ subject, query, negated }: ConditionOf<'inQuery'>): string {
    return `${this.expression(subject)} ${negated ? 'NOT ' : ''}IN (${this.query(query)})`;
  }

  protected query(node: SelectNode | FragmentNode): string {
    return node.kind === 'select' ? this.select(node) : this.fragment(node.fragment);
  }

  /** A path as MySQL and SQLite write it. It is a literal, so that an index on the expression can match. */
  protected dollarPath(path: JsonPathNode['path']): string {
    const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${JSON.stringify(step)}`));
    return this.textLiteral(`$${steps.join('')}`);
  }
}
