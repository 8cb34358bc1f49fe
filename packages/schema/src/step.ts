/** One statement of a schema change. */
export interface SchemaStep {
  readonly sql: string;
  /** Whether it can lose data. */
  readonly destructive: boolean;
  /** What it can lose, or what to do before running it. */
  readonly note?: string;
  /** Set when it must be committed on its own, outside the transaction that holds the other steps. */
  readonly outsideTransaction?: boolean;
}

/** A step that loses nothing. */
export function safe(sql: string): SchemaStep {
  return { sql, destructive: false };
}

/** A step that is destructive when there is a `loss` to name. */
export function losing(sql: string, loss: string | undefined): SchemaStep {
  return loss === undefined ? safe(sql) : { sql, destructive: true, note: loss };
}

/** The steps that need consent, as an indented list for an error message. */
export function listLosses(steps: readonly SchemaStep[]): string {
  return steps
    .filter((step) => step.destructive)
    .map((step) => `\n  - ${step.note ?? step.sql}`)
    .join('');
}
