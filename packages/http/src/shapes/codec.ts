import type { CompiledSchema, Violation } from '@mortise/validation';
import { MAX_ERRORS } from '../response/problem';
import type { Schema } from '../schemas/json-schema';

/**
 * A compiled shape. The guards of nested shapes make up one JSON Schema, which is checked in one pass; `finish` then
 * does what that schema cannot.
 */
export interface Codec {
  /** Describes the JSON form, as an entry of the app's `SchemaSet`. */
  readonly schema: Schema;
  /** `true` when `finish` does the checking. */
  readonly guard: Schema;
  /** Converts a value that passed the guard, or reports to `reading` why it cannot. */
  readonly finish?: (value: unknown, pointer: string, reading: Reading) => unknown;
  /** `finish` is called for a missing field too, since it may have a default. */
  readonly fillsAbsence?: boolean;
  /** The properties of the finished value, when they are known. */
  readonly names?: readonly string[];
  /** The shape is someone's own schema, and so has its own rule about unknown properties. */
  readonly isForeign?: boolean;
}

/** The checking of one value. */
export class Reading {
  readonly violations: Violation[] = [];

  constructor(private readonly locale: string | null) {}

  /** Whether looking for more is of no use. */
  get isFull(): boolean {
    return this.violations.length >= MAX_ERRORS;
  }

  refuse(pointer: string, keyword: string, message: string): void {
    this.violations.push({ keyword, pointer, message });
  }

  /** The validated value, or `undefined` after reporting what is wrong. */
  check(schema: CompiledSchema, data: unknown, pointer: string): unknown {
    const { valid, value, errors } = schema(data, { maxErrors: MAX_ERRORS, locale: this.locale });
    for (const error of errors) this.refuse(pointer + error.pointer, error.keyword, error.message);
    return valid ? value : undefined;
  }
}
