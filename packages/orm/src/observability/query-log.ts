import { inspect } from 'node:util';
import type { MortiseError } from '@mortise/core';
import type { Plugin } from '../plugin';

/** The options of `queryLog`. */
export interface QueryLogOptions {
  /** Takes each line. Default: standard error. */
  readonly write?: (line: string) => void;
  /** A statement that takes this long is marked as slow. Default: 200. */
  readonly slowMs?: number;
  /** Log only statements that are slow or fail. Default: `false`. */
  readonly onlySlow?: boolean;
  /** Show parameter values, which may be personal data or secrets. Default: `false`. */
  readonly params?: boolean;
}

const LONGEST_SQL = 1000;

/** A plugin that logs one line for each statement, with its duration. */
export function queryLog({
  write = console.error,
  slowMs = 200,
  onlySlow = false,
  params: showsParams = false,
}: QueryLogOptions = {}): Plugin {
  return {
    name: 'query-log',
    onQuery({ sql, params, durationMs, error }) {
      const isSlow = durationMs >= slowMs;
      if (onlySlow && !isSlow && !error) return;
      const text = sql.length > LONGEST_SQL ? `${sql.slice(0, LONGEST_SQL)}… (${sql.length} characters)` : sql;
      const values = showsParams
        ? inspect(params, { breakLength: Infinity, compact: true, maxArrayLength: 20, maxStringLength: 80 })
        : `${params.length} ${params.length === 1 ? 'parameter' : 'parameters'}`;
      const parts = [
        `${durationMs.toFixed(1)} ms`.padStart(10),
        isSlow && 'SLOW',
        error && `FAILED (${(error as MortiseError).code})`,
        text.replace(/[\s\p{Cc}]+/gu, ' '),
        params.length > 0 && `-- ${values}`,
      ];
      write(parts.filter(Boolean).join(' '));
    },
  };
}
