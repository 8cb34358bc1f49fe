import { types } from 'node:util';
import { ClosureError, messageOf, unresolved } from '../errors';
import { ERRORS } from '../functions/built-ins';
import { compile } from '../functions/compile';
import { builtIn } from './built-in-class';
import { restoreLeaf } from './leaves';
import type { Properties, SpecialNode } from './nodes';
import type { RegisteredClass, Registry } from './registry';

/** Turns one stored graph back into values, replacing its nodes in place. Used once. */
export class Decoder {
  private readonly nodes: ReadonlySet<unknown>;
  private readonly restored = new Map<unknown, unknown>();

  constructor(
    private readonly registry: Registry,
    nodes: readonly SpecialNode[],
  ) {
    this.nodes = new Set(nodes);
  }

  /** Says what a node stands for. Entities and their classes are given this way before the rest is restored. */
  provide<T>(node: unknown, value: T): T {
    this.restored.set(node, value);
    return value;
  }

  restore(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (this.restored.has(value)) return this.restored.get(value);
    if (this.nodes.has(value)) return this.node(value as SpecialNode);

    this.provide(value, value);
    if (types.isMap(value)) {
      const entries = [...value];
      value.clear();
      for (const [key, entry] of entries) value.set(this.restore(key), this.restore(entry));
    } else if (types.isSet(value)) {
      const entries = [...value];
      value.clear();
      for (const entry of entries) value.add(this.restore(entry));
    } else {
      const record = value as Record<string, unknown>;
      for (const key of Object.keys(record)) record[key] = this.restore(record[key]);
    }
    return value;
  }

  private node(node: SpecialNode): unknown {
    switch (node.type) {
      case 'leaf':
        return this.provide(node, restoreLeaf(node));
      case 'global':
        if (!this.registry.globals.has(node.name)) throw unresolved(`the global "${node.name}"`, 'globals');
        return this.registry.globals.get(node.name);
      case 'class':
        return this.registered(node.name).type;
      case 'instance': {
        const { type, isError } = this.registered(node.name);
        const instance = Object.setPrototypeOf(emptyObject(isError ? 'Error' : 'Object'), type.prototype);
        return this.define(this.provide(node, instance), node.properties);
      }
      case 'object':
        return this.define(this.provide(node, emptyObject(node.base)), node.properties);
      case 'function': {
        const { fn, fill } = compile(node.code, this.registry.globals);
        this.provide(node, fn);
        fill(this.restore(node.values) as unknown[]);
        return this.define(fn, node.properties);
      }
      case 'plugin':
        return this.plugin(node);
      default:
        throw new TypeError(`Unknown kind of node "${node.type}"`);
    }
  }

  private plugin(node: Extract<SpecialNode, { type: 'plugin' }>): unknown {
    const plugin = this.registry.plugins.get(node.name);
    if (!plugin) throw unresolved(`the plug-in "${node.name}"`, 'plugins');
    try {
      if ('decode' in plugin) return this.provide(node, plugin.decode(this.restore(node.data)));
      const value = this.provide(node, plugin.create());
      plugin.fill(value, this.restore(node.data));
      return value;
    } catch (cause) {
      if (cause instanceof ClosureError) throw cause;
      const message = `Cannot deserialize: the plug-in "${node.name}" failed: ${messageOf(cause)}`;
      throw new ClosureError(message, 'CLOSURE_FORMAT', { cause });
    }
  }

  private registered(name: string): RegisteredClass {
    const registered = this.registry.classes.get(name);
    if (!registered) throw unresolved(`the class "${name}"`, 'classes');
    return registered;
  }

  /** Defines rather than assigns, so that no setter runs. */
  private define(target: object, properties: Properties): object {
    for (const [key, stored, enumerable] of properties) {
      const value = this.restore(stored);
      const configurable = !(key === 'length' && Array.isArray(target));
      Object.defineProperty(target, this.restore(key) as PropertyKey, {
        value,
        enumerable,
        configurable,
        writable: true,
      });
    }
    return target;
  }
}

function emptyObject(base: string): object {
  if (base === 'null') return Object.create(null);
  if (base === 'Object') return {};
  if (base === 'Array') return [];
  if (!ERRORS.includes(base)) throw new TypeError(`Unknown kind of object "${base}"`);
  const error = Object.setPrototypeOf(new Error(), builtIn(base).prototype);
  delete error.stack;
  return error;
}
