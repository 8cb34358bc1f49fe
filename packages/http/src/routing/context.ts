import type { EntityManager } from '@mortise/orm';

/** The response while it is being made. */
export interface ResponseDraft {
  /** Starts as the route's `status()`, or 200. From 400 up, the request's writes are rolled back. */
  status: number;
  readonly headers: Headers;
  /** What the handler returned. An `onResponse` middleware may replace it. */
  body: unknown;
}

/** What every stage of a request can use. `Injected` maps the names given to `inject` to their types. */
export interface RequestContext<Injected = object> {
  readonly request: Request;
  readonly response: ResponseDraft;
  /** This request's own manager. */
  readonly em: EntityManager;
  /** The path parameters as text, not yet validated. */
  readonly params: Readonly<Record<string, string | undefined>>;
  /** Resolves an injectable. Its factory runs at most once per request. */
  readonly inject: <Name extends keyof Injected>(name: Name) => Promise<Injected[Name]>;
}

/** The argument of handlers and middlewares: the request's context and its validated input. */
export type HandlerContext<Injected = object, Input = Pick<RequestContext, 'params'>> = Omit<
  RequestContext<Injected>,
  'params'
> &
  Input;

/** Lets the request in by answering `true`. A `Response` or an error is sent instead of the 403. */
export type Permission<Injected = object> = (
  context: RequestContext<Injected>,
) => boolean | Response | Error | Promise<boolean | Response | Error>;

/** Runs before or after the handler. Returning a `Response`, a `view()` or an error ends the request; other results are ignored. */
export type Middleware<Context = HandlerContext> = (context: Context) => unknown;
