// This folder translates the console's own texts.

import { storedLanguage } from '../api/stored.js';
import type { Region } from '../values/intl.js';
import { LANGUAGES, TEXTS } from './texts.js';

/** The locale for dates and numbers. Undefined if `Intl` rejects the language's name. */
export function locale(): string | undefined {
  try {
    return Intl.getCanonicalLocales(storedLanguage.get()?.replaceAll('_', '-') ?? navigator.language)[0];
  } catch {
    return undefined;
  }
}

export const region = (): Region => ({ locale: locale() });

/** The language of the app's labels, without its region. */
export const language = (): string => document.documentElement.lang.toLowerCase().replace(/[-_].*/, '');

/** Translates a text and fills in its `{placeholders}`. */
export function t(text: keyof typeof TEXTS, values: Readonly<Record<string, string | number>> = {}): string {
  const translated = TEXTS[text][LANGUAGES.indexOf(language())] ?? text;
  return translated.replace(/\{(\w+)\}/g, (_, name) => String(values[name]));
}
