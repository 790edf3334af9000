import type { TEXTS } from '../i18n/texts.js';

/** Thrown for invalid text. The catching input translates it and adds the field's label. */
export class InputError extends Error {
  constructor(
    readonly text: keyof typeof TEXTS,
    readonly values: Readonly<Record<string, string | number>> = {},
  ) {
    super(text.replace(/\{(\w+)\}/g, (_, name) => String(values[name])));
  }
}
