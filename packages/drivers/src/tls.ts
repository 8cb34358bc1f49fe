import { readFileSync } from 'node:fs';
import { MappingError } from '@mortise/core';
import { messageOf } from './errors';

type Mode = 'disable' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

/** What a URL asks of TLS. */
export interface TlsSettings {
  /** Whether to go on without TLS when the server has none. */
  readonly optional: boolean;
  readonly verifyHost: boolean;
  /** For Node's `tls.connect`; false for no TLS. */
  readonly options: false | { rejectUnauthorized: boolean; ca?: string; cert?: string; key?: string };
}

/** The spellings of PostgreSQL's and MySQL's tools and of hosting providers. */
const MODES: Record<Mode, readonly string[]> = {
  disable: ['disable', 'disabled', 'false', '0'],
  prefer: ['prefer', 'preferred', 'allow'],
  require: ['require', 'required', 'no-verify', 'accept-invalid-certs', '{"rejectunauthorized":false}'],
  'verify-ca': ['verify-ca'],
  'verify-full': ['verify-full', 'verify-identity', 'true', '1', 'strict', '{"rejectunauthorized":true}'],
};

const KNOWN = ['ssl', 'sslmode', 'sslaccept', 'sslrootcert', 'sslca', 'sslcert', 'sslkey', 'sslnegotiation'];

function readFile(parameter: string, path: string | undefined): string | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path, 'utf8');
  } catch (cause) {
    throw new MappingError(`The file that the URL names in ${parameter} cannot be read: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** Nothing when the URL does not mention TLS. A misspelling is refused, since ignoring it would send plain text. */
export function tlsSettings(parameters: ReadonlyMap<string, string>): TlsSettings | undefined {
  const names = [...parameters.keys()].filter((name) => /^(ssl|tls|usessl)/.test(name));
  if (names.length === 0) return undefined;
  const unknown = names.find((name) => !KNOWN.includes(name));
  if (unknown) {
    throw new MappingError(`The URL parameter ${unknown} is not known. Use sslmode, sslrootcert, sslcert or sslkey.`);
  }

  const written = parameters.get('sslmode') ?? parameters.get('sslaccept') ?? parameters.get('ssl') ?? 'verify-full';
  const spelling = written.toLowerCase().replaceAll('_', '-');
  const modes = Object.keys(MODES) as Mode[];
  const mode = modes.find((each) => MODES[each].includes(spelling));
  if (!mode) throw new MappingError(`The URL's sslmode must be one of ${modes.join(', ')}.`);
  if (mode === 'disable') return { optional: false, verifyHost: false, options: false };

  const authority = parameters.get('sslrootcert') ?? parameters.get('sslca');
  return {
    optional: mode === 'prefer',
    verifyHost: mode === 'verify-full' || authority === 'system',
    options: {
      rejectUnauthorized: mode.startsWith('verify') || authority !== undefined,
      ca: authority === 'system' ? undefined : readFile('sslrootcert', authority),
      cert: readFile('sslcert', parameters.get('sslcert')),
      key: readFile('sslkey', parameters.get('sslkey')),
    },
  };
}
