import { RouteError, type InputSource } from '../errors';
import { checkedLimit } from '../request/read-body';
import type { InputOf, Shape } from '../shapes/shape-types';
import { Attachable, checkedFunction } from './attachable';
import type { HandlerContext } from './context';
import type { Method, RouteDefinition, RouteDescription } from './definitions';

/** One method and path, as `router.get()` and its siblings return it. Each call adds to the route. */
export class Route<
  Injected = object,
  Input extends { params: unknown } = { params: object },
  Verb extends Method = Method,
> extends Attachable<Injected, HandlerContext<Injected, Input>> {
  /** @internal */
  readonly definition: RouteDefinition;

  /** @internal */
  constructor(method: Verb, path: string) {
    super();
    this.definition = { method, path, inputs: {}, description: {}, permissions: [], onRequest: [], onResponse: [] };
  }

  /** Types the path parameters. Those it leaves out stay text. */
  params<const S extends Shape>(
    shape: S,
  ): Route<Injected, Omit<Input, 'params'> & { params: Omit<Input['params'], keyof InputOf<S>> & InputOf<S> }, Verb> {
    return this.input('params', shape);
  }

  /** Declares the query string. */
  query<const S extends Shape>(shape: S): Route<Injected, Input & { query: InputOf<S> }, Verb> {
    return this.input('query', shape);
  }

  /** Declares the headers to read. `requestId` reads `Request-Id`. */
  headers<const S extends Shape>(shape: S): Route<Injected, Input & { headers: InputOf<S> }, Verb> {
    return this.input('headers', shape);
  }

  /** Declares the cookies to read. */
  cookies<const S extends Shape>(shape: S): Route<Injected, Input & { cookies: InputOf<S> }, Verb> {
    return this.input('cookies', shape);
  }

  /** Declares the body by the name of a schema in the app's schema folder, with the type it stands for. */
  body<Body = unknown>(schemaName: string): Route<Injected, Input & { body: Body }, Verb>;
  /** Declares the JSON or form body. Under PATCH, every property of an entity or payload class is optional. */
  body<const S extends Shape>(shape: S): Route<Injected, Input & { body: InputOf<S, Verb> }, Verb>;
  body(shape: Shape): unknown {
    if (this.definition.method === 'GET') throw this.misuse('has no body. Use query(), or another method');
    return this.input('body', shape);
  }

  /** The largest body this route reads, in bytes, instead of the app's. */
  bodyLimit(bytes: number): this {
    this.definition.bodyLimit = checkedLimit(bytes);
    return this;
  }

  /** Drops every field outside the shape from the response, and checks the rest. */
  returns(shape: Shape): this {
    if (this.definition.onResponse.some((step) => 'shape' in step)) throw this.misuse('calls returns() twice');
    this.definition.onResponse.push({ shape });
    return this;
  }

  /** The status of a successful response. Default: 200, or 204 when the handler returns nothing. */
  status(status: number): this {
    if (!Number.isInteger(status) || status < 200 || status > 599) {
      throw this.misuse(`needs a status from 200 to 599, not ${status}`);
    }
    this.definition.status = status;
    return this;
  }

  /** Adds to the route's entry in the OpenAPI document. */
  describe(description: RouteDescription): this {
    this.definition.description = { ...this.definition.description, ...description };
    return this;
  }

  /** Sets the handler. It returns data to send as JSON, a `view()`, a `Response`, or nothing. */
  handle(handler: (context: HandlerContext<Injected, Input>) => unknown): this {
    if (this.definition.handler) throw this.misuse('calls handle() twice');
    this.definition.handler = checkedFunction('handle', handler);
    return this;
  }

  private input(source: InputSource, shape: Shape): never {
    if (source in this.definition.inputs) throw this.misuse(`calls ${source}() twice`);
    this.definition.inputs[source] = shape;
    return this as never;
  }

  private misuse(problem: string): RouteError {
    return new RouteError(`${this.definition.method} ${this.definition.path} ${problem}.`);
  }
}
