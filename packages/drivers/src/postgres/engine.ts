import { MappingError } from '@mortise/core';
import { postgresDialect } from '@mortise/sql';
import type { Engine } from '../connection';
import { messageOf } from '../errors';
import { loadDriver } from '../load-driver';
import { poolSettings } from '../options';
import type { DatabaseOptions } from '../options';
import { describeServer, parseServerUrl, serverInfo } from '../server-url';
import { tlsSettings } from '../tls';
import { PostgresConnection } from './connection';
import { translatePostgresError } from './errors';
import { createParsers } from './parsers';
import type { Pg } from './pg';

/** PgBouncer tracks these two settings for each client, so they hold in transaction mode too. */
const SET_UP =
  "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; " +
  "SELECT pg_backend_pid(), current_setting('default_transaction_isolation')";

/** PostgreSQL, through pg. */
export function postgresEngine(url: string, options: DatabaseOptions): Engine {
  const address = parseServerUrl(url);
  const { parameters, ...credentials } = address;
  if ((parameters.get('schema') ?? 'public') !== 'public') {
    throw new MappingError(
      'The URL parameter schema is not supported. Give entities a schema, or use options=-c%20search_path%3DNAME.',
    );
  }
  const tls = tlsSettings(parameters);
  const timeoutMs = poolSettings(options).acquireTimeoutMs;
  const config = {
    ...credentials,
    ssl: tls?.options && { ...tls.options, ...(tls.verifyHost ? {} : { checkServerIdentity: () => undefined }) },
    sslnegotiation: parameters.get('sslnegotiation'),
    enableChannelBinding: ['prefer', 'require'].includes(parameters.get('channelbinding') ?? ''),
    application_name: parameters.get('applicationname'),
    options: parameters.get('options'),
    statement_timeout: parameters.get('statementtimeout'),
    lock_timeout: parameters.get('locktimeout'),
    connectionTimeoutMillis: Number(parameters.get('connecttimeout')) * 1000 || timeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    ...options.driverOptions,
    binary: false,
    pipeline: false,
  };
  const prepares = options.preparedStatements ?? (parameters.get('pgbouncer') === 'true' ? false : undefined);
  const pg = loadDriver<Pg>('pg');
  const server = { parsers: createParsers(pg), schemaVersion: 0 };
  let defaultIsolation: unknown;

  async function open(settings: object): Promise<PostgresConnection> {
    const client = new pg.Client(settings);
    const connection = new PostgresConnection(client, server);
    let timer: NodeJS.Timeout | undefined;
    try {
      await client.connect();
      // A pooler accepts clients even when the server behind it does not answer.
      timer = setTimeout(() => connection.destroy(), timeoutMs);
      const [[pid, isolation]] = (await connection.exchange(SET_UP, [], 'arrays')).rows;
      // A pooler makes up the process id that it tells its clients.
      connection.prepares = prepares ?? pid === client.processID;
      defaultIsolation = isolation;
      return connection;
    } catch (error) {
      connection.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  return {
    label: describeServer('PostgreSQL', address),
    server: serverInfo('postgresql', address),
    dialect: postgresDialect,
    connect: () =>
      open(config).catch((error: unknown) => {
        if (tls?.optional && messageOf(error).includes('does not support SSL')) return open({ ...config, ssl: false });
        throw error;
      }),
    begin: (isolation = 'read committed') => [
      isolation === 'read committed' && defaultIsolation === isolation
        ? 'BEGIN'
        : `BEGIN ISOLATION LEVEL ${isolation.toUpperCase()}`,
    ],
    translate: translatePostgresError,
  };
}
