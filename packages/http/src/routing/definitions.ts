import type { InputSource } from '../errors';
import type { HandlerContext, Middleware, Permission, RequestContext } from './context';

export const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;
export type Method = (typeof METHODS)[number];

/** The context as the pipeline sees it, once the types have done their work. */
export type AnyContext = RequestContext<Record<string, unknown>>;
export type AnyHandlerContext = HandlerContext<Record<string, unknown>, Partial<Record<InputSource, unknown>>>;

export interface Capability {
  readonly capability: string;
  readonly args: readonly unknown[];
}

export interface Returns {
  readonly shape: unknown;
}

export interface Injectable {
  readonly name: string;
  readonly factory: (context: AnyContext) => unknown;
}

/** What a router and a route can both attach. Each list is in the order attached. */
export interface Stages {
  readonly permissions: (Capability | Permission<Record<string, unknown>>)[];
  readonly onRequest: Middleware<AnyHandlerContext>[];
  readonly onResponse: (Returns | Middleware<AnyHandlerContext>)[];
}

/** What a route says about itself in the OpenAPI document. */
export interface RouteDescription {
  summary?: string;
  description?: string;
  operationId?: string;
  tags?: readonly string[];
  deprecated?: boolean;
  /** The media type of a response that is not JSON, such as `text/html`. */
  produces?: string;
  /** Leaves the route out of the document. */
  hidden?: boolean;
}

export interface RouteDefinition extends Stages {
  readonly method: Method;
  readonly path: string;
  readonly inputs: Partial<Record<InputSource, unknown>>;
  description: RouteDescription;
  status?: number;
  bodyLimit?: number;
  handler?: (context: AnyHandlerContext) => unknown;
}

export interface RouterDefinition extends Stages {
  readonly prefix: string;
  readonly injectables: Injectable[];
  readonly children: (RouteDefinition | RouterDefinition)[];
}

/** A route with its whole path and everything it inherits. */
export interface MountedRoute extends RouteDefinition {
  readonly injectables: readonly Injectable[];
}

export function joinPath(...parts: string[]): string {
  return `/${parts
    .map((part) => part.replace(/^\/+|\/+$/g, ''))
    .filter(Boolean)
    .join('/')}`;
}

/** Lists the routes below a router. What a router attaches comes before what its children do. */
export function mountRoutes(router: RouterDefinition): MountedRoute[] {
  return router.children
    .flatMap((child) => ('children' in child ? mountRoutes(child) : { ...child, injectables: [] }))
    .map((route) => ({
      ...route,
      path: joinPath(router.prefix, route.path),
      injectables: [...router.injectables, ...route.injectables],
      permissions: [...router.permissions, ...route.permissions],
      onRequest: [...router.onRequest, ...route.onRequest],
      onResponse: [...router.onResponse, ...route.onResponse],
    }));
}
