import type { Orm } from '@mortise/orm';
import type { ValidatorOptions } from '@mortise/validation';
import { ViewRenderer } from '@mortise/views';
import { Hono } from 'hono';
import { HttpError, RouteError } from './errors';
import { expressMiddleware, type NodeMiddleware } from './node/express';
import { listen, type Listener, type ListenOptions } from './node/listen';
import { openApiDocument, type OpenApiDocument, type OpenApiOptions } from './openapi';
import { compileEndpoint, type Endpoint } from './pipeline/endpoint';
import { Exchange, type Can, type Services } from './pipeline/exchange';
import { inUnitOfWork } from './pipeline/unit-of-work';
import { checkedLimit, DEFAULT_BODY_LIMIT, readBody } from './request/read-body';
import { problemResponse, toHttpError } from './response/problem';
import { METHODS, mountRoutes } from './routing/definitions';
import { bySpecificity, withoutNames } from './routing/path-pattern';
import { Router } from './routing/router';
import { Shapes } from './shapes/shapes';

/** The options of {@link createApp}. */
export interface AppOptions<Injected = object> {
  router: Router<object, Injected>;
  /** Gives each request its manager. An app without one has no `em`. */
  orm?: Orm;
  /** Answers `hasCap`. */
  can?: Can<NoInfer<Injected>>;
  /** Renders `view()`. Default: Eta, in the working directory. */
  views?: ViewRenderer;
  /** The folder of the JSON Schemas that routes name. */
  schemas?: string | URL;
  /** Formats, filters, messages and the fallback locale of the app's validator. */
  validation?: ValidatorOptions;
  /** The largest body that is read, in bytes. Default: 1,048,576. */
  bodyLimit?: number;
  /** The heading of the OpenAPI document, and where to serve it. */
  openapi?: OpenApiOptions;
  /** Hears of every error that the client is not told about. Default: `console.error`. */
  onError?: (error: unknown, request: Request) => unknown;
}

/** The routes of a router, ready to serve. */
export interface App {
  /** The Fetch handler. It never rejects: an error becomes a problem response. */
  readonly fetch: (request: Request) => Promise<Response>;
  /** Calls `fetch` for a path, without a socket. */
  request(path: string, init?: RequestInit): Promise<Response>;
  /** Starts a Node server. */
  listen(options?: number | ListenOptions): Promise<Listener>;
  /** A middleware for `express.use()`. Paths that have no route here go on to the next one. */
  express(): NodeMiddleware;
  /** The OpenAPI 3.1 document of the routes. */
  openapi(): OpenApiDocument;
}

const OPTIONS = ['router', 'orm', 'can', 'views', 'schemas', 'validation', 'bodyLimit', 'openapi', 'onError'];

function checkOptions(options: { router: unknown } | undefined): void {
  if (!(options?.router instanceof Router)) throw new RouteError('createApp() needs a "router", made by new Router().');
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown) throw new RouteError(`createApp() has no option "${unknown}". It takes ${OPTIONS.join(', ')}.`);
}

function logError(error: unknown, request: Request): void {
  console.error('%s %s failed:', request.method, new URL(request.url).pathname, error);
}

function assertDistinct(endpoints: readonly Endpoint[]): void {
  const seen = new Set<string>();
  for (const { label } of endpoints) {
    if (seen.has(withoutNames(label))) throw new RouteError(`${label} is declared twice.`);
    seen.add(withoutNames(label));
  }
}

class HonoApp implements App {
  private readonly hono = new Hono({ strict: false });
  private readonly endpoints: readonly Endpoint[];
  private readonly services: Services;
  private readonly bodyLimit: number;

