import type { Fault } from '../engine/run';

/** Turns valid JSON into what an entity holds, and adds to `faults` what JSON Schema could not tell. */
export type Conversion = (value: unknown, pointer: string, faults: Fault[]) => unknown;

/** The conversion of each schema that `schemaOf` made. */
export const conversions = new WeakMap<object, Conversion>();
