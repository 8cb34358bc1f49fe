import { RouteError } from '../errors';
import type { Middleware, Permission } from './context';
import type { Stages } from './definitions';

/** Fails where the mistake is made, not on the first request. */
export function checkedFunction<T>(call: string, value: unknown): T {
  if (typeof value !== 'function') throw new RouteError(`${call}() takes a function, not ${String(value)}.`);
  return value as T;
}

/** What can be attached to a route, or to a router for every route below it. */
export abstract class Attachable<Injected, Context> {
  /** @internal */
  abstract readonly definition: Stages;

  /** Asks the application's `can`. An argument such as `'<id>'` is replaced by that request parameter. */
  hasCap(capability: string, ...args: unknown[]): this {
    if (typeof capability !== 'string' || capability === '') {
      throw new RouteError('hasCap() takes the name of a capability, such as "edit_post".');
    }
    this.definition.permissions.push({ capability, args });
    return this;
  }

  /** Adds a permission of your own. It runs before the input is validated. */
  permission(permission: Permission<Injected>): this {
    this.definition.permissions.push(checkedFunction('permission', permission));
    return this;
  }

  /** Runs after validation and before the handler. */
  onRequest(middleware: Middleware<Context>): this {
    this.definition.onRequest.push(checkedFunction('onRequest', middleware));
    return this;
  }

  /** Runs after the flush and before the commit. The handler's result is in `response.body`. */
  onResponse(middleware: Middleware<Context>): this {
    this.definition.onResponse.push(checkedFunction('onResponse', middleware));
    return this;
  }
}
