import { z } from 'zod';
import { mapOf, text } from '../yaml/key-shapes.js';

const optionLabels = mapOf(z.string());

const fieldTexts = mapOf(
  z.union([
    z.string().describe('The label.'),
    z.object({
      label: text('The name shown to people.'),
      description: text('What the field holds.'),
      help_text: text('Help shown beside the input.'),
      placeholder: text('Text shown in the empty input.'),
      options: optionLabels.optional().describe('The label of each option, by its value.'),
    }),
  ]),
).optional();

const actionTexts = z.union([
  z.string().describe('The label.'),
  z.object({
    label: text('The name shown to people.'),
    description: text('What the action does.'),
    confirm_text: text('A question to ask before it runs.'),
    params: fieldTexts.describe('The texts of the parameters, by name.'),
  }),
]);

export const uiTextsShape = mapOf(z.string()).describe(
  'The texts of views, reports, forms, pages, menus and apps, each under its source text.',
);

export const objectTextsShape = z.object({
  $schema: z.string().optional(),
  label: text('The name shown to people.'),
  pluralLabel: text('The name shown for several records.'),
  description: text('What the object is.'),
  fields: fieldTexts.describe('The texts of the fields, by name.'),
  options: mapOf(optionLabels).optional().describe('The labels of options, by field and value.'),
  actions: mapOf(actionTexts).optional().describe('The texts of the actions, by name.'),
});

export type ObjectTexts = z.output<typeof objectTextsShape>;

/** The texts of the object that the file is named after, or those of several objects by name. */
export const translationFileShape = z.union([
  objectTextsShape,
  z.object({ $schema: z.string().optional(), $ui: uiTextsShape.optional() }).catchall(objectTextsShape),
]);
