import { types } from 'node:util';
import { Collection, isEntity, Ref } from '@mortise/orm';
import { ClosureError, messageOf, refusal, tooLong } from '../errors';
import { ERRORS } from '../functions/built-ins';
import { describeFunction } from '../functions/describe';
import { type AnyFunction, recordOf } from '../functions/record';
import { builtInClass } from './built-in-class';
import { type EntityReference, entityName, isEntityClass, referenceTo } from './entities';
import { objectLeaf, primitiveLeaf } from './leaves';
import type { Graph, Properties, SpecialNode } from './nodes';
import type { RegisteredClass, Registry, ValuePlugin } from './registry';

/** How deep values may nest. Writing and reading both recurse, and this fits Node's default stack. */
const MAX_DEPTH = 500;
/** The fewest characters of text for the use of a value, such as `1,`, and for a record, `[1,[]],` in base64. */
const LEAST_REFERENCE = 2;
const LEAST_RECORD = 9;

/** Copies one value into a graph that a structured clone holds exactly, refusing what it cannot. Used once. */
export class Encoder {
  /** The entities that were met, with the keys they had. */
  readonly references: EntityReference[] = [];
  private readonly nodes: SpecialNode[] = [];
  private readonly copies = new Map<unknown, unknown>();
  /** The values being copied, each with its depth. */
  private readonly open = new Map<unknown, number>();
  /** The closure being copied for each plain function, so that a function can capture itself. */
  private readonly enclosing = new Map<unknown, unknown>();
  /** The innermost value being copied that can only be rebuilt after all that it holds. */
  private barrier: { depth: number; path: string; plugin: string } | undefined;

  /** No more than the length that the text will have. */
  private leastLength = 0;

  constructor(
    private readonly registry: Registry,
    /** Where a function that is not a closure is said to come from. */
    private origin: string,
    private readonly maxLength: number,
  ) {}

  encode(value: unknown): Graph {
    return [this.copy(value, '$'), this.nodes];
  }

  private copy(given: unknown, path: string): unknown {
    const value = this.enclosing.get(given) ?? given;
    this.count(LEAST_REFERENCE);
    if (Object(value) !== value && typeof value !== 'symbol') {
      const leaf = primitiveLeaf(value);
      return leaf ? this.node(undefined, { type: 'leaf', ...leaf }) : value;
    }
    if (this.copies.has(value)) {
      this.checkCycle(value);
      return this.copies.get(value);
    }
    if (this.open.size >= MAX_DEPTH) {
      throw refusal(
        path,
        `is nested more than ${MAX_DEPTH} levels deep. Hold a long chain in an array.`,
        'CLOSURE_LIMIT',
      );
    }
    this.count(LEAST_RECORD);
    this.open.set(value, this.open.size);
    try {
      return this.copyNew(value as object | symbol, path);
    } catch (cause) {
      if (cause instanceof ClosureError) throw cause;
      throw refusal(path, `could not be read: ${messageOf(cause)}`, 'CLOSURE_UNSERIALIZABLE', { cause });
    } finally {
      this.open.delete(value);
    }
  }

  /** Stops at the limit, so that a refusal costs no more than the largest value that fits. */
  private count(characters: number): void {
    if ((this.leastLength += characters) > this.maxLength) throw tooLong('serialize', this.maxLength);
  }

  private checkCycle(value: unknown): void {
    if (!this.barrier || (this.open.get(value) ?? Infinity) > this.barrier.depth) return;
    const { path, plugin } = this.barrier;
    throw refusal(
      path,
      `is part of a cycle, so the plug-in "${plugin}" needs create() and fill() in place of decode().`,
    );
  }

