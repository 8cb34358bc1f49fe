import type { RelationEnd } from './ends';
import type { Handle } from './handle';
import type { Members } from './members';

/** What the relations of an entity need from the manager that holds it. */
export interface Tracker {
  /** Whether the entity has a row. */
  readonly isStored: boolean;
  /** Stands for the filters in force. A collection remembers which it was filled under. */
  readonly scope: object | undefined;
  load(end: RelationEnd): Promise<void>;
  count(end: RelationEnd): Promise<number>;
  query(end: RelationEnd): unknown;
  /** The target that has this key, if the manager holds it. */
  peek(end: RelationEnd, key: unknown): object | undefined;
  /** The manager's own object for the row that an entity stands for; the entity itself when it has no other. */
  own(entity: object): object;
  /** The entity that a reference's key stands for, if the manager holds it. */
  follow(reference: Handle): object | undefined;
  /** Notes that the stored row points at this owner by now. False when the reference has a change of its own. */
  catchUp(reference: Handle, owner: object): boolean;
  /** Whether the database shows the entity under these filters; `undefined` when only it can say. */
  isVisibleIn(scope: object | undefined): boolean | undefined;
  /** Whether one of the entity's references points where its row does. */
  pointsAsStored(reference: Handle): boolean;
  /** Throws when a change to this target would not be written along with the entity. */
  checkWrites(end: RelationEnd, target: object): void;
  /**
   * Notes that a relation was given the key of an entity that the manager does not hold. It gives the key in its one
   * spelling, and leaves one that is not valid for the flush to report.
   */
  noteLoose(waiter: Handle | Members, end: RelationEnd, key: unknown): unknown;
  /** The targets whose loaded collections might show this junction from the other side. */
  mirrorHolders(end: RelationEnd): Iterable<object>;
}

// A constructor that returns its argument makes a subclass put its private field on that object. The field is as quick
// as a property, yet no inspection, comparison, copy or serializer can see it.
class Passthrough {
  constructor(target: object) {
    return target;
  }
}

class Tracked extends Passthrough {
  #tracker: Tracker | undefined;

  constructor(entity: object, tracker: Tracker | undefined) {
    super(entity);
    this.#tracker = tracker;
  }

  static get(entity: object): Tracker | undefined {
    return #tracker in entity ? entity.#tracker : undefined;
  }

  static set(entity: object, tracker: Tracker | undefined): void {
    if (#tracker in entity) entity.#tracker = tracker;
    else new Tracked(entity, tracker);
  }
}

export const trackerOf = Tracked.get;
export const setTracker = Tracked.set;
