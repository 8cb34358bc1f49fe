// Every query gives one JSON value per row, so that lists and flags arrive as they are. $1 is a JSON list of schemas.

/** An object's name: with its schema only when the search path would not find it. */
const named = (name: string, namespace: string, visible: string): string =>
  `'name', ${name}, 'home', (SELECT nspname FROM pg_namespace WHERE oid = ${namespace}),
   'schema', (SELECT nspname FROM pg_namespace WHERE oid = ${namespace} AND NOT ${visible})`;

const relation = (alias: string): string =>
  named(`${alias}.relname`, `${alias}.relnamespace`, `pg_table_is_visible(${alias}.oid)`);

const columnNames = (table: string, numbers: string): string => `(
  SELECT coalesce(json_agg(a.attname ORDER BY k.place), '[]') FROM unnest(${numbers}) WITH ORDINALITY k (number, place)
  JOIN pg_attribute a ON a.attrelid = ${table} AND a.attnum = k.number)`;

/** The type of a column beneath any domains. */
const BASE_TYPE = `
  WITH RECURSIVE chain AS (
    SELECT a.atttypid AS id, a.atttypmod AS modifier, 0 AS depth
    UNION ALL
    SELECT t.typbasetype, t.typtypmod, depth + 1 FROM chain JOIN pg_type t ON t.oid = id AND t.typtype = 'd')
  SELECT * FROM chain ORDER BY depth DESC LIMIT 1`;

const SEQUENCE = `
  SELECT json_build_object(${relation('s')}, 'owned', bool_or(d.refobjid = c.oid))
  FROM (
    SELECT objid AS id, refobjid FROM pg_depend
    WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = c.oid
      AND refobjsubid = a.attnum AND deptype IN ('a', 'i') AND (deptype = 'i' OR def.oid IS NOT NULL)
    UNION ALL
    SELECT refobjid, 0 FROM pg_depend
    WHERE classid = 'pg_attrdef'::regclass AND objid = def.oid AND refclassid = 'pg_class'::regclass
  ) d JOIN pg_class s ON s.oid = d.id AND s.relkind = 'S'
  GROUP BY s.oid, s.relname, s.relnamespace ORDER BY bool_or(d.refobjid = 0) DESC LIMIT 1`;

const COLUMNS = `
  SELECT coalesce(json_agg(json_build_object(
    'name', a.attname, 'type', format_type(a.atttypid, a.atttypmod), 'nullable', NOT a.attnotnull,
    'identity', a.attidentity, 'generated', a.attgenerated, 'expression', pg_get_expr(def.adbin, def.adrelid),
    'underlyingType', CASE WHEN base.depth > 0 THEN format_type(base.id, base.modifier) END,
    'enumId', (SELECT CASE WHEN t.typcategory = 'A' THEN t.typelem ELSE t.oid END::text FROM pg_type t WHERE t.oid = base.id),
    'collation', (SELECT a.attcollation::regcollation::text FROM pg_type t
                  WHERE t.oid = a.atttypid AND t.typcollation <> a.attcollation),
    'sequence', (${SEQUENCE})) ORDER BY a.attnum), '[]')
  FROM pg_attribute a
  LEFT JOIN pg_attrdef def ON def.adrelid = a.attrelid AND def.adnum = a.attnum
  CROSS JOIN LATERAL (${BASE_TYPE}) base
  WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped`;

const CONSTRAINTS = `
  SELECT coalesce(json_agg(json_build_object(
    'name', n.conname, 'kind', n.contype, 'columns', ${columnNames('n.conrelid', 'n.conkey')},
    'expression', pg_get_expr(n.conbin, n.conrelid), 'definition', pg_get_constraintdef(n.oid),
    'target', (SELECT json_build_object(${relation('t')}) FROM pg_class t WHERE t.oid = n.confrelid),
    'targetColumns', ${columnNames('n.confrelid', 'n.confkey')},
    'onDelete', n.confdeltype, 'onUpdate', n.confupdtype, 'match', n.confmatchtype,
    'deferrable', n.condeferrable, 'deferred', n.condeferred) ORDER BY n.conname), '[]')
  FROM pg_constraint n WHERE n.conrelid = c.oid AND n.conparentid = 0`;

const INDEXES = `
  SELECT coalesce(json_agg(json_build_object(
    'name', x.relname, 'unique', i.indisunique, 'definition', pg_get_indexdef(x.oid),
    'columns', ${columnNames('c.oid', '(i.indkey::int2[])[0:i.indnkeyatts - 1]')},
    'involved', ${columnNames(
      'c.oid',
      `ARRAY(SELECT refobjsubid FROM pg_depend
      WHERE classid = 'pg_class'::regclass AND objid = x.oid AND refobjid = c.oid)`,
    )},
    'isSpecial', i.indexprs IS NOT NULL OR i.indpred IS NOT NULL OR NOT i.indisvalid
      OR x.relam <> (SELECT oid FROM pg_am WHERE amname = 'btree')) ORDER BY x.relname), '[]')
  FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid
  WHERE i.indrelid = c.oid
    AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND conindid = x.oid AND contype IN ('p', 'u', 'x'))`;

/** Partitions are reached through their parent, and an extension's tables are the extension's. */
export const TABLES = `
  SELECT json_build_object(${relation('c')}, 'isView', c.relkind IN ('v', 'm'),
    'columns', (${COLUMNS}), 'constraints', (${CONSTRAINTS}), 'indexes', (${INDEXES})) AS value
  FROM pg_class c JOIN pg_namespace ns ON ns.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm') AND NOT c.relispartition AND c.relpersistence <> 't'
    AND ns.nspname NOT IN ('pg_catalog', 'information_schema')
    AND (pg_table_is_visible(c.oid) OR ns.nspname IN (SELECT json_array_elements_text($1::json)))
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
  ORDER BY ns.nspname, c.relname`;

export const ENUM_TYPES = `
  SELECT json_build_object('id', t.oid::text, ${named('t.typname', 't.typnamespace', 'pg_type_is_visible(t.oid)')},
    'values', (SELECT coalesce(json_agg(enumlabel ORDER BY enumsortorder), '[]') FROM pg_enum WHERE enumtypid = t.oid)) AS value
  FROM pg_type t WHERE t.typtype = 'e'`;

export const SEQUENCES = `SELECT json_build_object(${relation('s')}) AS value FROM pg_class s WHERE s.relkind = 'S'`;

export const SCHEMAS = `
  SELECT to_json(nspname) AS value FROM pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema'`;
