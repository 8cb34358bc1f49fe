/** The message of whatever was thrown. Native drivers' errors fail `instanceof Error` under Jest. */
export function messageOf(error: unknown): string {
  return String((error as Partial<Error> | null | undefined)?.message ?? error);
}
