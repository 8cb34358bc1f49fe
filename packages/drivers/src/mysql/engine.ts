import { isIP } from 'node:net';
import { MappingError } from '@mortise/core';
import { mysqlDialect } from '@mortise/sql';
import type { Engine } from '../connection';
import { loadDriver } from '../load-driver';
import { poolSettings } from '../options';
import type { DatabaseOptions } from '../options';
import { describeServer, parseServerUrl, serverInfo } from '../server-url';
import { tlsSettings } from '../tls';
import { galeraClaims } from './claims';
import { MysqlConnection } from './connection';
import { translateMysqlError } from './errors';
import type { Mysql2, MysqlError } from './mysql2';
import { createBinder } from './values';

const SET_UP = [
  // Strict mode refuses what would be cut short. An explicit key of 0 is stored, rather than replaced.
  // A slow consumer of a stream keeps the server waiting to write, by default for only a minute.
  "SET time_zone = '+00:00', autocommit = 1, net_write_timeout = 3600, " +
    "sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES', 'NO_AUTO_VALUE_ON_ZERO')",
  // Repeatable read takes gap locks, which deadlock writers of unrelated rows.
  'SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED',
];

/** What reading values exactly depends on. `driverOptions` cannot change these. */
const FIXED = {
  rowsAsArray: true,
  nestTables: false,
  typeCast: true,
  namedPlaceholders: false,
  supportBigNumbers: true,
  bigNumberStrings: false,
  decimalNumbers: false,
  dateStrings: true,
  jsonStrings: true,
  timezone: 'Z',
};

function canGenerateCode(): boolean {
  try {
    new Function('');
    return true;
  } catch {
    return false;
  }
}

/** MySQL or MariaDB, through mysql2. */
export function mysqlEngine(url: string, options: DatabaseOptions): Engine {
  const address = parseServerUrl(url);
  const { host, port, user, password, database, parameters } = address;
  const tls = tlsSettings(parameters);
  // For an address, mysql2 would accept a certificate that was issued for "localhost".
  if (tls?.verifyHost && isIP(host ?? '')) {
    throw new MappingError(
      'mysql2 cannot check a certificate against an IP address. Use a host name, or sslmode=verify-ca.',
    );
  }
  const timeoutMs = poolSettings(options).acquireTimeoutMs;
  const config = {
    ...(host?.startsWith('/') ? { socketPath: host } : { host, port }),
    user,
    password,
    database,
    ssl: tls?.options && { ...tls.options, verifyIdentity: tls.verifyHost },
    charset: 'utf8mb4',
    flags: ['FOUND_ROWS', '-LOCAL_FILES'],
    // The server allows 16,382 among all its clients.
    maxPreparedStatements: 100,
    connectTimeout: timeoutMs,
    keepAliveInitialDelay: 30_000,
    disableEval: !canGenerateCode(),
    ...options.driverOptions,
    ...FIXED,
  };
  const mysql = loadDriver<Mysql2>('mysql2');
  const bind = createBinder(mysql);
  const claim = galeraClaims(connect);
  let server = serverInfo('mysql', address);
  let isGalera: boolean | undefined;

  async function open(settings: object): Promise<MysqlConnection> {
    const client = mysql.createConnection({ ...settings });
    const connection = new MysqlConnection(client, bind, connect);
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise<void>((resolve, reject) => client.connect((error) => (error ? reject(error) : resolve())));
      timer = setTimeout(() => connection.destroy(), timeoutMs);
      for (const sql of SET_UP) await connection.control(sql);
      const { rows } = await connection.execute(
        "SELECT VERSION() AS version, CONCAT(@@hostname, ':', @@port) AS id",
        [],
      );
      if (server.system === 'mysql' && /mariadb/i.test(String(rows[0].version)))
        server = serverInfo('mariadb', address);
      connection.serverIdentity = rows[0].id;
      isGalera ??= (await connection.execute("SHOW VARIABLES LIKE 'wsrep_on'", [])).rows[0]?.Value === 'ON';
      return connection;
    } catch (error) {
      connection.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  function connect(): Promise<MysqlConnection> {
    return open(config).catch((error: MysqlError) => {
      if (tls?.optional && error.code === 'HANDSHAKE_NO_SSL_SUPPORT') return open({ ...config, ssl: false });
      throw error;
    });
  }

  return {
    label: describeServer(/^mariadb/i.test(url) ? 'MariaDB' : 'MySQL', address),
    get server() {
      return server;
    },
    dialect() {
      const mariadb = server.system === 'mariadb';
      return mysqlDialect({
        mariadb,
        returning: mariadb && (options.returning ?? parameters.get('returning') !== 'false'),
        consecutiveKeys: options.consecutiveKeys ?? parameters.get('consecutivekeys') !== 'false',
      });
    },
    connect,
    begin: (isolation = 'read committed') =>
      isolation === 'read committed'
        ? ['BEGIN']
        : [`SET TRANSACTION ISOLATION LEVEL ${isolation.toUpperCase()}`, 'BEGIN'],
    claim: async (...args) => (isGalera ? claim(...args) : undefined),
    translate: translateMysqlError,
  };
}
