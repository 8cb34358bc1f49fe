import { MappingError, MortiseError } from '@mortise/core';
import type { QueryEvent } from '@mortise/drivers';
import type { Plugin } from '../plugin';

/** The options of `tracing`. */
export interface TracingOptions {
  /** Record parameter values, which may be personal data or secrets. Default: `false`. */
  readonly params?: boolean;
}

type Attributes = Record<string, string | number | undefined>;

interface Span {
  setAttributes(attributes: Attributes): void;
  setStatus(status: { code: number }): void;
  end(): void;
}

/** The little of @opentelemetry/api that is used, so that building does not need it. */
interface Api {
  SpanKind: { CLIENT: number };
  SpanStatusCode: { ERROR: number };
  trace: {
    getTracer(name: string): {
      startSpan(name: string, options: { kind: number; startTime: number; attributes: Attributes }): Span;
      startActiveSpan<R>(name: string, run: (span: Span) => R): R;
    };
  };
}

const OPERATION = /^\s*([a-z]+)/i;
const NAME = '"(?:[^"]|"")+"|`(?:[^`]|``)+`';
/** The first quoted table after FROM, INTO or UPDATE, if no parenthesis comes before the word. */
const TABLE = new RegExp(`^[^(]*?\\b(?:from|into|update) (?:(?:${NAME})\\.)?(${NAME})`, 'i');

function loadApi(): Api {
  try {
    return require('@opentelemetry/api') as Api;
  } catch (cause) {
    throw new MappingError('tracing() needs the OpenTelemetry API. Install it with: npm install @opentelemetry/api', {
      cause,
    });
  }
}

function attributesOf({ sql, params, server }: QueryEvent, options: TracingOptions): Attributes {
  const operation = OPERATION.exec(sql)?.[1].toUpperCase();
  const table = TABLE.exec(sql)?.[1].slice(1, -1);
  const values = options.params ? params.map((value, i) => [`db.query.parameter.${i}`, String(value)]) : [];
  return {
    'db.system.name': server.system,
    'db.namespace': server.database,
    'server.address': server.host,
    'server.port': server.port,
    'db.query.text': sql,
    'db.query.summary': table ? `${operation} ${table}` : operation,
    'db.operation.name': operation,
    'db.collection.name': table,
    ...Object.fromEntries(values),
  };
}

/** A plugin that makes an OpenTelemetry span of every statement, flush and transaction. */
export function tracing(options: TracingOptions = {}): Plugin {
  const { trace, SpanKind, SpanStatusCode } = loadApi();
  const tracer = trace.getTracer('mortise-orm');

  // An error's message may quote a value, so only its code is recorded.
  const fail = (span: Span, error: unknown): void => {
    const { errno, code } = ((error instanceof MortiseError && error.cause) || {}) as { errno?: number; code?: string };
    const status = errno ?? code;
    span.setAttributes({
      'error.type': error instanceof MortiseError ? error.code : ((error as Error | undefined)?.name ?? '_OTHER'),
      'db.response.status_code': status === undefined ? undefined : String(status),
    });
    span.setStatus({ code: SpanStatusCode.ERROR });
  };

  return {
    name: 'tracing',
    onQuery(event) {
      const attributes = attributesOf(event, options);
      const name = String(attributes['db.query.summary'] ?? event.server.system);
      const span = tracer.startSpan(name, {
        kind: SpanKind.CLIENT,
        startTime: Date.now() - event.durationMs,
        attributes,
      });
      if (event.error) fail(span, event.error);
      span.end();
    },
    wrap: (operation, run) =>
      tracer.startActiveSpan(`mortise.${operation}`, async (span) => {
        try {
          return await run();
        } catch (error) {
          fail(span, error);
          throw error;
        } finally {
          span.end();
        }
      }),
  };
}
