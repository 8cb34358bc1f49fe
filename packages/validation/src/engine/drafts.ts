import { Ajv, type Options } from 'ajv';
import { Ajv2019 } from 'ajv/dist/2019';
import { Ajv2020 } from 'ajv/dist/2020';
import { JsonSchemaError } from '../errors';
import type { Draft, JsonSchema } from '../types';

export const DRAFTS = {
  '07': { Engine: Ajv, id: 'http://json-schema.org/draft-07/schema' },
  '2019-09': { Engine: Ajv2019, id: 'https://json-schema.org/draft/2019-09/schema' },
  '2020-12': { Engine: Ajv2020, id: 'https://json-schema.org/draft/2020-12/schema' },
} satisfies Record<Draft, { Engine: new (options: Options) => unknown; id: string }>;

const checkers = new Map<Draft, Ajv>();

/** A plain Ajv that checks schemas. Its meta-schema is slow to compile, so all validators share it. */
function checkerOf(draft: Draft): Ajv {
  let checker = checkers.get(draft);
  if (!checker) checkers.set(draft, (checker = new DRAFTS[draft].Engine({ strict: false, validateFormats: false })));
  return checker;
}

/** The draft that a `$schema` or the id of one of its meta-schemas names. */
export function draftNamed(id: string): Draft | undefined {
  const match = /^https?:\/\/json-schema\.org\/draft(?:-(07)|\/(2019-09|2020-12))\//.exec(id);
  return (match?.[1] ?? match?.[2]) as Draft | undefined;
}

/** One of the meta-schemas that come with Ajv. */
export function metaSchema(id: string): JsonSchema | undefined {
  const draft = draftNamed(id);
  return draft && checkerOf(draft).schemas[id]?.schema;
}

/** Throws unless a part of a schema has the given shape, which defaults to that of any schema of the draft. */
export function assertShape(value: unknown, where: string, draft: Draft, shape?: object): void {
  const checker = checkerOf(draft);
  if (checker.validate(shape ?? DRAFTS[draft].id, value)) return;
  const { instancePath, message, params } = checker.errors!.reduce((a, b) =>
    b.instancePath.length > a.instancePath.length ? b : a,
  );
  const detail = (params.allowedValues as unknown[] | undefined)?.join(', ') ?? params.additionalProperty;
  throw new JsonSchemaError(
    `The schema is not valid: ${where}${instancePath} ${message}${detail ? ` (${detail})` : ''}.`,
  );
}
