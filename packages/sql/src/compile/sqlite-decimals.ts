/*
 * Exact decimals in SQLite's own SQL, since not every driver can register functions or collations.
 * Each function takes SQL and gives SQL that mentions its argument once. NULL gives NULL.
 */

/** Evaluates `value` once, as `name`. It may be an aggregate of the query outside. */
function using(value: string, name: string, body: string): string {
  return `(SELECT ${body} FROM (SELECT ${value} AS ${name}))`;
}

/** The plain digits of a decimal in any form. A float gives the 15 digits that it can hold. */
function digitsOf(x: string): string {
  const places = `max(0, 14 - substr(printf('%.14e', abs(${x})), 18))`;
  return `iif(typeof(${x}) = 'real' OR ${x} LIKE '%e%', printf('%.*f', ${places}, ${x}), CAST(${x} AS TEXT))`;
}

function digits(value: string): string {
  return using(value, '_x', digitsOf('_x'));
}

/** For a column of at most 15 digits, a float that compares as the decimal does. */
export function shortKey(column: string): string {
  return `iif(${column} IS NULL, NULL, CAST(printf('%.15g', ${column}) AS REAL))`;
}

/** Text that sorts as the number does: the length of its whole part and then its digits, reversed when negative. */
export function sortKey(value: string): string {
  const size = `printf('%04d', instr(ltrim(_t, '+-0') || '.', '.')) || rtrim(replace(ltrim(_t, '+-0'), '.', ''), '0')`;
  const reversed = [...'jihgfedcba'].reduce((sql, letter, digit) => `replace(${sql}, '${digit}', '${letter}')`, size);
  return using(digits(value), '_t', `iif(_t GLOB '-*[1-9]*', '-' || ${reversed} || '~', ${size})`);
}

/** The least or greatest value, which rides along behind its sort key. */
export function extreme(fn: 'min' | 'max', value: string): string {
  const keyed = using(digits(value), '_v', `${sortKey('_v')} || ' ' || _v`);
  return using(`${fn}(${keyed})`, '_m', `substr(_m, instr(_m, ' ') + 1)`);
}

/** The canonical spelling of digits that have a point and perhaps a minus sign. */
function canonical(value: string, scale: number | undefined): string {
  const fraction = `rtrim(substr(_t, instr(_t, '.') + 1), '0')`;
  const whole = `coalesce(nullif(ltrim(substr(_t, 1, instr(_t, '.') - 1), '-0'), ''), '0')`;
  const padding = scale ? ` || substr('${'0'.repeat(scale)}', length(${fraction}) + 1)` : '';
  return using(value, '_t', `iif(_t GLOB '-*[1-9]*', '-', '') || rtrim(${whole} || '.' || ${fraction}${padding}, '.')`);
}

/** The six digits of the term `t` that count units of 10^(6k), with its sign. */
function limb(t: string, k: string): string {
  const whole = `substr(${t}.whole, -6 * ${k} - 6, 6)`;
  return `${t}.sign * CAST(iif(${k} >= 0, ${whole}, substr(${t}.fraction || '00000', -6 * ${k} - 5, 6)) AS INTEGER)`;
}

const LIMBS_OF_SUM = `SELECT k, (SELECT sum(${limb('_term', 'k')}) FROM _term) FROM _place`;
const LIMBS_OF_PRODUCT =
  `SELECT i.k + j.k, sum(${limb('a', 'i.k')} * ${limb('b', 'j.k')}) ` +
  'FROM _term AS a, _term AS b, _place AS i, _place AS j WHERE a.n < b.n GROUP BY 1';

/**
 * Long arithmetic on a JSON list of digit strings. The terms are cut into limbs, `limbs` combines those as integers,
 * and the carry runs once for each sign: the run that does not end below zero has the result's sign.
 */
function calculate(list: string, leastTerms: number, limbs: string, scale: number | undefined): string {
  const point = `instr(value || '.', '.')`;
  const amount = '(carry + sign * v)';
  const rest = `(${amount} % 1000000 + 1000000) % 1000000`;
  const steps = [
    `_term (n, sign, whole, fraction) AS MATERIALIZED (SELECT key, iif(value LIKE '-%', -1, 1), ` +
      `ltrim(substr(value, 1, ${point} - 1), '+-'), substr(value, ${point} + 1) FROM json_each(_list) WHERE value NOTNULL)`,
    `_place (k, top) AS (SELECT * FROM (SELECT -(max(length(fraction)) + 5) / 6, max(length(whole)) / 6 FROM _term ` +
      `HAVING count(*) >= ${leastTerms}) UNION ALL SELECT k + 1, top FROM _place WHERE k < top)`,
    `_limb (k, v) AS MATERIALIZED (${limbs})`,
    `_run (sign, k, carry, done) AS (SELECT column1, (SELECT min(k) FROM _limb), 0, '' FROM (VALUES (1), (-1)) ` +
      `UNION ALL SELECT sign, k + 1, (${amount} - ${rest}) / 1000000, printf('%06d', ${rest}) || iif(k = 0, '.', '') || done ` +
      'FROM _run JOIN _limb USING (k))',
  ];
  const result = `SELECT iif(sign < 0, '-', '') || carry || done FROM _run WHERE k > (SELECT max(k) FROM _limb) AND carry >= 0`;
  return canonical(using(list, '_list', `(WITH RECURSIVE ${steps.join(', ')} ${result})`), scale);
}

/** The aggregate sum. */
export function sum(value: string, distinct: boolean, scale: number | undefined): string {
  return calculate(`json_group_array(${distinct ? 'DISTINCT ' : ''}${digits(value)})`, 1, LIMBS_OF_SUM, scale);
}

export function operate(left: string, operator: '+' | '-' | '*', right: string, scale: number | undefined): string {
  const second = operator === '-' ? `replace('-' || ltrim(${digits(right)}, '+'), '--', '')` : digits(right);
  return calculate(
    `json_array(${digits(left)}, ${second})`,
    2,
    operator === '*' ? LIMBS_OF_PRODUCT : LIMBS_OF_SUM,
    scale,
  );
}

/** Rounds half away from zero, as the servers do when they store a value. */
export function round(value: string, scale: number): string {
  const half = `iif(_v LIKE '-%', '-', '') || '0.${'0'.repeat(scale)}5'`;
  const raised = calculate(using(digits(value), '_v', `json_array(_v, ${half})`), 2, LIMBS_OF_SUM, 1);
  return canonical(using(raised, '_r', `substr(_r, 1, instr(_r, '.') + ${scale})`), scale);
}
