import { RouteError } from '../errors';
import { Attachable, checkedFunction } from './attachable';
import type { HandlerContext, RequestContext } from './context';
import { joinPath, type Method, type RouterDefinition } from './definitions';
import type { PathParams } from './path-pattern';
import { Route } from './route';

/** A router that can be included where `Available` is injected. */
export interface Includable<Available> {
  /** Only in types: it makes a missing injectable a compile error. */
  readonly '~needs': (available: Available) => void;
  /** @internal */
  readonly definition: RouterDefinition;
}

function reaches(from: RouterDefinition, target: RouterDefinition): boolean {
  return from === target || from.children.some((child) => 'children' in child && reaches(child, target));
}

/**
 * Routes under `/namespace/version`. `Inherited` names the injectables that it expects from the router that includes
 * it, as in `new Router<{ user: User }>('posts')`.
 */
export class Router<Inherited = object, Injected = Inherited> extends Attachable<
  Injected,
  HandlerContext<Injected, { params: Readonly<Record<string, unknown>> }>
> {
  /** Only in types. */
  declare readonly '~needs': (available: Inherited) => void;
  /** @internal */
  readonly definition: RouterDefinition;

  constructor(namespace = '', version: string | number = '') {
    super();
    if (typeof namespace !== 'string')
      throw new RouteError('A Router takes a namespace, as in new Router("blog", "v1").');
    const prefix = joinPath(namespace, String(version));
    this.definition = { prefix, children: [], injectables: [], permissions: [], onRequest: [], onResponse: [] };
  }

  /** Adds a GET route, which answers HEAD too. */
  get<Path extends string>(path: Path): Route<Injected, { params: PathParams<Path> }, 'GET'> {
    return this.route('GET', path);
  }

  /** Adds a POST route. */
  post<Path extends string>(path: Path): Route<Injected, { params: PathParams<Path> }, 'POST'> {
    return this.route('POST', path);
  }

  /** Adds a PUT route. */
  put<Path extends string>(path: Path): Route<Injected, { params: PathParams<Path> }, 'PUT'> {
    return this.route('PUT', path);
  }

  /** Adds a PATCH route. */
  patch<Path extends string>(path: Path): Route<Injected, { params: PathParams<Path> }, 'PATCH'> {
    return this.route('PATCH', path);
  }

  /** Adds a DELETE route. */
  delete<Path extends string>(path: Path): Route<Injected, { params: PathParams<Path> }, 'DELETE'> {
    return this.route('DELETE', path);
  }

  /** Nests routers below this one. They inherit its permissions, middlewares and injectables. */
  include(...routers: Includable<Injected>[]): this {
    for (const router of routers) {
      if (!(router instanceof Router)) throw new RouteError(`include() takes routers, not ${String(router)}.`);
      if (reaches(router.definition, this.definition)) {
        throw new RouteError(`The router ${this.definition.prefix} cannot include itself.`);
      }
      this.definition.children.push(router.definition);
    }
    return this;
  }

  /** Makes and includes a router that knows the types of this one's injectables. */
  group(namespace?: string, version?: string | number): Router<Injected> {
    const router = new Router<Injected>(namespace, version);
    this.include(router);
    return router;
  }

  /** Offers a value to every route below, as `await inject(name)`. The factory may use earlier injectables. */
  inject<Name extends string, Value>(
    name: Name,
    factory: (context: RequestContext<Injected>) => Value,
  ): Router<Inherited, Injected & Record<Name, Awaited<Value>>> {
    this.definition.injectables.push({ name, factory: checkedFunction('inject', factory) });
    return this as never;
  }

  private route<Input extends { params: unknown }, Verb extends Method>(
    method: Verb,
    path: string,
  ): Route<Injected, Input, Verb> {
    if (typeof path !== 'string') throw new RouteError(`${method.toLowerCase()}() takes a path, such as "/:id".`);
    const route = new Route<Injected, Input, Verb>(method, path);
    this.definition.children.push(route.definition);
    return route;
  }
}
