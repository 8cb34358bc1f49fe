import { STATUS_CODES } from 'node:http';
import type { InputSource } from './errors';
import type { Endpoint } from './pipeline/endpoint';
import { FORM_TYPE, JSON_TYPE, MULTIPART_TYPE } from './request/parse-body';
import { INPUT_SOURCES } from './request/input';
import { PROBLEM_TYPE } from './response/problem';
import { WITHOUT_BODY } from './response/to-response';
import { segmentsOf, type Segment } from './routing/path-pattern';
import { isRecord, mapSubschemas, type Schema } from './schemas/json-schema';
import type { SchemaSet } from './schemas/schema-set';
import { aliasOf, headerName } from './shapes/aliases';

/** What the OpenAPI document says that the routes cannot. */
export interface OpenApiOptions {
  /** Default: `API`. */
  title?: string;
  /** Default: `1.0.0`. */
  version?: string;
  description?: string;
  /** Serves the document at this path, to anyone. By default it is not served. */
  path?: string;
  /** Needed when the app is mounted below a prefix. */
  servers?: readonly { url: string; description?: string }[];
  /** OpenAPI security schemes by name. Routes that have permissions list them as alternatives. */
  securitySchemes?: Readonly<Record<string, object>>;
}

/** An OpenAPI 3.1 document, as plain JSON data. */
export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string; description?: string };
  servers?: { url: string; description?: string }[];
  paths: Record<string, Record<string, Record<string, unknown>>>;
  components: { schemas: Record<string, unknown>; securitySchemes?: Record<string, object> };
}

const TEXT = { type: 'string' };
const PROBLEM: Schema = {
  type: 'object',
  description: 'Problem details, as in RFC 9457.',
  required: ['type', 'title', 'status'],
  properties: {
    type: TEXT,
    title: TEXT,
    status: { type: 'integer' },
    detail: TEXT,
    code: TEXT,
    errors: {
      type: 'array',
      items: {
        type: 'object',
        required: ['in', 'pointer', 'keyword', 'message'],
        properties: { in: { enum: [...INPUT_SOURCES] }, pointer: TEXT, keyword: TEXT, message: TEXT },
      },
    },
  },
};
const LOCATIONS = { query: 'query', headers: 'header', cookies: 'cookie' };

/** OpenAPI has no optional path parameters and no wildcards: the first become several paths, the second none. */
function variantsOf(path: string): Segment[][] {
  const segments = segmentsOf(path);
  if (segments.some(({ name, text }) => !name && text.includes('*'))) return [];
  return [...segments.flatMap(({ optional }, i) => (optional ? [segments.slice(0, i)] : [])), segments];
}

class DocumentWriter {
  readonly components: Record<string, Schema> = {};

  constructor(private readonly schemas: SchemaSet) {}

  /** `names` are what the path's template calls its parameters, which another route may have decided. */
  operation(endpoint: Endpoint, segments: Segment[], names: string[]): Record<string, unknown> {
    const { produces, hidden, ...description } = endpoint.description;
    const inPath = segments
      .flatMap(({ name }) => name ?? [])
      .map((name, i) => this.pathParameter(endpoint, name, names[i]));
    const others = Object.entries(LOCATIONS).flatMap(([source, location]) =>
      this.parameters(endpoint.inputs.get(source as InputSource)?.schema, location),
    );
    return {
      ...description,
      parameters: [...inPath, ...others],
      requestBody: this.requestBody(endpoint.inputs.get('body')?.schema),
      responses: this.responses(endpoint, inPath.length > 0),
    };
  }

  private pathParameter(endpoint: Endpoint, name: string, shownAs: string): object {
    const declared = [...this.schemas.propertiesOf(endpoint.inputs.get('params')?.schema)];
    const schema = declared.find(([property, own]) => property === name || aliasOf(own) === name)?.[1];
    return { name: shownAs, in: 'path', required: true, schema: this.publish(schema ?? TEXT) };
  }

  private required(schema: Schema | undefined): string[] {
    return this.schemas.parts(schema).flatMap((part) => part.required ?? []);
  }

