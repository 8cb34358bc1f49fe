import { MappingError } from '@mortise/core';
import type { ServerInfo } from './options';

/** The parts of a server's URL, decoded. Those that it leaves out are undefined. */
export interface ServerUrl {
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** A name, an address, or the path of a socket. */
  readonly host: string | undefined;
  readonly port: number | undefined;
  readonly database: string | undefined;
  /** By name in lower case, without `-` and `_`: `ssl-mode`, `sslMode` and `sslmode` are one parameter. */
  readonly parameters: ReadonlyMap<string, string>;
}

const SHAPE = /^\w+:\/\/(?:([^:/?]*)(?::([^/?]*))?@)?(\[[^\]]+\]|[^:/?@,]*)(?::(\d*))?(?:\/([^?@]*))?(?:\?(.*))?$/s;
const MAY_HOLD_AT = new Set(['user', 'password', 'applicationname', 'options', 'host', 'socket', 'socketpath']);

/** Undoes percent-encoding. Text that is not validly encoded was typed as it is meant. */
export function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Not `new URL`: its errors carry the password, and it refuses the socket forms that PostgreSQL's tools take. */
export function parseServerUrl(url: string): ServerUrl {
  const match = SHAPE.exec(url);
  if (!match) throw malformed();
  const [user, password, host, port, database] = match.slice(1, 6).map((part) => (part ? decode(part) : undefined));

  const parameters = new Map<string, string>();
  for (const pair of match[6]?.split('&').filter(Boolean) ?? []) {
    const [written, ...value] = pair.split('=');
    const name = written.toLowerCase().replace(/[-_]/g, '');
    // A stray @ means that a password with / or ? in it was cut in two, and a part of it would be taken for the host.
    if (pair.includes('@') && !MAY_HOLD_AT.has(name) && !name.startsWith('ssl')) throw malformed();
    parameters.set(name, decode(value.join('=')));
  }

  const portText = parameters.get('port') ?? port;
  if (portText !== undefined && !(/^\d+$/.test(portText) && Number(portText) >= 1 && Number(portText) <= 65535)) {
    throw malformed();
  }
  return {
    user: parameters.get('user') ?? user,
    password: parameters.get('password') ?? password,
    host:
      parameters.get('socket') ??
      parameters.get('socketpath') ??
      parameters.get('host') ??
      host?.replace(/^\[(.*)\]$/, '$1'),
    port: portText === undefined ? undefined : Number(portText),
    database: parameters.get('dbname') ?? database,
    parameters,
  };
}

/** Where a URL points, without its credentials. */
export function describeServer(engine: string, { host, port, database }: ServerUrl): string {
  const place = host?.includes(':') ? `[${host}]` : (host ?? 'the default host');
  return `${engine} at ${place}${port ? `:${port}` : ''}${database ? ` (database "${database}")` : ''}`;
}

/** The same for `onQuery`. */
export function serverInfo(system: ServerInfo['system'], { host, port, database }: ServerUrl): ServerInfo {
  return Object.freeze({ system, host, port, database });
}

function malformed(): MappingError {
  return new MappingError(
    'The database URL is not of the form scheme://user:password@host:port/database, with one host and a port up to ' +
      '65535. If the password has / or ? in it, encode it with encodeURIComponent.',
  );
}
