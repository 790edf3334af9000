import { MASK_TOKEN } from '../model/permissions.js';

/** A value as its `mask_format` shows it. */
export function applyMask(format: string, value: unknown): string {
  const text = typeof value === 'object' ? '' : String(value);
  const characters = [...text];
  return format.replace(MASK_TOKEN, (_token, end: string | undefined, digits: string | undefined) => {
    if (!end) return text.includes('@') ? text.slice(text.lastIndexOf('@') + 1) : '';
    const count = Math.min(digits ? Number(digits) : 1, characters.length);
    return (end === 'first' ? characters.slice(0, count) : characters.slice(characters.length - count)).join('');
  });
}