  private parameters(schema: Schema | undefined, location: string): object[] {
    return [...this.schemas.propertiesOf(schema)].map(([name, own]) => ({
      name: location === 'header' ? headerName(name) : name,
      in: location,
      required: this.required(schema).includes(name) && !(isRecord(own) && 'default' in own),
      description: isRecord(own) ? own.description : undefined,
      ...(location === 'query' && this.schemas.typesOf(own).has('object') && { style: 'deepObject', explode: true }),
      schema: this.publish(own),
    }));
  }

  private requestBody(schema: Schema | undefined): object | undefined {
    if (schema === undefined) return undefined;
    const isObject = this.schemas.typesOf(schema).has('object');
    const hasFile = [...this.schemas.propertiesOf(schema).values()].some((own) =>
      this.schemas.variants(this.schemas.itemsOf(own) ?? own).some(({ format }) => format === 'binary'),
    );
    const types = hasFile ? [MULTIPART_TYPE] : isObject ? [JSON_TYPE, FORM_TYPE, MULTIPART_TYPE] : [JSON_TYPE];
    return {
      required: !isObject || this.required(schema).length > 0,
      content: Object.fromEntries(types.map((type) => [type, { schema: this.publish(schema) }])),
    };
  }

  private responses(endpoint: Endpoint, hasPathParameters: boolean): object {
    const { status = 200, output, inputs, description } = endpoint;
    const hasContent = !WITHOUT_BODY.includes(status) && (output ?? description.produces);
    const content = hasContent && {
      [description.produces ?? JSON_TYPE]: { schema: this.publish(output?.schema ?? TEXT) },
    };
    const problem = { [PROBLEM_TYPE]: { schema: this.publish(this.schemas.add(PROBLEM, 'Problem')) } };
    const failures = [
      ...(inputs.size > 0 ? [400, 422] : []),
      ...(endpoint.permissions.length > 0 ? [403] : []),
      ...(hasPathParameters ? [404] : []),
      ...(endpoint.method === 'GET' ? [] : [409]),
      ...(inputs.has('body') ? [413, 415] : []),
    ];
    return {
      ...Object.fromEntries(failures.map((code) => [code, { description: STATUS_CODES[code], content: problem }])),
      [status]: { description: STATUS_CODES[status] ?? 'Success', ...(content && { content }) },
      default: { description: 'Any other problem', content: problem },
    };
  }

  /** A schema with its references pointing at the components, to which it adds what they lead to. */
  private publish(schema: Schema): Schema {
    if (!isRecord(schema)) return schema;
    const published = mapSubschemas(schema, (part) => this.publish(part));
    const name = this.schemas.referent(schema);
    if (name === undefined) return published;
    if (!Object.hasOwn(this.components, name)) {
      this.components[name] = true;
      this.components[name] = this.publish(this.schemas.definitions.get(name)!);
    }
    return { ...published, $ref: `#/components/schemas/${name}` };
  }
}

export function openApiDocument(
  endpoints: readonly Endpoint[],
  schemas: SchemaSet,
  options: OpenApiOptions = {},
): OpenApiDocument {
  const { title = 'API', version = '1.0.0', description, servers, securitySchemes } = options;
  const security = securitySchemes && Object.keys(securitySchemes).map((name) => ({ [name]: [] }));
  const writer = new DocumentWriter(schemas);
  const paths: OpenApiDocument['paths'] = {};
  // OpenAPI forbids two paths that differ only in the names of their parameters, so the first names stand.
  const templates = new Map<string, Segment[]>();

  for (const endpoint of endpoints.filter((it) => !it.description.hidden)) {
    for (const segments of variantsOf(endpoint.path)) {
      const form = segments.map(({ name, text }) => (name ? ':' : text)).join('/');
      const template = templates.get(form) ?? segments;
      templates.set(form, template);
      const path = `/${template.map(({ name, text }) => (name ? `{${name}}` : text)).join('/')}`;
      const operation = writer.operation(
        endpoint,
        segments,
        template.flatMap(({ name }) => name ?? []),
      );
      if (segments.length < segmentsOf(endpoint.path).length) delete operation.operationId;
      if (endpoint.permissions.length > 0) operation.security = security;
      (paths[path] ??= {})[endpoint.method.toLowerCase()] ??= operation;
    }
  }
  const components = { schemas: writer.components, securitySchemes };
  return JSON.parse(
    JSON.stringify({ openapi: '3.1.0', info: { title, version, description }, servers, paths, components }),
  );
}
