/** A number when that is exact, and otherwise a bigint. */
export function exactInteger(value: string | number | bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : BigInt(value);
}

const TIMESTAMP = /^(\d{4,})-(\d\d)-(\d\d) (\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:([+-])([\d:]+))?( BC)?$/;

/** A server's timestamp as a Date, in UTC when it has no zone. What no Date can hold stays text. */
export function parseTimestamp(text: string): Date | string {
  const match = TIMESTAMP.exec(text);
  if (!match) return text;
  const [year, month, day, hour, minute, second] = match.slice(1, 7).map(Number);
  if (month === 0 || day === 0) return text;
  const [fraction = '', sign, zone = '0', era] = match.slice(7);
  const [zoneHours, zoneMinutes = 0, zoneSeconds = 0] = zone.split(':').map(Number);
  const offset = (sign === '-' ? -1 : 1) * (zoneHours * 3600 + zoneMinutes * 60 + zoneSeconds);
  const date = new Date(0);
  date.setUTCFullYear(era ? 1 - year : year, month - 1, day);
  date.setUTCHours(hour, minute, second - offset, Number(fraction.padEnd(3, '0').slice(0, 3)));
  return Number.isNaN(date.getTime()) ? text : date;
}

/** The names of a result's columns. */
export function namesOf(fields: readonly { readonly name: string }[]): string[] {
  return fields.map(({ name }) => name);
}

/** Rows as objects. A column may be called `__proto__`; of two with one name, the last wins. */
export function toObjects(names: readonly string[], rows: readonly unknown[][]): Record<string, unknown>[] {
  const template = Object.fromEntries(names.map((name) => [name, null]));
  return rows.map((row) => {
    const object: Record<string, unknown> = { ...template };
    for (let i = 0; i < names.length; i++) object[names[i]] = row[i];
    return object;
  });
}
