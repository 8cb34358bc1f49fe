/** The last instant a `Date` can hold. It stands for PostgreSQL's `infinity`, and its negative for `-infinity`. */
const LAST_INSTANT = 8.64e15;
const DAY_MS = 86_400_000;
const FOUR_CENTURIES_MS = 146_097 * DAY_MS;
const JULIAN_DAY_OF_EPOCH = 2_440_587.5;

const SPELLING =
  /^([+-]?\d{4,6})[-/](\d\d?)[-/](\d\d?)(?:[ T](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)? ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d)(?::?(\d\d))?)?)?( BC)?$/i;

/** `YYYY-MM-DD HH:MM:SS.mmm` in UTC. */
export function formatInstant(ms: number): string {
  const iso = new Date(ms).toISOString();
  return `${iso.slice(0, -14)} ${iso.slice(-13, -1)}`;
}

/** An instant as PostgreSQL reads it. A column without a zone drops the offset, and so holds UTC. */
export function formatPostgresInstant(ms: number): string {
  if (Math.abs(ms) === LAST_INSTANT) return ms > 0 ? 'infinity' : '-infinity';
  const date = new Date(ms);
  const iso = date.toISOString();
  if (iso.length === 24 && !iso.startsWith('0000')) return iso;
  const year = date.getUTCFullYear();
  return `${String(year > 0 ? year : 1 - year).padStart(4, '0')}${iso.slice(-20)}${year > 0 ? '' : ' BC'}`;
}

/** Milliseconds since the epoch; NaN for MySQL's zero dates; `undefined` when the text is not a timestamp. */
export function parseInstant(text: string): number | undefined {
  return parseUsualSpelling(text) ?? parseAnySpelling(text);
}

/** SQLite's three numeric forms, told apart by size: Julian days, then Unix seconds, then milliseconds. */
export function instantOfNumber(value: number): number {
  if (value >= 1_721_425.5 && value < 5_373_484.5) return Math.round((value - JULIAN_DAY_OF_EPOCH) * DAY_MS);
  return Math.round(Math.abs(value) < 1e11 ? value * 1000 : value);
}

function digit(text: string, at: number): number {
  const value = text.charCodeAt(at) - 48;
  return value >= 0 && value <= 9 ? value : NaN;
}

function pair(text: string, at: number): number {
  return digit(text, at) * 10 + digit(text, at + 1);
}

/** `YYYY-MM-DD HH:MM:SS[.fff][+00]`, which nearly every cell is, read without allocating. */
function parseUsualSpelling(text: string): number | undefined {
  let at = 19;
  let ms = 0;
  if (text[at] === '.') {
    for (let unit = 100; digit(text, ++at) >= 0; unit /= 10) if (unit >= 1) ms += digit(text, at) * unit;
  }
  if (at !== text.length && !(at + 3 === text.length && text.endsWith('+00'))) return undefined;
  const year = pair(text, 0) * 100 + pair(text, 2);
  const month = pair(text, 5);
  const day = pair(text, 8);
  const isDay = year >= 100 && month > 0 && month <= 12 && day > 0 && day <= 31;
  if (!isDay || text[4] !== '-' || text[16] !== ':') return undefined;
  const instant = Date.UTC(year, month - 1, day, pair(text, 11), pair(text, 14), pair(text, 17), ms);
  return Number.isNaN(instant) ? undefined : instant;
}

function parseAnySpelling(text: string): number | undefined {
  const match = SPELLING.exec(text);
  if (!match) {
    if (text === 'infinity') return LAST_INSTANT;
    if (text === '-infinity') return -LAST_INSTANT;
    return /^-?\d+(\.\d+)?$/.test(text) ? instantOfNumber(Number(text)) : undefined;
  }
  const part = (group: number): number => Number(match[group] ?? 0);
  if (part(2) === 0 || part(3) === 0) return NaN;
  if (part(2) > 12 || part(3) > 31) return undefined;
  const year = match[12] ? 1 - part(1) : part(1);
  const ms = Number((match[7] ?? '').slice(0, 3).padEnd(3, '0'));
  const offset = (match[8] === '-' ? -1000 : 1000) * (part(9) * 3600 + part(10) * 60 + part(11));
  // Date.UTC takes the years 0 to 99 for 1900 to 1999. The calendar repeats every 400 years.
  const cycles = year >= 0 && year < 100 ? 1 : 0;
  const instant = Date.UTC(year + cycles * 400, part(2) - 1, part(3), part(4), part(5), part(6), ms);
  return instant - cycles * FOUR_CENTURIES_MS - offset;
}
