import { Decimal } from 'decimal.js';

// JSON that keeps every digit. `JSON.parse` rounds a number to a double, and Node 20 has no `JSON.rawJSON`.

/** Prefixes the strings that stand for numbers inside `JSON` calls. Random, so that input cannot forge it. */
const MARK = `number-${crypto.getRandomValues(new BigUint64Array(2)).join('')}:`;
const MARKED = new RegExp(`"${MARK}([^"]+)"`, 'g');

/** Every decimal of this many digits survives a trip through a double. */
export const DOUBLE_DIGITS = 15;

/** Set while `stringifyJson` runs. `marked` means that it has met an `InexactNumber`. */
let writing: { marked: boolean } | undefined;

/** A number in JSON that a double cannot hold. In arithmetic, it is the nearest double. */
export class InexactNumber {
  /** The number as JSON spells it. */
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  valueOf(): number {
    return Number(this.text);
  }

  toString(): string {
    return this.text;
  }

  /** A plain `JSON.stringify` gets the digits as a string. */
  toJSON(): string {
    if (!writing) return this.text;
    writing.marked = true;
    return MARK + this.text;
  }
}

/** Whether a double is beyond 2^53 with so many digits that it was probably rounded. */
export const looksRounded = (value: number): boolean =>
  Math.abs(value) > Number.MAX_SAFE_INTEGER && new Decimal(value).sd() > DOUBLE_DIGITS;

/** The value of a number written as in JSON. */
export function jsonNumber(text: string): number | InexactNumber {
  const value = Number(text);
  if (text.length <= DOUBLE_DIGITS && !/e/i.test(text)) return value;
  if (value === 0) return /^[^e]*[1-9]/i.test(text) ? new InexactNumber(text) : value;
  const fits = Number.isFinite(value) && (String(value) === text || new Decimal(text).eq(value));
  return fits && !looksRounded(value) ? value : new InexactNumber(text);
}

const MAY_BE_INEXACT = /(?:^|[:,[])\s*-?(?:[\d.]{16}|[\d.]+e[+-]?\d{3})/i;
const QUOTE_OR_NUMBER = /"|-?\d[\d.e+-]*/gi;
const QUOTE_OR_ESCAPE = /"|\\./g;

/** `text` is valid JSON. A loop, since one pattern for a whole string overflows the stack on a long one. */
function markInexact(text: string): string {
  let [marked, copied] = ['', 0];
  QUOTE_OR_NUMBER.lastIndex = 0;
  for (let token = QUOTE_OR_NUMBER.exec(text); token; token = QUOTE_OR_NUMBER.exec(text)) {
    if (token[0] === '"') {
      QUOTE_OR_ESCAPE.lastIndex = QUOTE_OR_NUMBER.lastIndex;
      while (QUOTE_OR_ESCAPE.exec(text)?.[0].length === 2);
      QUOTE_OR_NUMBER.lastIndex = QUOTE_OR_ESCAPE.lastIndex;
    } else if (typeof jsonNumber(token[0]) !== 'number') {
      marked += `${text.slice(copied, token.index)}"${MARK}${token[0]}"`;
      copied = QUOTE_OR_NUMBER.lastIndex;
    }
  }
  return copied === 0 ? text : marked + text.slice(copied);
}

/** As `JSON.parse`, but a number that a double cannot hold becomes an `InexactNumber`. */
export function parseJson(text: string): unknown {
  const parsed: unknown = JSON.parse(text);
  const marked = MAY_BE_INEXACT.test(text) ? markInexact(text) : text;
  if (marked === text) return parsed;
  return JSON.parse(marked, (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(MARK) ? new InexactNumber(value.slice(MARK.length)) : value,
  );
}

/** As `JSON.stringify`, but an `InexactNumber` is written as a number, with all its digits. */
export function stringifyJson(value: unknown, indent?: number): string {
  const [outer, own] = [writing, { marked: false }];
  writing = own;
  try {
    const text = JSON.stringify(value, undefined, indent);
    return own.marked ? text.replace(MARKED, '$1') : text;
  } finally {
    writing = outer;
  }
}
