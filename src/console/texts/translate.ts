import { storedLanguage } from '../api/stored.js';

/** The language of dates, numbers and the console's own words. */
export const locale = (): string => storedLanguage.get() ?? navigator.language;

export function t(text: string, values: Readonly<Record<string, string | number>> = {}): string {
  return text.replace(/\{(\w+)\}/g, (_, name) => String(values[name]));
}