  constructor(private readonly options: AppOptions<Record<string, unknown>>) {
    const { router, can, views = new ViewRenderer(), openapi } = options;
    const shapes = new Shapes(options.schemas, options.validation);
    this.services = { shapes, views, can };
    this.bodyLimit = checkedLimit(options.bodyLimit ?? DEFAULT_BODY_LIMIT);

    const root = new Router().include(router);
    if (openapi?.path !== undefined)
      root
        .get(openapi.path)
        .describe({ hidden: true })
        .handle(() => this.openapi());
    this.endpoints = mountRoutes(root.definition).map((route) =>
      compileEndpoint(route, shapes, typeof can === 'function'),
    );
    assertDistinct(this.endpoints);

    for (const endpoint of this.endpoints.toSorted(bySpecificity)) {
      this.hono.on(endpoint.method, endpoint.path, ({ req }) => this.serve(endpoint, req.raw, req.param()));
    }
    this.hono.notFound(({ req }) => this.unmatched(req.method, req.path));
    this.hono.onError((error, { req }) => this.fail(error, req.raw));
  }

  readonly fetch = async (request: Request): Promise<Response> => this.hono.fetch(request);

  request(path: string, init?: RequestInit): Promise<Response> {
    return this.fetch(new Request(new URL(path, 'http://localhost'), init));
  }

  listen(options: number | ListenOptions = {}): Promise<Listener> {
    return listen(this.fetch, typeof options === 'object' ? options : { port: options });
  }

  express(): NodeMiddleware {
    const pathOf = (url: string): string => this.hono.getPath({ url: `http://localhost${url}` } as Request);
    return expressMiddleware(this.fetch, (url) => this.methodsOf(pathOf(url)).length > 0);
  }

  openapi(): OpenApiDocument {
    return openApiDocument(this.endpoints, this.services.shapes.schemas, this.options.openapi);
  }

  private async serve(endpoint: Endpoint, received: Request, params: Record<string, string>): Promise<Response> {
    // Read before anything else, so that a slow upload never keeps a transaction open.
    const hasBody = endpoint.method !== 'GET';
    const body = hasBody ? await readBody(received, endpoint.bodyLimit ?? this.bodyLimit) : Buffer.alloc(0);
    const { url, method, headers, signal } = received;
    const request = new Request(url, {
      method,
      headers,
      signal,
      body: Buffer.isBuffer(body) && body.length > 0 ? body : null,
    });

    const { orm } = this.options;
    const em = orm?.manager();
    const exchange = new Exchange(endpoint, { request, params, body }, this.services, em);
    try {
      if (!orm || !em) return (await exchange.run()).response;
      return await inUnitOfWork(
        orm,
        em,
        () => exchange.run(),
        (error) => this.report(error, request),
      );
    } catch (error) {
      return this.fail(error, request, exchange.draft.headers);
    }
  }

  private methodsOf(path: string): string[] {
    return METHODS.filter((method) => this.hono.router.match(method, path)[0].length > 0);
  }

  private unmatched(method: string, path: string): Response {
    const methods = this.methodsOf(path);
    if (methods.length === 0) return problemResponse(new HttpError(404, 'There is nothing at this path.'));
    const allow = [...methods.flatMap((name) => (name === 'GET' ? [name, 'HEAD'] : name)), 'OPTIONS'].join(', ');
    if (method === 'OPTIONS') return new Response(null, { status: 204, headers: { allow } });
    return problemResponse(new HttpError(405, `This path allows ${allow}.`, { headers: { allow } }));
  }

  private fail(error: unknown, request: Request, drafted?: Headers): Response {
    const problem = toHttpError(error);
    if (problem.status >= 500) this.report(error, request);
    return problemResponse(problem, drafted);
  }

  private report(error: unknown, request: Request): void {
    const tell = async (): Promise<unknown> => (this.options.onError ?? logError)(error, request);
    tell().catch((failure: unknown) => logError(new AggregateError([error, failure], 'onError failed'), request));
  }
}

/** Checks and compiles every route. A mistake in one throws a `RouteError` here, not on the first request. */
export function createApp<Injected>(options: AppOptions<Injected>): App {
  checkOptions(options);
  return new HonoApp(options as unknown as AppOptions<Record<string, unknown>>);
}
