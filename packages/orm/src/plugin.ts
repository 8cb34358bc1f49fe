import type { QueryEvent } from '@mortise/drivers';
import type { ManagerPlugin } from '@mortise/uow';
import type { Orm } from './orm';

/** Extends a connection: hooks for every entity, checks at flush, and a view of every statement. */
export interface Plugin extends ManagerPlugin {
  /** Runs once, before `connect()` resolves. */
  setup?(orm: Orm): void | Promise<void>;
  /** Told of every statement, like the `onQuery` option. */
  onQuery?(event: QueryEvent): void;
}
