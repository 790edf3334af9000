import type { TEXTS } from '../texts/texts.js';

/** Why some text is not a value. The input that catches it translates it, and names its field. */
export class Unreadable extends Error {
  constructor(
    readonly text: keyof typeof TEXTS,
    readonly values: Readonly<Record<string, string | number>> = {},
  ) {
    super(text.replace(/\{(\w+)\}/g, (_, name) => String(values[name])));
  }
}
