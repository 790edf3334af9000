import { z } from 'zod';
import type { FieldTypeName } from '../../fields/spec.js';
import { METRICS } from '../../fields/spec.js';
import { fieldTypes } from '../../fields/types.js';
import { anything, block, flag, mapOf, names, optional, text } from '../yaml/key-shapes.js';

/** Other names of types, with the keys that they imply. */
export const TYPE_SPELLINGS: ReadonlyMap<string, { type: FieldTypeName; scale?: number; multiple?: true }> = new Map([
  ['string', { type: 'text' }],
  ['uuid', { type: 'text' }],
  ['address', { type: 'textarea' }],
  ['richtext', { type: 'html' }],
  ['integer', { type: 'number', scale: 0 }],
  ['int', { type: 'number', scale: 0 }],
  ['float', { type: 'number' }],
  ['decimal', { type: 'number' }],
  ['checkbox', { type: 'boolean' }],
  ['toggle', { type: 'boolean' }],
  ['json', { type: 'object' }],
  ['array', { type: 'object' }],
  ['option', { type: 'select' }],
  ['radio', { type: 'select' }],
  ['multiselect', { type: 'select', multiple: true }],
  ['checkbox_group', { type: 'select', multiple: true }],
  ['relation', { type: 'lookup' }],
  ['autonumber', { type: 'auto_number' }],
]);

export const TYPE_NAMES: readonly string[] = [...Object.keys(fieldTypes), ...TYPE_SPELLINGS.keys()];

/** Other spellings of keys. */
export const KEY_SPELLINGS = new Map<string, FieldKey>([
  ['defaultValue', 'default'],
  ['default_value', 'default'],
  ['minLength', 'min_length'],
  ['maxLength', 'max_length'],
  ['pattern', 'regex'],
  ['formula', 'expression'],
  ['return_type', 'data_type'],
  ['filters', 'summary_filters'],
  ['delete_behavior', 'deleteBehavior'],
]);

const count = (description: string) => z.int().min(0).optional().describe(description);
const bound = (description: string) => z.union([z.number(), z.string()]).optional().describe(description);

export const listOf = (value: string | readonly string[] | undefined): readonly string[] =>
  typeof value === 'string' ? [value] : (value ?? []);

export const aiContextShape = z
  .looseObject({ intent: text('The purpose, which becomes part of the description.') })
  .optional()
  .describe('Notes for people and AI tools.');

const MAX_DIGITS = 1000;
const MAX_DIMENSIONS = 16_000;

const optionShape = z.object({
  value: z.string().describe('What is stored.'),
  label: text('What is shown.'),
  description: text('What the option means.'),
  color: text('A colour to show it in.'),
  icon: text('An icon to show it with.'),
  default: flag("Makes this option the field's default."),
  ai_context: aiContextShape,
});

const checksShape = z.object({
  required: flag('Refuses null and empty text.'),
  min: bound('The smallest number allowed.'),
  max: bound('The largest number allowed.'),
  min_length: count('The fewest characters allowed.'),
  max_length: count('The most characters allowed.'),
  regex: text('A regular expression that the text must match.'),
  format: text('For text: email, url, phone, date or datetime. For other types, a hint for display.'),
  protocols: z.array(z.string()).min(1).optional().describe('The schemes that a URL may have. By default http, https.'),
  message: optional('Replaces the message of every failed check.', z.union([z.string(), mapOf(z.string())])),
});

/** A field with canonical key names. */
export const fieldKeysShape = checksShape.extend({
  name: text("The field's name, where fields are written as a list."),
  type: text('The type of the field.'),
  label: text('The name shown to people.'),
  description: text('What the field holds.'),
  help_text: text('Help shown beside the input.'),
  ai_context: aiContextShape,
  default: anything('The value of a new record that gives none.'),
  multiple: flag('Holds a list of options, records or files.'),
  unique: flag('No two records may have the same value.'),
  index: flag('Creates a database index.'),
  searchable: flag('Includes the field in full-text search.'),
  sortable: flag('A hint that lists may be sorted by it.'),
  readonly: flag('A hint that forms should not edit it.'),
  hidden: flag('A hint that forms and lists should not show it.'),
  placeholder: text('Text shown in the empty input.'),
  rows: count('The height of the input, in lines.'),
  currency: text('The currency to show, such as EUR.'),
  scale: z.int().min(0).max(MAX_DIGITS).optional().describe('Digits after the point. Values are rounded to it.'),
  precision: z.int().min(0).max(MAX_DIGITS).optional().describe('Total digits beside a scale; alone, the scale.'),
  exact: flag('Keeps every digit: the value is a Decimal, and travels as a string.'),
  options: optional('The values to choose from.', z.array(z.union([z.string(), optionShape]))),
  only: z.array(z.string()).optional().describe('Narrows the options that may be written, or the target of a lookup.'),
  accept: names('The extensions or media types allowed.'),
  min_size: count('The smallest file allowed, in bytes.'),
  max_size: count('The largest file allowed, in bytes.'),
  min_width: count('The narrowest image allowed, in pixels.'),
  max_width: count('The widest image allowed, in pixels.'),
  min_height: count('The lowest image allowed, in pixels.'),
  max_height: count('The highest image allowed, in pixels.'),
  dimension: z.int().min(1).max(MAX_DIMENSIONS).optional().describe('How many numbers a vector has.'),
  metric: z.enum(METRICS).optional().describe('How a search compares vectors: cosine by default.'),
  reference_to: text('The object that a lookup points at.'),
  related_name: text("The name of the list of these records on the lookup's target."),
  deleteBehavior: z.enum(['set_null', 'cascade', 'restrict']).optional().describe('What deleting the target does.'),
  through: block('The existing table that holds the links of a multiple lookup.', {
    table: z.string(),
    source_column: z.string(),
    target_column: z.string(),
  }),
  expression: text('What a formula computes.'),
  data_type: text("The type of a formula's result."),
  blank_as_zero: flag('In a formula, counts a missing number as 0.'),
  treat_blank_as: anything('In a formula, what a missing value counts as.'),
  summary_object: text('The object whose records are summarized.'),
  summary_type: text('count, sum, avg, min or max.'),
  summary_field: text('The field to summarize.'),
  summary_link: text("The child's lookup to follow, where it has several."),
  summary_filters: anything('Which children count.'),
  auto_number_format: text('Text with a counter such as {0000}, and any of {YYYY}, {YY}, {MM}, {DD}.'),
  attributes: anything('The attributes that each value may carry: a list of keys, or a map of definitions.'),
  column: z.string().min(1).optional().describe("The column, if it differs from the field's name."),
  renamed_from: names('Earlier names of the field, whose data it takes over.'),
});

export type FieldKeys = z.output<typeof fieldKeysShape>;
export type FieldKey = keyof FieldKeys;

/** A field's keys in every spelling. */
export const rawFieldShape = fieldKeysShape.extend({
  ...Object.fromEntries(Array.from(KEY_SPELLINGS, ([spelling, key]) => [spelling, fieldKeysShape.shape[key]])),
  type: z.enum(TYPE_NAMES).optional().describe('The type of the field.'),
  validation: checksShape.extend({ pattern: checksShape.shape.regex }).optional().describe('Checks of the value.'),
});

/** A field as files may write it. */
export const fieldShape = z.union([z.enum(TYPE_NAMES), rawFieldShape]);
