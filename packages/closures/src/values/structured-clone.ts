interface StructuredClone {
  /** Flattens a graph into records that JSON can hold, keeping shared references and cycles. */
  serialize(value: unknown): unknown[];
  deserialize(records: unknown): unknown;
}

// The package has no types of its own.
export const { serialize: flatten, deserialize: unflatten } = require('@ungap/structured-clone') as StructuredClone;
