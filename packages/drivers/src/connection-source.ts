import type { Awaitable } from './awaitable';
import type { Cancellation } from './cancellation';
import type { Connection } from './connection';
import type { Gate } from './gate';

/** Where statements get their connection: a pool, or a connection that is being held. */
export interface ConnectionSource {
  readonly gate: Gate;
  acquire(cancellation?: Cancellation): Awaitable<Connection>;
  release(connection: Connection): void;
  /** Hears of a statement that succeeded, before the connection is released. May still refuse it by throwing. */
  succeeded?(connection: Connection): void;
  /** Hears of a statement that failed, before the connection is released. */
  failed?(error: unknown): void;
}
