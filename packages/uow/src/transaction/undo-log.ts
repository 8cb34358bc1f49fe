import { type Handle, setReference, slots } from '@mortise/core';
import type { Holder } from '../session/values';

/** Steps that put memory back, to be run last to first. */
export type UndoLog = (() => void)[];

export function undoAll(log: UndoLog): void {
  while (log.length > 0) log.pop()!();
}

/** The values that a flush gives to properties. Undoing leaves alone any that the application has changed since. */
export class Assignments {
  // Holder, name, old value and new value in turn: one flat list costs far less than a closure for each.
  readonly #entries: unknown[] = [];

  constructor(log: UndoLog) {
    log.push(() => {
      const entries = this.#entries;
      for (let i = entries.length - 4; i >= 0; i -= 4) {
        const [holder, name] = [entries[i] as Holder, entries[i + 1] as string];
        if (holder[name] === entries[i + 3]) holder[name] = entries[i + 2];
      }
    });
  }

  set(holder: Holder, name: string, value: unknown): void {
    this.#entries.push(holder, name, holder[name], value);
    holder[name] = value;
  }
}

/** Changes a reference, in a way that can be undone unless the application has changed it since. */
export function changeReference(log: UndoLog, handle: Handle, change: () => void): void {
  const [value, key] = [slots.value(handle), slots.key(handle)];
  change();
  const [newValue, newKey] = [slots.value(handle), slots.key(handle)];
  log.push(() => {
    if (slots.value(handle) === newValue && slots.key(handle) === newKey) setReference(handle, value, key);
  });
}
