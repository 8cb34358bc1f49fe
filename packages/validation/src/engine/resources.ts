/** A document, or a part of one that has an `$id` of its own. */
export interface Resource {
  readonly uri: string;
  readonly parent: Resource | undefined;
  /** Its subschemas by `$dynamicAnchor`, apart from those of resources inside it. */
  readonly dynamicAnchors: Map<string, object>;
}

/** The resource of every schema in a prepared document. Other parts of a document, such as `$defs` itself, have none. */
export const resources = new WeakMap<object, Resource>();
