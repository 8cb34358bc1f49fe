import { RouteError } from '../errors';

/** One step of a route's path. */
export interface Segment {
  readonly text: string;
  /** The parameter's name, when the step is one. */
  readonly name: string | undefined;
  readonly optional: boolean;
}

/** Describes a path in Hono's syntax: `:name`, `:name{pattern}`, `:name?` and `*`. Hono does the matching. */
export function segmentsOf(path: string): Segment[] {
  return (path.match(/(?:\{(?:[^{}]|\{[^{}]*\})*\}|[^/])+/g) ?? []).map((text) => {
    const name = /^:([^{?]+)/.exec(text)?.[1];
    return { text, name, optional: name !== undefined && text.endsWith('?') };
  });
}

export function parameterNames(path: string): string[] {
  return segmentsOf(path).flatMap(({ name }) => name ?? []);
}

/** Refuses a path that would never match, or whose handler would get another parameter than it asks for. */
export function checkPath(path: string): void {
  const seen = new Set<string>();
  for (const { text, name } of segmentsOf(path)) {
    if (name === undefined) {
      if (/^\{\w+\}$/.test(text)) throw new RouteError(`Write the parameter ${text} as :${text.slice(1, -1)}.`);
      continue;
    }
    if (seen.has(name)) throw new RouteError(`Its path has :${name} twice. Give one of them another name.`);
    seen.add(name);
    try {
      new RegExp(/\{(.*)\}/.exec(text)?.[1] ?? '');
    } catch (cause) {
      throw new RouteError(`The pattern of :${name} is not a regular expression.`, { cause });
    }
  }
}

/** The same for two paths that match the same requests. */
export function withoutNames(path: string): string {
  return path.replace(/\/:[^/{?]+/g, '/:');
}

/** Sorts `/posts/new` before `/posts/:id{[0-9]+}`, that before `/posts/:id`, and wildcards last. */
export function bySpecificity(a: { path: string }, b: { path: string }): number {
  const rank = (path: string): string =>
    segmentsOf(path)
      .map(({ text, name }) => (name ? (text.includes('{') ? 1 : 2) : text.includes('*') ? 3 : 0))
      .join('');
  return rank(a.path).localeCompare(rank(b.path));
}

type ParameterOf<Step> = Step extends `:${infer Name}{${string}` ? Name : Step extends `:${infer Name}` ? Name : never;
type ParametersOf<Path> = Path extends `${infer Head}/${infer Rest}`
  ? ParameterOf<Head> | ParametersOf<Rest>
  : ParameterOf<Path>;

/** The parameters that a path names, as text. */
export type PathParams<Path> = { [Name in Exclude<ParametersOf<Path>, `${string}?`>]: string } & {
  [Name in ParametersOf<Path> as Name extends `${infer Bare}?` ? Bare : never]?: string;
};
