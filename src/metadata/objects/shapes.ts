import { z } from 'zod';
import { aiContextShape } from '../fields/shapes.js';
import { anything, block, flag, names, text } from '../yaml/key-shapes.js';

const identifier = (description: string) => z.string().min(1).optional().describe(description);

const MAX_INDEX_COLUMNS = 32;

export const indexShape = z.object({
  name: text("The index's name, where indexes are written as a list."),
  fields: z.array(z.string()).min(1).max(MAX_INDEX_COLUMNS).describe('The fields, in order.'),
  unique: flag('No two records may have the same values in all of them.'),
  description: text('What the index is for.'),
  ai_context: aiContextShape,
});

export const aiShape = z.object({
  search: block('Semantic search.', {
    enabled: flag('Turns semantic search on.'),
    fields: z.array(z.string()).optional().describe('The text fields to embed.'),
    model: text('The embedding model.'),
    target_field: text('A vector field to store the embeddings in.'),
  }),
});

export const actionShape = z.object({
  name: text("The action's name, where actions are written as a list."),
  type: z.enum(['record', 'global']).optional().describe('Whether it takes the id of a record. By default, global.'),
  label: text('The name shown to people.'),
  description: text('What the action does.'),
  icon: text('An icon to show it with.'),
  confirm_text: text('A question to ask before it runs.'),
  internal: flag('Keeps the action out of the API.'),
  params: anything('The input, written like fields.'),
  return_type: anything('The result: a field type, an object, [an object], or a map of fields.'),
  ai_context: aiContextShape,
});

/** The root of an object file. The parts that are `unknown` here have readers of their own. */
export const objectShape = z.object({
  $schema: z.string().optional(),
  name: text("The object's name. By default, the file's name."),
  label: text('The name shown to people.'),
  pluralLabel: text('The name shown for several records.'),
  nameField: text('A hint for display: the field that names a record.'),
  description: text('What the object is.'),
  icon: text('An icon to show it with.'),
  ai_context: aiContextShape,
  graphql_name: text('The name of the GraphQL type, from which the names of its queries come.'),
  managed: flag('With false, the table exists already and is never altered.'),
  schema: identifier('The PostgreSQL schema of an adopted table.'),
  table: identifier("The table, if it differs from the object's name."),
  tableName: identifier('The same as "table".'),
  primary_key: identifier('The key column of an adopted table. By default, id.'),
  renamed_from: names('Earlier names of the object, whose data it takes over.'),
  datasource: text('Only "default": all objects share one database.'),
  enable_search: flag('Makes every text field searchable, unless it says otherwise.'),
  fields: anything('The fields, by name.'),
  indexes: anything('The composite indexes, by name.'),
  actions: anything('The actions, by name.'),
  ai: anything('Semantic search.'),
  validation: anything('Validation rules, under "rules".'),
  validation_rules: anything('Validation rules.'),
});

export type ObjectKeys = z.output<typeof objectShape>;
