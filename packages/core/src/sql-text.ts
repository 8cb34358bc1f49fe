/**
 * The base of what the `sql` tag returns. It is recognised by a private field, so no parsed JSON can pass for one.
 * It lives here so that a mapping can tell a SQL default from a literal one.
 */
export abstract class SqlText {
  readonly #brand = true;

  /** @internal */
  static is(value: unknown): value is SqlText {
    return typeof value === 'object' && value !== null && #brand in value && value.#brand;
  }
}
