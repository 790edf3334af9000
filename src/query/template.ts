// The one parser of `{{…}}`. What a placeholder may name is up to the caller.

const BRACES = /\{\{\s*(.*?)\s*\}\}/;
const BRACES_OR_DOLLAR = new RegExp(`${BRACES.source}|${/\$\{\s*([\w.]+)\s*\}/.source}`);

type TemplatePart = string | { readonly placeholder: string };

/** Splits a template into alternating text and placeholders, with text first and last. `dollar` accepts `${name}`. */
export function parseTemplate(text: string, { dollar = false } = {}): TemplatePart[] {
  // `split` returns both groups of the pattern, and the one that did not match is undefined.
  const pieces = text.split(dollar ? BRACES_OR_DOLLAR : BRACES).filter((piece) => piece !== undefined);
  return pieces.map((piece, index) => (index % 2 === 0 ? piece : { placeholder: piece }));
}

/** Braces on different lines do not make a text a template. */
export const isTemplate = (text: string): boolean => text.split('\n').some((line) => BRACES.test(line));

/** Returns the placeholder, if the text is one placeholder and nothing else. */
export function solePlaceholder(text: string): string | undefined {
  const [start, part, end, more] = text.startsWith('{{') ? parseTemplate(text) : [];
  return typeof part === 'object' && !start && !end && !more ? part.placeholder : undefined;
}