  private copyNew(value: object | symbol, path: string): unknown {
    const global = this.registry.globalNames.get(value);
    if (global !== undefined) return this.node(value, { type: 'global', name: global });
    if (typeof value === 'object' && isEntity(value)) return this.entity(value, path);
    for (const plugin of this.registry.plugins.values()) {
      if (plugin.test(value)) return this.plugin(value, plugin, path);
    }
    const leaf = primitiveLeaf(value);
    if (leaf) return this.node(value, { type: 'leaf', ...leaf });
    if (typeof value === 'symbol') {
      throw refusal(
        path,
        "is a symbol of this process alone. Use Symbol.for(), or add it to the serializer's `globals`.",
      );
    }
    if (types.isPromise(value) || typeof Reflect.get(value, 'then') === 'function') {
      throw refusal(path, 'is a promise. Await it and capture its result.');
    }
    return typeof value === 'function' ? this.function(value as AnyFunction, path) : this.object(value, path);
  }

  private object(value: object, path: string): unknown {
    if (types.isProxy(value) || types.isModuleNamespaceObject(value)) {
      throw refusal(
        path,
        "is a proxy or a module. Capture the values you need, or add it to the serializer's `globals`.",
      );
    }
    const prototype = Object.getPrototypeOf(value);
    if (prototype === null) return this.withProperties(value, 'null', path);
    const registered = this.registry.classesByPrototype.get(prototype);
    if (registered) return this.instance(value, registered, path);

    // Fake timers make dates of a subclass that passes itself off as Date.
    const name = builtInClass(types.isDate(value) ? value.constructor.prototype : prototype);
    if (name === 'Object') return this.plainObject(value, path);
    if (name === 'Array') return this.array(value as unknown[], path);
    if (name !== undefined && ERRORS.includes(name)) return this.withProperties(value, name, path);
    const leaf = objectLeaf(value, name);
    if (leaf) return this.node(value, { type: 'leaf', ...leaf });
    if (name !== 'Date' && name !== 'RegExp' && name !== 'Map' && name !== 'Set')
      throw refusal(path, whyNotPortable(value));

    const [extra] = Object.keys(value);
    if (extra !== undefined) throw refusal(path + step(extra), `is a property added to a ${name}, and would be lost.`);
    if (types.isMap(value)) return this.map(value, path);
    if (types.isSet(value)) return this.set(value, path);
    return this.keep(value, value);
  }

  private plainObject(value: object, path: string): unknown {
    const keys = Object.keys(value);
    if (keys.length !== Reflect.ownKeys(value).length) return this.withProperties(value, 'Object', path);
    // Without a prototype, `__proto__` is a key like any other.
    const copy = this.keep(value, Object.create(null));
    for (const key of keys) copy[key] = this.copy(read(value, key, path), path + step(key));
    return copy;
  }

  private array(value: unknown[], path: string): unknown {
    const keys = Reflect.ownKeys(value);
    const isDense = keys.length === value.length + 1 && keys.at(-1) === 'length';
    if (!isDense) return this.withProperties(value, 'Array', path);
    const copy = this.keep(value, [] as unknown[]);
    for (let i = 0; i < value.length; i++) copy.push(this.copy(value[i], `${path}[${i}]`));
    return copy;
  }

  private map(value: Map<unknown, unknown>, path: string): unknown {
    const copy = this.keep(value, new Map());
    for (const [key, entry] of value) {
      const keyPath = `${path}.keys()[${copy.size}]`;
      const entryPath =
        typeof key === 'string' ? `${path}.get(${JSON.stringify(key)})` : `${path}.values()[${copy.size}]`;
      copy.set(this.copy(key, keyPath), this.copy(entry, entryPath));
    }
    return copy;
  }

  private set(value: Set<unknown>, path: string): unknown {
    const copy = this.keep(value, new Set());
    for (const entry of value) copy.add(this.copy(entry, `${path}.values()[${copy.size}]`));
    return copy;
  }

  private withProperties(value: object, base: string, path: string): SpecialNode {
    const node = this.node(value, { type: 'object', base, properties: [] as Properties });
    node.properties = this.properties(value, Reflect.ownKeys(value), path);
    return node;
  }

