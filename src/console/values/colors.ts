import { type DisplaySpec, optionOf } from './format.js';

const PALETTE = ['indigo', 'teal', 'orange', 'grape', 'cyan', 'pink', 'lime', 'yellow', 'violet', 'blue'];

const BY_MEANING: readonly (readonly [RegExp, string])[] = [
  [/^(rejected|failed|lost|closed_lost|overdue|critical|urgent|blocked|high)$/, 'red'],
  [/^(approved|active|won|closed_won|paid|published)$/, 'teal'],
  [/^(done|completed|finished|shipped)$/, 'indigo'],
  [/^(submitted|pending|waiting|running|in_progress|review|on_hold|medium)$/, 'orange'],
  [/^(draft|cancell?ed|archived|inactive|planned|low|none)$/, 'gray'],
];

const seriesColor = (index: number): string => PALETTE[index % PALETTE.length] ?? 'gray';

/** Maps a metadata colour name to the theme's. */
export const themeColor = (name: string): string => (name === 'purple' ? 'violet' : name);

/** The option's own colour, else the usual one for such a state, else one by position. */
export function optionColor(spec: DisplaySpec, value: unknown): string {
  const usual = BY_MEANING.find(([word]) => word.test(String(value)))?.[1];
  const place = spec.options?.findIndex((option) => option.value === value) ?? 0;
  return themeColor(optionOf(spec, value).color ?? usual ?? seriesColor(place));
}

export const cssValue = (name: string): string => getComputedStyle(document.body).getPropertyValue(name);

/** The theme's shade of a named colour. Other colours pass through. */
export const cssColor = (color: string): string => cssValue(`--mantine-color-${color}-6`) || color;

/** Chart colours: each value's usual one, with duplicates replaced. */
export function distinctColors(spec: DisplaySpec, values: readonly unknown[]): string[] {
  const usual = values.map((value, index) => (spec.options ? optionColor(spec, value) : seriesColor(index)));
  const spare = PALETTE.filter((color) => !usual.includes(color));
  return usual.map((color, index) => (usual.indexOf(color) < index ? (spare.shift() ?? color) : color));
}
