// Makes, fills and reads the databases with plain SQL, so that every contender works on the very same tables.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const data = require('./data');

const NAME = `mortise_bench_${process.pid}`;
const TABLES = ['articles_tags', 'articles', 'users', 'tags', 'nodes'];

function schema(key) {
  return [
    `CREATE TABLE users (id ${key}, name VARCHAR(255) NOT NULL, email VARCHAR(255) NOT NULL, age INTEGER NOT NULL)`,
    `CREATE TABLE tags (id ${key}, name VARCHAR(255) NOT NULL)`,
    `CREATE TABLE articles (id ${key}, user_id INTEGER NOT NULL, title VARCHAR(255) NOT NULL, body TEXT NOT NULL,
      views INTEGER NOT NULL, published BOOLEAN NOT NULL, FOREIGN KEY (user_id) REFERENCES users (id))`,
    'CREATE INDEX articles_user_id ON articles (user_id)',
    `CREATE TABLE articles_tags (article_id INTEGER NOT NULL, tag_id INTEGER NOT NULL, PRIMARY KEY (article_id, tag_id),
      FOREIGN KEY (article_id) REFERENCES articles (id), FOREIGN KEY (tag_id) REFERENCES tags (id))`,
    'CREATE INDEX articles_tags_tag_id ON articles_tags (tag_id)',
    `CREATE TABLE nodes (id ${key}, parent_id INTEGER, FOREIGN KEY (parent_id) REFERENCES nodes (id))`,
    'CREATE INDEX nodes_parent_id ON nodes (parent_id)',
  ];
}

/** Makes a database of our own on a server. `connect` gives `{ query, end }` for a URL. */
async function onServer(serverUrl, connect) {
  const server = await connect(serverUrl);
  await server.query(`CREATE DATABASE ${NAME}`);
  const url = Object.assign(new URL(serverUrl), { pathname: NAME }).href;
  const { query, end } = await connect(url);
  const drop = async () => {
    await end();
    await server.query(`DROP DATABASE ${NAME}`);
    await server.end();
  };
  return { url, query, drop };
}

const ENGINES = {
  postgres: {
    variable: 'MORTISE_TEST_POSTGRES',
    key: 'SERIAL PRIMARY KEY',
    version: "SELECT 'PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1)",
    empty: [`TRUNCATE ${TABLES} RESTART IDENTITY`],
    settle: ['VACUUM ANALYZE articles_tags, articles, users, tags'],
    open: (serverUrl) =>
      onServer(serverUrl, async (url) => {
        const client = new (require('pg').Client)(url);
        await client.connect();
        return {
          query: async (text) => (await client.query({ text, rowMode: 'array' })).rows,
          end: () => client.end(),
        };
      }),
  },
  mysql: {
    variable: 'MORTISE_TEST_MYSQL',
    key: 'INTEGER PRIMARY KEY AUTO_INCREMENT',
    version: "SELECT CONCAT(IF(VERSION() LIKE '%MariaDB%', 'MariaDB ', 'MySQL '), SUBSTRING_INDEX(VERSION(), '-', 1))",
    empty: ['SET foreign_key_checks = 0', ...TABLES.map((table) => `TRUNCATE ${table}`), 'SET foreign_key_checks = 1'],
    settle: ['ANALYZE TABLE articles_tags, articles, users, tags'],
    open: (serverUrl) =>
      onServer(serverUrl, async (uri) => {
        const client = await require('mysql2/promise').createConnection({ uri, rowsAsArray: true });
        return { query: async (sql) => (await client.query(sql))[0], end: () => client.end() };
      }),
  },
  sqlite: {
    key: 'INTEGER PRIMARY KEY',
    version: "SELECT 'SQLite ' || sqlite_version()",
    empty: ['PRAGMA foreign_keys = OFF', ...TABLES.map((table) => `DELETE FROM ${table}`), 'PRAGMA foreign_keys = ON'],
    settle: ['PRAGMA wal_checkpoint(TRUNCATE)'],
    open() {
      const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'mortise-bench-'));
      const file = path.join(folder, 'bench.sqlite');
      const client = new (require('better-sqlite3'))(file);
      client.pragma('journal_mode = WAL');
      const query = (sql) => {
        const statement = client.prepare(sql);
        return statement.reader ? statement.raw().all() : statement.run();
      };
      const drop = () => {
        client.close();
        fs.rmSync(folder, { recursive: true });
      };
      return { url: `sqlite:${file}`, file, query, drop };
    },
  },
};

const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));

/** A new database with the benchmark's tables, or `undefined` when no server has been named for the dialect. */
async function createDatabase(dialect) {
  const engine = ENGINES[dialect];
  if (engine.variable && !process.env[engine.variable]) {
    console.error(`Skipping ${dialect}: ${engine.variable} is not set.`);
    return undefined;
  }
  const { url, file, query, drop } = await engine.open(process.env[engine.variable]);
  const run = async (statements) => {
    for (const sql of statements) await query(sql);
  };
  const insert = (into, rows) =>
    run(
      data.chunks(rows, 5000).map((part) => `INSERT INTO ${into} VALUES ${part.map((row) => `(${row.map(literal)})`)}`),
    );
  await run(schema(engine.key));

  return {
    target: { dialect, url, file },
    version: (await query(engine.version))[0][0],
    query,
    drop,
    /** Clears away what the last run left for the engine to do, so that the next does not pay for it. */
    settle: () => run(engine.settle),
    /** Leaves the tags and this many users, with their articles and links. */
    async fill(users) {
      const articles = data.range(users * data.ARTICLES_PER_USER);
      await run(engine.empty);
      await insert(
        'tags (name)',
        data.range(data.TAGS).map((n) => [`Tag ${n}`]),
      );
      await insert(
        'users (name, email, age)',
        data.range(users).map((n) => Object.values(data.user(n))),
      );
      await insert(
        'articles (user_id, title, body, views, published)',
        articles.map((n) => [data.authorOf(n), ...Object.values(data.article(n))]),
      );
      await insert(
        'articles_tags',
        articles.flatMap((n) => data.tagsOf(n).map((tag) => [n, tag])),
      );
    },
  };
}

module.exports = { DIALECTS: Object.keys(ENGINES), createDatabase };
