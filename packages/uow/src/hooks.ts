import type { EntityMetadata, HookEvent } from '@mortise/core';
import type { ChangeEvent, LoadEvent } from './events';
import type { Runtime } from './runtime';

export function hasHooks(runtime: Runtime, entity: EntityMetadata, name: HookEvent): boolean {
  return runtime.events.has(name) && (entity.hooks.has(name) || runtime.plugins.some((plugin) => plugin[name]));
}

/** Runs the entity's hooks and then the plugins', one at a time. */
export async function runHooks(runtime: Runtime, name: HookEvent, event: LoadEvent | ChangeEvent): Promise<void> {
  for (const hook of event.metadata.hooks.get(name) ?? []) await hook.call(event.entity, event);
  for (const plugin of runtime.plugins) await plugin[name]?.(event as ChangeEvent);
}

/** Runs an operation inside the `wrap` of every plugin, the first plugin outermost. */
export function wrapped<R>(
  { plugins }: Runtime,
  operation: 'flush' | 'transaction',
  run: () => Promise<R>,
): Promise<R> {
  return plugins.reduceRight((inner, plugin) => (plugin.wrap ? () => plugin.wrap!(operation, inner) : inner), run)();
}
