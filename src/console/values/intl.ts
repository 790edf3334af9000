/** The user's locale and time zone. Each defaults to the browser's. */
export interface Region {
  readonly locale?: string;
  readonly timeZone?: string;
}

/** Memoizes by arguments, since a formatter is far slower to create than to use. */
export function cached<A extends unknown[], R>(make: (...args: A) => R): (...args: A) => R {
  const made = new Map<string, R>();
  return (...args) => {
    const key = JSON.stringify(args);
    if (!made.has(key)) made.set(key, make(...args));
    return made.get(key) as R;
  };
}

export const numberFormat = cached(
  (locale: string | undefined, options: Intl.NumberFormatOptions) => new Intl.NumberFormat(locale, options),
);

/** Defaults to UTC, so that dates and wall-clock times never shift. */
export const dateFormat = cached(
  (locale: string | undefined, options: Intl.DateTimeFormatOptions) =>
    new Intl.DateTimeFormat(locale, { timeZone: 'UTC', ...options }),
);

/** The language's digits from 0 to 9. */
const digitsOf = cached((locale: string | undefined) =>
  Array.from({ length: 10 }, (_, digit) => numberFormat(locale, {}).format(digit)),
);

export const inDigitsOf = (locale: string | undefined, ascii: string): string =>
  ascii.replace(/\d/g, (digit) => digitsOf(locale)[Number(digit)] ?? digit);

/** Unicode encodes each script's digits as a run from 0 to 9, and some runs are adjacent. */
function digitValue(digit: string): number {
  const code = digit.codePointAt(0) ?? 0;
  let first = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--;
  return (code - first) % 10;
}

/** Converts digits, minus signs and whitespace to ASCII, and removes direction marks. */
export function normalize(text: string, locale: string | undefined): string {
  const digits = digitsOf(locale);
  return text
    .replace(/\p{Cf}/gu, '')
    .replace(/[^ -~]/gu, (character) => {
      if (digits.includes(character)) return String(digits.indexOf(character));
      if (/\p{Nd}/u.test(character)) return String(digitValue(character));
      // Only full-width ASCII: NFKC on everything would turn 10² into 102.
      return /[！-～]/.test(character) ? character.normalize('NFKC') : character;
    })
    .replace(/[−‐‑‒–﹣]/g, '-')
    .replace(/\s+/g, ' ')
    .trim();
}
