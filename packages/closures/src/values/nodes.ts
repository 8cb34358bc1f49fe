import type { FunctionCode } from '../functions/compile';

/** Own properties as `[key, value, isEnumerable]`. */
export type Properties = [key: unknown, value: unknown, enumerable: boolean][];

/** What tells one entity class from another in a process that has its own copies of them. */
export interface EntityName {
  readonly entity: string;
  readonly table: string;
  readonly schema: string | undefined;
}

/** Stands in the stored graph for a value that a structured clone cannot hold, or would change. */
export type SpecialNode =
  | { type: 'function'; code: FunctionCode; values: unknown[]; properties: Properties }
  | ({ type: 'entity'; key: unknown } & EntityName)
  | ({ type: 'entityClass' } & EntityName)
  | { type: 'instance'; name: string; properties: Properties }
  | { type: 'object'; base: string; properties: Properties }
  | { type: 'plugin'; name: string; data: unknown }
  | { type: 'class' | 'global'; name: string }
  | { type: 'leaf'; name: string; text: string };

/** What is stored: the value, and which of the objects in it are nodes. So no data of a user's can pass for one. */
export type Graph = [root: unknown, nodes: SpecialNode[]];