  private instance(value: object, { name, hiddenState }: RegisteredClass, path: string): SpecialNode {
    if (hiddenState) {
      throw refusal(
        path,
        `is an instance of ${name}, which ${hiddenState}, so its state cannot be read. Write a plug-in for it.`,
      );
    }
    const node = this.node(value, { type: 'instance', name, properties: [] as Properties });
    node.properties = this.properties(value, Reflect.ownKeys(value), path);
    return node;
  }

  private properties(value: object, keys: (string | symbol)[], path: string): Properties {
    const result: Properties = [];
    for (const key of keys) {
      const at = path + step(key);
      const enumerable = Object.prototype.propertyIsEnumerable.call(value, key);
      result.push([this.copy(key, at), this.copy(read(value, key, path), at), enumerable]);
    }
    return result;
  }

  private function(fn: AnyFunction, path: string): SpecialNode {
    if (isEntityClass(fn)) return this.node(fn, { type: 'entityClass', ...entityName(fn) });
    const registered = this.registry.classesByPrototype.get(fn.prototype);
    if (registered && Object.is(registered.type, fn)) return this.node(fn, { type: 'class', name: registered.name });

    const record = recordOf(fn);
    const outerOrigin = this.origin;
    this.origin = record?.origin ?? outerOrigin;
    const { code, values } = describeFunction(fn, this.origin, this.registry.globals, path);
    const node = this.node(fn, { type: 'function', code, values: [] as unknown[], properties: [] as Properties });

    const plain = record && !code.captured.includes('this') ? record.fn : fn;
    const outer = this.enclosing.get(plain);
    this.enclosing.set(plain, fn);
    for (let i = 0; i < values.length; i++) node.values.push(this.copy(values[i], path + step(code.captured[i])));
    node.properties = this.properties(fn, Object.keys(fn), path);
    this.enclosing.set(plain, outer);
    this.origin = outerOrigin;
    return node;
  }

  private entity(entity: object, path: string): SpecialNode {
    const reference = referenceTo(entity, path);
    this.references.push(reference);
    const node = this.node(entity, { type: 'entity', ...entityName(entity.constructor), key: undefined as unknown });
    node.key = this.copy(reference.key, `${path}.<key>`);
    return node;
  }

  private plugin(value: unknown, plugin: ValuePlugin, path: string): SpecialNode {
    const node = this.node(value, { type: 'plugin', name: plugin.name, data: undefined as unknown });
    const outer = this.barrier;
    if ('decode' in plugin) this.barrier = { depth: this.open.size - 1, path, plugin: plugin.name };
    node.data = this.copy(plugin.encode(value), `${path}.<${plugin.name}>`);
    this.barrier = outer;
    return node;
  }

  private node<const Node extends SpecialNode>(value: unknown, node: Node): { -readonly [K in keyof Node]: Node[K] } {
    this.nodes.push(node);
    return this.keep(value, node);
  }

  private keep<T>(value: unknown, copy: T): T {
    if (value !== undefined) this.copies.set(value, copy);
    return copy;
  }
}

function whyNotPortable(value: object): string {
  if (value instanceof Ref || value instanceof Collection)
    return 'is a relation. Capture its entity, and load it from there.';
  const prototype = Object.getPrototypeOf(value);
  const name = Object.hasOwn(prototype, 'constructor') ? prototype.constructor.name : undefined;
  const what = name || Reflect.get(value, Symbol.toStringTag);
  return (
    `${what ? `is an instance of ${String(what)}` : 'inherits from an object'}, which the serializer does not know. ` +
    'Add a class of plain data to `classes` or `plugins`. Something live, such as a connection or a manager, cannot ' +
    'travel: pass it as an argument, or add it to `globals`.'
  );
}

function read(owner: object, key: string | symbol, path: string): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(owner, key) ?? {};
  if ('value' in descriptor) return descriptor.value;
  // Newer engines keep an error's stack behind a getter.
  if (key === 'stack' && types.isNativeError(owner)) return owner.stack;
  throw refusal(path + step(key), 'is a getter or setter. Capture its value, or move it to a registered class.');
}

function step(key: string | symbol): string {
  if (typeof key === 'symbol' || /^\d+$/.test(key)) return `[${String(key)}]`;
  return /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}
