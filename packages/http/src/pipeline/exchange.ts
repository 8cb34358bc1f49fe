import { types } from 'node:util';
import type { EntityManager } from '@mortise/orm';
import type { ViewRenderer } from '@mortise/views';
import { HttpError, RouteError, type InputSource } from '../errors';
import { INPUT_SOURCES, readInput, type Arrival, type Input } from '../request/input';
import { invalid, MAX_ERRORS } from '../response/problem';
import { isSuccess, mergeHeaders, toResponse } from '../response/to-response';
import { View } from '../response/view';
import type { RequestContext, ResponseDraft } from '../routing/context';
import type { AnyContext, AnyHandlerContext, Capability, Injectable } from '../routing/definitions';
import { valueAt } from '../schemas/json-schema';
import type { Shapes } from '../shapes/shapes';
import { placeholderName, type Endpoint } from './endpoint';

/** Answers `hasCap`. Only `true` lets the request in. Written as a method, it has the request's context as `this`. */
export type Can<Injected = object> = {
  can(
    this: RequestContext<Injected>,
    request: Request,
    capability: string,
    ...args: unknown[]
  ): boolean | Promise<boolean>;
}['can'];

/** What all requests of an app share. */
export interface Services {
  readonly shapes: Shapes;
  readonly views: ViewRenderer;
  readonly can: Can<Record<string, unknown>> | undefined;
}

/** How a request ended, when it did not throw. */
export interface Outcome {
  readonly response: Response;
  /** Whether its writes are to be committed. */
  readonly succeeded: boolean;
}

/** An error that is returned counts as thrown. Taken for data, it would let the request in and commit it. */
function unlessError(result: unknown): unknown {
  if (types.isNativeError(result) || result instanceof Error) throw result;
  return result;
}

/** One request on its way through the stages of an endpoint. */
export class Exchange {
  readonly draft: ResponseDraft;
  private readonly injected = new Map<Injectable, Promise<unknown>>();
  private readonly inputs = new Map<InputSource, Promise<Input>>();

  constructor(
    private readonly endpoint: Endpoint,
    private readonly arrival: Arrival,
    private readonly services: Services,
    private readonly em: EntityManager | undefined,
  ) {
    this.draft = { status: endpoint.status ?? 200, headers: new Headers(), body: undefined };
  }

  async run(): Promise<Outcome> {
    const refusal = await this.permit(this.context(this.endpoint.injectables));
    const response = refusal ?? (await this.serve());
    return { response: mergeHeaders(response, this.draft.headers), succeeded: !refusal && isSuccess(response.status) };
  }

  private async serve(): Promise<Response> {
    const { endpoint, draft } = this;
    const context: AnyHandlerContext = Object.assign(this.context(endpoint.injectables), await this.validate());

    for (const middleware of endpoint.onRequest) {
      const early = await this.ending(await middleware(context));
      if (early) return early;
    }

    const result = unlessError(await endpoint.handler(context));
    if (result instanceof Response) return result;
    if (result !== undefined) draft.body = result;
    if (isSuccess(draft.status)) await this.em?.flush();

    for (const step of endpoint.onResponse) {
      const early = await this.ending('shape' in step ? await this.shape() : await step(context));
      if (early) return early;
    }
    if (draft.body === undefined && draft.status === 200 && endpoint.status === undefined) draft.status = 204;
    return toResponse(draft, this.services.views);
  }

  /** The response with which a middleware ends the request, if it does. */
  private async ending(result: unknown): Promise<Response | undefined> {
    if (result instanceof View) return toResponse({ ...this.draft, body: result }, this.services.views);
    return unlessError(result) instanceof Response ? (result as Response) : undefined;
  }

  private context(injectables: readonly Injectable[]): AnyContext {
    const { em } = this;
    return {
      request: this.arrival.request,
      params: this.arrival.params,
      response: this.draft,
      inject: (name) => this.inject(name, injectables),
      get em() {
        if (!em) throw new RouteError('This app has no database. Give createApp() an "orm" to use "em".');
        return em;
      },
    };
  }

