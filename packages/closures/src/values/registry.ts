import { ClosureError } from '../errors';
import { hasPrivateMembers } from '../functions/analyse';
import { ERRORS } from '../functions/built-ins';
import { sourceOf } from '../functions/record';
import { builtInClass } from './built-in-class';

/** A class, whatever its constructor takes. */
export type AnyClass = abstract new (...args: never[]) => object;

interface PluginBase<T, Data> {
  /** Stored with each value, so it must not change. */
  readonly name: string;
  test(value: unknown): boolean;
  /** Gives any value that can be serialized. */
  encode(value: T): Data;
}

/**
 * Teaches a serializer a further type. It has `decode`, or, for values that can be part of a cycle,
 * `create` and `fill`.
 */
export type ValuePlugin<T = unknown, Data = unknown> =
  | (PluginBase<T, Data> & { decode(data: Data): T })
  | (PluginBase<T, Data> & { create(): T; fill(value: T, data: Data): void });

/** What both sides must have, because it travels by name. */
export interface RegistryOptions {
  /** Values that functions may use by name without capturing them, such as `console` or a mailer. */
  globals?: Readonly<Record<string, unknown>>;
  /** Classes whose instances travel as their own properties. As an object, its keys stand in for the class names. */
  classes?: readonly AnyClass[] | Readonly<Record<string, AnyClass>>;
  /** Further types. The first plug-in whose `test` passes takes the value. */
  plugins?: readonly ValuePlugin[];
}

/** A class of the `classes` option. */
export interface RegisteredClass {
  readonly name: string;
  readonly type: AnyClass;
  readonly isError: boolean;
  /** Why its own properties are not the whole of an instance, if they are not. */
  readonly hiddenState: string | undefined;
}

/** The globals, classes and plug-ins of one serializer. It never changes once made. */
export class Registry {
  readonly globals: ReadonlyMap<string, unknown>;
  /** The names of the globals that have an identity. */
  readonly globalNames: ReadonlyMap<unknown, string>;
  readonly classes: ReadonlyMap<string, RegisteredClass>;
  readonly classesByPrototype: ReadonlyMap<unknown, RegisteredClass>;
  readonly plugins: ReadonlyMap<string, ValuePlugin>;

  constructor({ globals = {}, classes = [], plugins = [] }: RegistryOptions) {
    if (typeof globals !== 'object' || globals === null || Array.isArray(globals)) {
      throw invalid('`globals` must be an object of names and values, such as { console }.');
    }
    if (typeof classes !== 'object' || classes === null) throw invalid('`classes` must be a list or an object.');
    if (!Array.isArray(plugins)) throw invalid('`plugins` must be a list.');

    this.globals = new Map(Object.entries(globals));
    const unique = [...this.globals].filter(([, value]) => Object(value) === value || typeof value === 'symbol');
    this.globalNames = new Map(unique.map(([name, value]) => [value, name]));

    const named: [string, AnyClass][] = Array.isArray(classes)
      ? classes.map((type) => [type?.name, type])
      : Object.entries(classes);
    const registered = named.map(([name, type]) => registerClass(name, type));
    this.classes = byName(registered, 'classes');
    this.classesByPrototype = new Map(registered.map((entry) => [entry.type.prototype, entry]));
    this.plugins = byName(plugins.map(checkPlugin), 'plugins');
  }
}

function registerClass(name: string, type: AnyClass): RegisteredClass {
  if (typeof type !== 'function' || !type.prototype || !name) {
    throw invalid('Each of `classes` must be a class with a name. If one is undefined, look for a circular import.');
  }
  let hiddenState: string | undefined;
  let isError = false;
  for (let prototype = type.prototype; prototype !== null; prototype = Object.getPrototypeOf(prototype)) {
    const base = builtInClass(prototype);
    if (base === undefined) {
      if (hasPrivateMembers(sourceOf(prototype.constructor ?? type))) hiddenState = 'has #private members';
    } else if (ERRORS.includes(base)) {
      isError = true;
    } else if (base !== 'Object') {
      hiddenState = `is built on ${base}`;
    }
  }
  return { name, type, isError, hiddenState };
}

function checkPlugin(plugin: ValuePlugin): ValuePlugin {
  const has = (...methods: string[]): boolean => methods.every((key) => typeof Reflect.get(plugin, key) === 'function');
  if (typeof plugin?.name === 'string' && has('test', 'encode') && (has('decode') || has('create', 'fill')))
    return plugin;
  throw invalid(
    'Each of `plugins` needs a name, test() and encode(), and either decode() or both create() and fill().',
  );
}

function byName<T extends { name: string }>(entries: readonly T[], option: string): Map<string, T> {
  const result = new Map<string, T>();
  for (const entry of entries) {
    if (result.has(entry.name))
      throw invalid(`Two of \`${option}\` are named "${entry.name}". Give each its own name.`);
    result.set(entry.name, entry);
  }
  return result;
}

function invalid(message: string): ClosureError {
  return new ClosureError(message, 'CLOSURE_ARGUMENT');
}
