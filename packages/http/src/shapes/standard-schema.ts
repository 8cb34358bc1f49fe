import { isRecord, toPointer, valueAt, type Schema } from '../schemas/json-schema';
import type { Reading } from './codec';
import type { StandardSchema } from './shape-types';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
  /** Not in the standard, but where most libraries name the broken rule. */
  readonly code?: unknown;
  readonly type?: unknown;
}

interface Result {
  readonly value?: unknown;
  readonly issues?: readonly Issue[];
}

type Converters = Record<'input' | 'output', (options: object) => Schema>;

export function isStandardSchema(shape: unknown): shape is StandardSchema {
  return Object(shape) === shape && '~standard' in (shape as object);
}

/** The JSON Schema of one side of a Standard Schema, from libraries that can give it. */
export function jsonSchemaOf(shape: StandardSchema, side: keyof Converters): Schema {
  const { jsonSchema } = shape['~standard'] as { jsonSchema?: Converters };
  try {
    return jsonSchema?.[side]({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } }) ?? true;
  } catch {
    // This is how a library says that the schema has no JSON Schema.
    return true;
  }
}

/** Whether a field with this schema may be left out. The standard has no way to ask but to try. */
export function acceptsAbsence(shape: StandardSchema): boolean {
  try {
    const result = shape['~standard'].validate(undefined) as Result | Promise<Result>;
    if (!('then' in result)) return !result.issues;
    result.catch(() => undefined);
  } catch {
    // A schema that cannot even look at a missing value does not accept one.
  }
  return false;
}

function pathOf(issue: Issue): string[] {
  return Array.from(issue.path ?? [], (step) => String(typeof step === 'object' ? step.key : step));
}

async function validate(shape: StandardSchema, data: unknown): Promise<Result> {
  return (await shape['~standard'].validate(data)) as Result;
}

function report(result: Result, pointer: string, reading: Reading): unknown {
  for (const issue of result.issues ?? []) {
    reading.refuse(pointer + toPointer(pathOf(issue)), String(issue.code ?? issue.type ?? 'schema'), issue.message);
  }
  return result.value;
}

export async function checkInput(
  shape: StandardSchema,
  data: unknown,
  pointer: string,
  reading: Reading,
): Promise<unknown> {
  return report(await validate(shape, data), pointer, reading);
}

function revive(text: unknown): unknown {
  if (typeof text !== 'string') return text;
  if (/^-?\d+$/.test(text)) return BigInt(text);
  return /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(text) ? new Date(text) : text;
}

/** A response is JSON by now, so where the schema wants a Date or a bigint it gets a second try with one. */
export async function checkOutput(
  shape: StandardSchema,
  data: unknown,
  pointer: string,
  reading: Reading,
): Promise<unknown> {
  const first = await validate(shape, data);
  if (!first.issues) return first.value;
  const root = { data };
  for (const issue of first.issues) {
    const path = ['data', ...pathOf(issue)];
    const holder = valueAt(root, path.slice(0, -1)) as Record<string, unknown>;
    const name = path.at(-1)!;
    if ((isRecord(holder) || Array.isArray(holder)) && Object.hasOwn(holder, name)) holder[name] = revive(holder[name]);
  }
  return report(await validate(shape, root.data), pointer, reading);
}