  private async inject(name: string, available: readonly Injectable[]): Promise<unknown> {
    const index = available.findIndex((injectable) => injectable.name === name);
    if (index < 0)
      throw new RouteError(`"${name}" is not injected on ${this.endpoint.label}, or only after what needs it.`);
    const injectable = available[index];
    if (!this.injected.has(injectable)) {
      // A factory sees only those before it, so none can wait for itself.
      const resolve = async (): Promise<unknown> => injectable.factory(this.context(available.slice(0, index)));
      this.injected.set(injectable, resolve());
    }
    return this.injected.get(injectable);
  }

  private async permit(context: AnyContext): Promise<Response | undefined> {
    for (const step of this.endpoint.permissions) {
      const answer = 'capability' in step ? await this.ask(step, context) : await step(context);
      if (unlessError(answer) instanceof Response) return answer as Response;
      if (answer !== true) throw new HttpError(403, 'You are not allowed to do this.');
    }
    return undefined;
  }

  private async ask({ capability, args }: Capability, context: AnyContext): Promise<boolean | undefined> {
    const values = await Promise.all(args.map((argument) => this.argument(argument)));
    return this.services.can?.call(context, context.request, capability, ...values);
  }

  /** The value that the handler will get. Invalid input is passed as sent: its 422 has to wait for the permissions. */
  private async argument(argument: unknown): Promise<unknown> {
    const name = placeholderName(argument);
    if (name === undefined) return argument;
    const source = this.endpoint.placeholders.get(name)!;
    const input = this.endpoint.inputs.has(source) ? await this.input(source).catch(() => undefined) : undefined;
    const value = valueAt(input?.errors.length === 0 ? input.value : input?.data, [name]);
    return value === undefined && source === 'params' ? this.arrival.params[name] : value;
  }

  private input(source: InputSource): Promise<Input> {
    const { endpoint, arrival, services } = this;
    const input =
      this.inputs.get(source) ?? readInput(source, endpoint.inputs.get(source)!, arrival, services.shapes.schemas);
    this.inputs.set(source, input);
    return input;
  }

  private async validate(): Promise<Partial<Record<InputSource, unknown>>> {
    const { request, params, body } = this.arrival;
    if (body instanceof HttpError) throw body;

    const values: Partial<Record<InputSource, unknown>> = {};
    const errors = [];
    for (const source of INPUT_SOURCES.filter((it) => this.endpoint.inputs.has(it))) {
      const input = await this.input(source);
      values[source] = input.value;
      errors.push(...input.errors.slice(0, MAX_ERRORS));
    }
    if (errors.length > 0) {
      const language = this.services.shapes.validator.localeFor(request.headers.get('accept-language'));
      throw invalid(errors, { 'content-language': language, vary: 'Accept-Language' });
    }
    const typed = (values.params ?? {}) as object;
    const asText = Object.entries(params).filter(([name]) => !Object.hasOwn(typed, name));
    values.params = Object.assign(typed, Object.fromEntries(asText));
    return values;
  }

  /** The shape describes a success, so the body that goes with an error status is not held to it. */
  private async shape(): Promise<void> {
    const { draft, endpoint } = this;
    if (draft.status >= 300 || draft.status === 204) return;
    const { value, violations } = await endpoint.output!.read(draft.body, null);
    if (violations.length > 0) {
      const found = violations.slice(0, 10).map(({ pointer, message }) => `\n  - ${pointer || '/'}: ${message}`);
      const hint = 'Is a relation not loaded, or did get() answer null where getOrFail() would answer 404?';
      throw new RouteError(`The result of ${endpoint.label} does not fit returns(). ${hint}${found.join('')}`, {
        code: 'RESPONSE_SHAPE',
      });
    }
    draft.body = value;
  }
}
