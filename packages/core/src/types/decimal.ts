const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?$/;

/**
 * The canonical spelling of a decimal: no plus sign, exponent or leading zeros, and a fraction that is padded to
 * `scale` but never rounded. `undefined` when the text is not a number.
 */
export function normalizeDecimal(text: string, scale: number | undefined): string | undefined {
  const match = DECIMAL.exec(text);
  if (!match) return undefined;
  let digits = match[2] + (match[3] ?? '');
  let point = match[2].length + Number(match[4] ?? 0);
  if (point < 0) [digits, point] = ['0'.repeat(-point) + digits, 0];
  digits = digits.padEnd(point, '0');

  let start = 0;
  let end = digits.length;
  while (start < point && digits[start] === '0') start++;
  while (end > point && digits[end - 1] === '0') end--;
  const sign = match[1] === '-' && start < end ? '-' : '';
  const fraction = digits.slice(point, end).padEnd(scale ?? 0, '0');
  return sign + (digits.slice(start, point) || '0') + (fraction && `.${fraction}`);
}
