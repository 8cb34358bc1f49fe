import { MortiseError } from '@mortise/orm';
import { RouteError, type InputSource } from '../errors';
import type { Capability, MountedRoute } from '../routing/definitions';
import { checkPath, parameterNames } from '../routing/path-pattern';
import { aliasOf } from '../shapes/aliases';
import type { CompiledShape, Shapes } from '../shapes/shapes';

/** A route that has been checked and whose shapes are compiled. */
export interface Endpoint extends Omit<MountedRoute, 'inputs'> {
  /** Such as `GET /posts/:id`. */
  readonly label: string;
  readonly inputs: ReadonlyMap<InputSource, CompiledShape>;
  readonly output: CompiledShape | undefined;
  /** Where each `'<name>'` of a capability is read from. */
  readonly placeholders: ReadonlyMap<string, InputSource>;
  readonly handler: NonNullable<MountedRoute['handler']>;
}

/** The name in an argument such as `'<id>'`. */
export function placeholderName(argument: unknown): string | undefined {
  return typeof argument === 'string' ? /^<([^<>]+)>$/.exec(argument)?.[1] : undefined;
}

/** Decided at start-up: if the client could choose, it could show the permission one id and the handler another. */
function sourceOf(name: string, path: string, inputs: Endpoint['inputs']): InputSource {
  if (parameterNames(path).includes(name) || inputs.get('params')?.names?.includes(name)) return 'params';
  const declared = (['query', 'body'] as const).filter((source) => inputs.has(source));
  const certain = declared.filter((source) => inputs.get(source)?.names?.includes(name));
  const sources = certain.length > 0 ? certain : declared.filter((source) => !inputs.get(source)?.names);
  if (sources.length === 1) return sources[0];
  const problem = sources.length === 0 ? 'is not in the path, query() or body()' : 'may be in both query() and body()';
  throw new RouteError(`hasCap() asks for '<${name}>', which ${problem}.`);
}

function checkParams(path: string, shape: CompiledShape | undefined, shapes: Shapes): void {
  const names = parameterNames(path);
  for (const [name, schema] of shapes.schemas.propertiesOf(shape?.schema)) {
    if (names.includes(name) || names.includes(aliasOf(schema) ?? name)) continue;
    throw new RouteError(`params() declares "${name}", but the path has no :${name}.`);
  }
}

function compile(route: MountedRoute, label: string, shapes: Shapes, hasCan: boolean): Endpoint {
  const { handler, path } = route;
  if (!handler) throw new RouteError('It has no handler. Call handle().');
  checkPath(path);

  const names = route.injectables.map(({ name }) => name);
  const repeated = names.find((name, i) => names.indexOf(name) !== i);
  if (repeated !== undefined) throw new RouteError(`"${repeated}" is injected twice. Give one of them another name.`);

  const capabilities = route.permissions.filter((step): step is Capability => 'capability' in step);
  if (capabilities.length > 0 && !hasCan) {
    throw new RouteError(
      `hasCap("${capabilities[0].capability}") needs someone to answer it. Give createApp() a "can".`,
    );
  }

  const inputs = new Map(
    Object.entries(route.inputs).map(([source, shape]) => [
      source as InputSource,
      shapes.input(shape, source === 'body' && route.method === 'PATCH'),
    ]),
  );
  checkParams(path, inputs.get('params'), shapes);
  const asked = capabilities.flatMap(({ args }) => args.flatMap((argument) => placeholderName(argument) ?? []));
  const placeholders = new Map(asked.map((name) => [name, sourceOf(name, path, inputs)]));

  const returns = route.onResponse.find((step) => 'shape' in step);
  return { ...route, label, handler, inputs, placeholders, output: returns && shapes.output(returns.shape) };
}

export function compileEndpoint(route: MountedRoute, shapes: Shapes, hasCan: boolean): Endpoint {
  const label = `${route.method} ${route.path}`;
  try {
    return compile(route, label, shapes, hasCan);
  } catch (cause) {
    throw cause instanceof MortiseError
      ? new RouteError(`${label} cannot be served. ${cause.message}`, { cause })
      : cause;
  }
}
