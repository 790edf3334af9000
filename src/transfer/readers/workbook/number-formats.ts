// Classifies a number by its cell's format: date, time, percentage or zero-padded code.
import { format, getFormatFromId, getFormatInfo, type Token, tokenize } from 'numfmt';

export type Meaning = 'number' | 'percent' | 'code' | 'date' | 'time' | 'duration';

/** A format has up to four of these, between semicolons. */
export interface FormatSection {
  readonly meaning: Meaning;
  /** The number as this section shows it. */
  show(value: number): string;
}

/** Returns the section that applies to a number. */
export type NumberFormat = (value: number) => FormatSection;

const SHORT_DATE = 14;
/** Built-in Thai dates, which the library takes for numbers. */
const THAI_DATES = new Set([71, 81]);
/** As in Excel. */
const MAX_CODE_LENGTH = 255;

const PLAIN: FormatSection = { meaning: 'number', show: String };
const PLACEHOLDERS = new Set(['ZERO', 'HASH', 'QMARK', 'GENERAL', 'DATETIME', 'DURATION']);

function sectionOf(tokens: readonly Token[]): FormatSection {
  const code = tokens.map(({ type, raw }) => (type === 'CONDITION' ? '' : raw)).join('');
  const count = (wanted: Token['type']): number => tokens.filter(({ type }) => type === wanted).length;
  const { type } = getFormatInfo(code);
  const meaningOf = (): Meaning => {
    if (type === 'date' || type === 'datetime') return 'date';
    if (type === 'time') return count('DURATION') > 0 ? 'duration' : 'time';
    if (count('PERCENT') > 0) return 'percent';
    return type === 'number' && count('ZERO') > 1 && count('POINT') + count('SCALE') === 0 ? 'code' : 'number';
  };
  return { meaning: meaningOf(), show: (value) => format(code, value, { nbsp: false }).trim() };
}

/** A condition such as `[>=100]`. */
function conditionOf(tokens: readonly Token[]): ((value: number) => boolean) | undefined {
  const [, operator, bound] = /([<=>]+)([^\]]+)/.exec(tokens.find(({ type }) => type === 'CONDITION')?.raw ?? '') ?? [];
  if (!operator) return undefined;
  return (value) => operator.includes(value < Number(bound) ? '<' : value > Number(bound) ? '>' : '=');
}

/** `code` is a custom format. Without it, `id` names a built-in one. */
export function parseFormat(id: number, code = getFormatFromId(THAI_DATES.has(id) ? SHORT_DATE : id)): NumberFormat {
  const parts: Token[][] = [[]];
  for (const token of tokenize(code && code.length <= MAX_CODE_LENGTH ? code : 'General')) {
    if (token.type === 'BREAK') parts.push([]);
    else parts.at(-1)?.push(token);
  }
  // The section for text, and one that only shows a dash for zero, say nothing about a number.
  const sections = parts.map((tokens) =>
    tokens.some(({ type }) => PLACEHOLDERS.has(type)) ? sectionOf(tokens) : undefined,
  );
  const [first = (value: number) => value > 0 || (value === 0 && parts.length < 3), second] = parts.map(conditionOf);
  const isSecond = second ?? ((value: number) => value < 0 || parts.length < 3);
  const usual = sections.find(Boolean) ?? PLAIN;
  return (value) => sections[first(value) ? 0 : isSecond(value) ? 1 : 2] ?? usual;
}
