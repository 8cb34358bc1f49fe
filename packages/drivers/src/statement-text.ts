const QUOTED = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|\/\*[\s\S]*?(?:\*\/|$)/g;

/** The statement with comments blanked and the inside of literals and quoted names masked. Offsets stay the same. */
export function maskQuoted(sql: string): string {
  return sql.replace(QUOTED, (text) =>
    text[0] === '-' || text[0] === '/' ? ' '.repeat(text.length) : `${text[0]}${'_'.repeat(text.length - 2)}${text[0]}`,
  );
}

/** Whether a masked statement inserts, updates or deletes rows. */
export function isWrite(masked: string): boolean {
  if (/^\s*(insert|update|delete|replace|merge)\b/i.test(masked)) return true;
  return /^\s*with\b/i.test(masked) && /[()]\s*(insert|update|delete|replace\s+into|merge)\b/i.test(masked);
}

/** Whether a masked statement is a query and nothing more. */
export function isRead(masked: string): boolean {
  return /^[\s(]*(select|values|table|with)\b/i.test(masked) && !isWrite(masked);
}

const NAME = '"(?:[^"]|"")+"|`(?:[^`]|``)+`|[\\w$]+';
const TARGET = new RegExp(
  `^\\s*(?:(?:insert|replace)(?:\\s+ignore|\\s+or\\s+\\w+)?\\s+into|update|delete\\s+from)\\s+(?:(?:${NAME})\\.)?(${NAME})`,
  'i',
);

/** A name without its double quotes or backticks. */
export function unquote(name: string): string {
  const quote = name[0];
  return quote === '"' || quote === '`' ? name.slice(1, -1).replaceAll(quote + quote, quote) : name;
}

/** The names in a list such as `a, "B"`, or none when it holds anything but names. */
export function namesIn(list: string | undefined): string[] {
  const names = list?.match(new RegExp('"(?:[^"]|"")+"|`(?:[^`]|``)+`|[^\\s,()]+', 'g')) ?? [];
  return names.join(', ') === list ? names.map(unquote) : [];
}

/** The table that an INSERT, UPDATE or DELETE writes to, for engines whose errors leave it out. */
export function writtenTable(sql: string): string | undefined {
  const name = TARGET.exec(sql)?.[1];
  return name && unquote(name);
}
