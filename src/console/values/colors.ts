import { type Look, optionOf } from './format.js';

const PALETTE = ['indigo', 'teal', 'orange', 'grape', 'cyan', 'pink', 'lime', 'yellow', 'violet', 'blue'];

const BY_MEANING: readonly (readonly [RegExp, string])[] = [
  [/^(rejected|failed|lost|closed_lost|overdue|critical|urgent|blocked|high)$/, 'red'],
  [/^(approved|active|won|closed_won|paid|published)$/, 'teal'],
  [/^(done|completed|finished|shipped)$/, 'indigo'],
  [/^(submitted|pending|waiting|running|in_progress|review|on_hold|medium)$/, 'orange'],
  [/^(draft|cancell?ed|archived|inactive|planned|low|none)$/, 'gray'],
];

const seriesColor = (index: number): string => PALETTE[index % PALETTE.length] ?? 'gray';

/** A colour that a file names, as the theme knows it. */
export const themeColor = (name: string): string => (name === 'purple' ? 'violet' : name);

/** The option's own colour, else the usual one for such a state, else one by its place. */
export function optionColor(look: Look, value: unknown): string {
  const usual = BY_MEANING.find(([word]) => word.test(String(value)))?.[1];
  const place = look.options?.findIndex((option) => option.value === value) ?? 0;
  return themeColor(optionOf(look, value).color ?? usual ?? seriesColor(place));
}

export const cssValue = (name: string): string => getComputedStyle(document.body).getPropertyValue(name);

/** The theme's shade of a named colour, or the colour as written. */
export const paint = (color: string): string => cssValue(`--mantine-color-${color}-6`) || color;

/** For a chart: the colours that the values have elsewhere, as long as that keeps them apart. */
export function distinctColors(look: Look, values: readonly unknown[]): string[] {
  const usual = values.map((value, index) => (look.options ? optionColor(look, value) : seriesColor(index)));
  const spare = PALETTE.filter((color) => !usual.includes(color));
  return usual.map((color, index) => (usual.indexOf(color) < index ? (spare.shift() ?? color) : color));
}
