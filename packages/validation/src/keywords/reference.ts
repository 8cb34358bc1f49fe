import { _, type CodeKeywordDefinition, type KeywordCxt } from 'ajv';
import type { SchemaEnv } from 'ajv/dist/compile';
import { callRef, getValidate } from 'ajv/dist/vocabularies/core/ref';
import { followReference, pointerOf, report, use } from '../engine/codegen';
import type { Compilation, Target } from '../engine/compilation';
import { assertShape } from '../engine/drafts';
import { copyInput } from '../engine/input';
import { resources } from '../engine/resources';
import { checkOf, faultPointer, takeFaults, type Check, type Fault, type Run } from '../engine/run';
import { JsonSchemaError } from '../errors';
import { isObject, member, type Members } from '../json';
import type { Draft } from '../types';
import { compileVariables, Reading, type Variables } from './variables';

// The package's type declarations describe only its ES module.
const { StdUriTemplate } = require('@std-uritemplate/std-uritemplate') as {
  StdUriTemplate: { expand(template: string, variables: Members): string };
};

const OBJECT = { type: 'object' };

/** Calls a schema that Ajv could not link to by itself. */
function linked(env: SchemaEnv): Check {
  const check: Check = function (data, place) {
    const target = checkOf(env);
    const valid = target.call(this, data, place);
    const { props, items } = target.evaluated ?? {};
    check.errors = takeFaults(target);
    check.evaluated = { props: isObject(props) ? { ...props } : props, items };
    return valid;
  };
  return check;
}

/** Moves a fault in reshaped data to the place in the real data that the value came from. */
function traceBack(fault: Fault, origins: ReadonlyMap<string, string>, fallback: string): Fault {
  const trace = (pointer: string): string => {
    for (let end = pointer.length; ; end = pointer.lastIndexOf('/', end - 1)) {
      const origin = origins.get(pointer.slice(0, end));
      if (origin !== undefined) return origin + pointer.slice(end);
      if (end === 0) return fallback;
    }
  };
  const { closest, missing } = fault.params as { closest?: Fault[]; missing?: string };
  const params = {
    ...fault.params,
    pointer: trace(faultPointer(fault)),
    closest: closest?.map((inner) => traceBack(inner, origins, fallback)),
    missing: missing && trace(missing),
  };
  return { keyword: fault.keyword, instancePath: trace(fault.instancePath), params };
}

/** Calls a schema on the data that `$map` builds, as a document of its own. */
function mapped(env: SchemaEnv, map: Variables): Check {
  const check: Check = function (_data, { instancePath }) {
    const reading = new Reading(this);
    const value = copyInput(map(reading, instancePath, ''));
    const faults = this.enter(checkOf(env), { value });
    check.errors = faults.map((fault) => traceBack(fault, reading.origins, instancePath));
    return faults.length === 0;
  };
  check.evaluated = {};
  return check;
}

/** Compiles a URI template into a function that finds the schema for the data, or gives the params of a fault. */
function templated(
  { it, schema, parentSchema }: KeywordCxt,
  compilation: Compilation,
  link: (env: SchemaEnv) => Check,
): (run: Run, pointer: string) => Check | Members {
  const template = schema as string;
  const variables = compileVariables(parentSchema.$vars, `${it.errSchemaPath}/$vars`);
  StdUriTemplate.expand(template, {});
  return (run, pointer) => {
    const reading = new Reading(run);
    const vars = { ...run.globals, ...(variables(reading, pointer, '') as Members) };
    if (reading.missing.length > 0) return { missing: reading.missing[0] };
    let uri: string;
    try {
      uri = StdUriTemplate.expand(template, vars);
    } catch {
      // The template is sound, so the data holds something that no URI can, such as a nested object.
      return {};
    }
    const target = compilation.resolve(it, uri);
    return target ? link(target.env) : {};
  };
}

function targetOf({ it, schema }: KeywordCxt, compilation: Compilation): Target {
  const target = compilation.resolve(it, schema as string);
  if (target) return target;
  const from = it.baseId.replace(/#$/, '');
  throw new JsonSchemaError(
    `Cannot find the schema "${schema}"${from && `, which "${from}" refers to`}. Schemas come only from the option loaders, never from the network.`,
    'SCHEMA_NOT_FOUND',
  );
}

/** Follows a reference, with the dynamic anchors of the resources that it is followed from. */
function follow(cxt: KeywordCxt, compilation: Compilation, call: () => void, target?: SchemaEnv): void {
  const { gen, it } = cxt;
  const own = new Map<string, SchemaEnv>();
  const entered = resources.get(it.schemaEnv.schema as object);
  for (
    let resource = resources.get(it.schema);
    resource;
    resource = resource === entered ? undefined : resource.parent
  ) {
    for (const [name, schema] of resource.dynamicAnchors) own.set(name, compilation.compilePart(it, schema));
  }
  if (own.size === 0) return followReference(cxt, call, target);
  const outer = gen.const('anchors', _`this.anchors`);
  gen.assign(_`this.anchors`, _`new Map([...${use(cxt, own)}, ...${outer}])`);
  followReference(cxt, call, target);
  gen.assign(_`this.anchors`, outer);
}

/** `$dynamicRef`. Ajv's own sees only the anchors of schemas that have run, and so none in `$defs`. */
export function dynamicReference(compilation: Compilation): CodeKeywordDefinition {
  return {
    keyword: '$dynamicRef',
    schemaType: 'string',
    code(cxt) {
      const { env } = targetOf(cxt, compilation);
      const anchor = (cxt.schema as string).split('#')[1];
      const isDynamic = anchor !== undefined && member(env.schema, '$dynamicAnchor') === anchor;
      const choose = use(cxt, (run: Run) => linked((isDynamic && run.anchors.get(anchor)) || env));
      follow(cxt, compilation, () => callRef(cxt, cxt.gen.const('target', _`${choose}(this)`)));
    },
  };
}

/** `$ref`, with the loaders, other drafts, `$vars` and `$map`. */
export function reference(compilation: Compilation, draft: Draft): CodeKeywordDefinition {
  return {
    keyword: '$ref',
    schemaType: 'string',
    code(cxt) {
      const { gen, it, parentSchema } = cxt;
      const map = '$map' in parentSchema ? compileVariables(parentSchema.$map, `${it.errSchemaPath}/$map`) : undefined;
      const link = (env: SchemaEnv): Check => (map ? mapped(env, map) : linked(env));

      if ('$vars' in parentSchema) {
        compilation.mayCast = true;
        assertShape(parentSchema.$vars, `${it.errSchemaPath}/$vars`, draft, OBJECT);
        const found = gen.const('found', _`${use(cxt, templated(cxt, compilation, link))}(this, ${pointerOf(cxt)})`);
        gen.if(_`typeof ${found} === "function"`);
        follow(cxt, compilation, () => callRef(cxt, found));
        gen.elseIf(_`${found}.missing === undefined || !this.ignores("required", ${cxt.data}, ${pointerOf(cxt)})`);
        report(cxt, '$ref', found);
        gen.endIf();
        return;
      }

      const { env, isForeign } = targetOf(cxt, compilation);
      if (map || isForeign) follow(cxt, compilation, () => callRef(cxt, use(cxt, link(env))));
      else follow(cxt, compilation, () => callRef(cxt, getValidate(cxt, env), env), env);
    },
  };
}
