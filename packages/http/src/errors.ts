import { STATUS_CODES } from 'node:http';
import { MortiseError } from '@mortise/orm';

/** The part of a request that a value comes from. */
export type InputSource = 'params' | 'query' | 'headers' | 'cookies' | 'body';

/** One refused value, as listed under `errors` in a problem. */
export interface FieldError {
  readonly in: InputSource;
  /** A JSON pointer into that part of the request. */
  readonly pointer: string;
  /** The rule that was broken, such as `required` or `maxLength`. */
  readonly keyword: string;
  readonly message: string;
}

/** What an {@link HttpError} adds to its response. */
export interface HttpErrorOptions extends ErrorOptions {
  /** The problem's `code`. Default: the status text in capitals, such as `NOT_FOUND`. */
  code?: string;
  /** A URI that identifies the kind of problem. Default: `about:blank`. */
  type?: string;
  headers?: Record<string, string>;
  errors?: readonly FieldError[];
  /** Further members of the problem. */
  extensions?: Record<string, unknown>;
}

/** Ends a request with an RFC 9457 problem. The client sees `detail` and all the options but `cause`. */
export class HttpError extends MortiseError {
  override name = 'HttpError';
  readonly status: number;
  /** The status text. */
  readonly title: string;
  readonly type: string;
  readonly headers: Headers;
  readonly errors: readonly FieldError[] | undefined;
  readonly extensions: Readonly<Record<string, unknown>>;

  constructor(status: number, detail?: string, options: HttpErrorOptions = {}) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RouteError(`An HttpError needs a status from 400 to 599, not ${status}.`);
    }
    const title = STATUS_CODES[status] ?? 'Error';
    super(detail ?? title, options.code ?? title.toUpperCase().replace(/\W+/g, '_'), options);
    this.status = status;
    this.title = title;
    this.type = options.type ?? 'about:blank';
    this.headers = new Headers(options.headers);
    this.errors = options.errors;
    this.extensions = options.extensions ?? {};
  }
}

/** The application is at fault: a route cannot work as declared, or its handler broke the declaration. */
export class RouteError extends MortiseError {
  override name = 'RouteError';

  constructor(message: string, options?: ErrorOptions & { code?: 'RESPONSE_SHAPE' }) {
    super(message, options?.code ?? 'ROUTE', options);
  }
}
