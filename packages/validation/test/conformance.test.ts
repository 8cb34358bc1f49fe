import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { sharedData } from '@mortise/dev';
import { Ajv } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020';
import addFormats from 'ajv-formats';
import { memoryLoader, Validator, type JsonSchema } from 'mortise-orm/validation';

interface Group {
  description: string;
  schema: JsonSchema;
  tests: { description: string; data: unknown; valid: boolean }[];
}

const suite = sharedData('json-schema');
const read = (...path: string[]) => JSON.parse(readFileSync(join(suite!, ...path), 'utf8'));

function remotesOf(folder: string): Record<string, JsonSchema> {
  const names = (readdirSync(join(suite!, 'remotes'), { recursive: true }) as string[]).map((name) =>
    name.replaceAll(sep, '/'),
  );
  const own = names.filter(
    (name) => name.endsWith('.json') && (name.startsWith(`${folder}/`) || !/^(draft|v1)/.test(name)),
  );
  return Object.fromEntries(own.map((name) => [`http://localhost:1234/${name}`, read('remotes', name)]));
}

/** The cases that get the wrong answer or an exception, as `file: group: case`. */
function missesOf(folder: string, compile: (schema: JsonSchema) => (data: unknown) => boolean) {
  const misses: string[] = [];
  let total = 0;
  for (const file of readdirSync(join(suite!, folder)).sort()) {
    for (const group of read(folder, file) as Group[]) {
      let check: ((data: unknown) => boolean) | undefined;
      for (const { description, data, valid } of group.tests) {
        total++;
        try {
          if ((check ??= compile(group.schema))(data) === valid) continue;
        } catch {
          // A miss like any other.
        }
        misses.push(`${file.replace('.json', '')}: ${group.description}: ${description}`);
      }
    }
  }
  return { passed: total - misses.length, total, misses };
}

// These figures are quoted in docs/json-schema.md.
const RUNS = [
  { draft: '07', assertFormats: false, total: 927, passed: 927, barePassed: 919 },
  { draft: '07', assertFormats: true, total: 927, passed: 927, barePassed: 919 },
  { draft: '2020-12', assertFormats: false, total: 1299, passed: 1292, barePassed: 1237 },
  { draft: '2020-12', assertFormats: true, total: 1299, passed: 1277, barePassed: 1222 },
] as const;

const KNOWN_MISSES = /^(unevaluatedItems: .*[cC]ontains|unevaluated\w+: .*if without then and else|vocabulary: )/;

(suite ? describe : describe.skip)('the JSON Schema Test Suite (skipped when it is absent)', () => {
  test.each(RUNS)(
    'draft $draft, assertFormats $assertFormats: passes all that bare Ajv does',
    ({ draft, assertFormats, ...counts }) => {
      const [folder, Bare] = draft === '07' ? ['draft7', Ajv] : ['draft2020-12', Ajv2020];
      const remotes = remotesOf(folder);
      const bare = missesOf(folder, (schema) => {
        const ajv = new Bare({ strict: false, logger: false, validateSchema: false });
        if (assertFormats) addFormats(ajv);
        for (const [id, remote] of Object.entries(remotes)) ajv.addSchema(remote, id);
        return ajv.compile(schema);
      });
      const validator = new Validator({ draft, assertFormats, loaders: [memoryLoader(remotes)] });
      const ours = missesOf(folder, (schema) => {
        const check = validator.compile(schema);
        return (data) => check(data).valid;
      });

      const isAnnotationOnly = (miss: string) => assertFormats && /^format: .*only an annotation/.test(miss);
      expect(ours.misses.filter((miss) => !KNOWN_MISSES.test(miss) && !isAnnotationOnly(miss))).toEqual([]);
      expect(ours.misses.filter((miss) => !bare.misses.includes(miss))).toEqual([]);
      expect({ total: ours.total, passed: ours.passed, barePassed: bare.passed }).toEqual(counts);
    },
  );
});
