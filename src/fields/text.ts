import { quote } from '../common/values.js';
import { parseDate, parseDateTime } from './dates.js';
import { matches } from './patterns.js';
import { type FieldSpec, type TextFormat, ValueError } from './spec.js';

const LONE_SURROGATE = /\p{Surrogate}/u;

export function parseText(value: unknown): string {
  if (typeof value !== 'string') throw new ValueError('type', `must be text, not ${quote(value)}`);
  if (value.includes('\0')) throw new ValueError('type', 'must not contain the NUL character');
  if (LONE_SURROGATE.test(value)) throw new ValueError('type', 'must be well-formed Unicode');
  return value;
}

const MAX_EMAIL_LENGTH = 320;
const MAX_PHONE_LENGTH = 64;
const EMAIL = /^[^\s@<>,;]+@[^\s@<>,;.]+(\.[^\s@<>,;.]+)+$/;
const PHONE = /^\+?[\d\s()./+-]+((x|ext\.?|#) ?\d+)?$/i;
/** Other schemes, `javascript:` above all, need the field's own `protocols`. */
const WEB_PROTOCOLS = ['http', 'https'];

const formats: Record<TextFormat, (text: string, field: FieldSpec) => void> = {
  email(text) {
    if (text.length > MAX_EMAIL_LENGTH || !EMAIL.test(text)) throw new ValueError('format', 'must be an email address');
  },
  phone(text) {
    if (text.length > MAX_PHONE_LENGTH || !PHONE.test(text) || text.replace(/\D/g, '').length < 3) {
      throw new ValueError('format', 'must be a phone number');
    }
  },
  url(text, { protocols = WEB_PROTOCOLS }) {
    if (/\s/.test(text) || !URL.canParse(text) || !protocols.includes(new URL(text).protocol.slice(0, -1))) {
      throw new ValueError('format', `must be a URL that starts with ${protocols.map((p) => `${p}:`).join(' or ')}`);
    }
  },
  date: parseDate,
  datetime: parseDateTime,
};

function countCharacters(text: string): number {
  let count = 0;
  for (const _ of text) count++;
  return count;
}

/** Empty text is "not filled in": `required` refuses it, and the other checks let it pass. */
export function checkText(text: string, field: FieldSpec, format = field.format): string {
  const { minLength, maxLength, pattern } = field;
  if (text === '') return text;
  if (minLength !== undefined && countCharacters(text) < minLength) {
    throw new ValueError('min_length', `must have at least ${minLength} characters`);
  }
  if (maxLength !== undefined && text.length > maxLength && countCharacters(text) > maxLength) {
    throw new ValueError('max_length', `must have at most ${maxLength} characters`);
  }
  if (format) formats[format](text, field);
  if (pattern && !matches(pattern, text)) throw new ValueError('regex', `must match ${pattern.source}`);
  return text;
}

export const isLongText = ({ type }: FieldSpec): boolean =>
  type === 'textarea' || type === 'markdown' || type === 'html';
