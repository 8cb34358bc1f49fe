/** A page that a handler asks for. It is rendered after the flush, so new entities have their keys. */
export class View {
  /** @internal */
  constructor(
    readonly name: string,
    readonly vars: object,
  ) {}
}

/** Answers with a view, rendered by the app's `views` and sent as HTML unless the handler sets a Content-Type. */
export function view(name: string, vars: object = {}): View {
  return new View(name, vars);
}
