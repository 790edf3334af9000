import { z } from 'zod';
import { INTERVALS } from '../../model/expression.js';
import { aiContextShape } from '../fields/shapes.js';
import { anything, flag, mapOf, optional, text } from '../yaml/key-shapes.js';

const count = (description: string) => z.number().int().min(1).optional().describe(description);
const oneOrMore = <S extends z.ZodType>(item: S, description: string) =>
  optional(description, z.union([z.array(item), item]));
const names = (description: string) => oneOrMore(z.string(), description);
const openMap = mapOf(z.unknown());

export const VALUE_FORMATS = ['number', 'currency', 'percent', 'date', 'datetime', 'badge'] as const;
export const EXPORT_FORMATS = ['csv', 'xlsx', 'pdf'] as const;

const label = text('The name shown to people.');
const format = text(`How to show the value: ${VALUE_FORMATS.join(', ')}.`);
const interval = z.enum(INTERVALS).optional().describe('Groups dates by this period.');
const direction = text('asc or desc.');
const object = text('The object whose records it shows.');
const condition = anything('A condition on the fields of the form.');

const common = {
  $schema: z.string().optional(),
  name: text("By default, the file's name."),
  label,
  title: label,
  description: text('What it is for.'),
  icon: text('The name of an icon.'),
  ai_context: aiContextShape,
  permissions: z
    .object({ view: names('The roles that may open it.'), edit: names('The roles that may save its forms.') })
    .optional(),
};

const value = z.union([
  z.string(),
  z.object({
    field: text('A field, or a dotted path through lookups.'),
    name: text('The name of a formula.'),
    formula: text('A formula over the fields of each record.'),
    expression: text('The same as "formula".'),
    label,
    format,
    badge: flag('The same as "format: badge".'),
    width: z.union([z.number(), z.string()]).optional().describe('In pixels.'),
    sort: direction,
    sort_order: direction,
    interval,
    date_interval: interval,
    group_by: interval,
  }),
]);

const measure = z.object({
  function: text('count, distinct_count, sum, avg, min, max, median, mode, stddev or variance.'),
  field: text('What it is computed from. A count needs none.'),
  name: text('Its key in the result.'),
  alias: text('The same as "name".'),
  label,
  format,
});

const measures = z.union([z.array(measure), mapOf(measure)]).optional();
const groups = oneOrMore(value, 'What to group by, outermost first.');
const sort = anything('The order: fields, or maps of "field" and "direction".');
const chartType = text('bar, line, area, pie or donut.');
const chartKeys = { stacked: flag('Stacks the series.'), colors: names('The colours of the series or slices.') };
const chart = z.object({ type: chartType, chart_type: chartType, ...chartKeys }).optional();

const query = {
  object,
  filters: anything('Conditions in any dialect, with dynamic values such as $today and with parameters.'),
  parameters: z
    .union([z.array(openMap), mapOf(openMap)])
    .optional()
    .describe('Values that the caller gives, each defined like a field.'),
  columns: oneOrMore(value, 'What to show of each record.'),
  fields: oneOrMore(value, 'The same as "columns".'),
  formulas: oneOrMore(value, 'Named formulas, for columns, groups and aggregations.'),
  sort,
  sorting: sort,
  grouping: groups,
  groupings: groups,
  group_by: groups,
  aggregations: measures,
  limit: count('How many records or groups to show.'),
  chart_type: chartType,
  ...chartKeys,
};

const pivot = { rows: groups, columns: query.columns, values: measures };
const exportFormat = z.enum([...EXPORT_FORMATS, 'excel']);

const schedule = z.object({
  enabled: flag('True unless set.'),
  cron: text('When to send it, as a cron line.'),
  frequency: z.enum(['daily', 'weekly', 'monthly', 'quarterly']).optional(),
  time: text('The time of day, such as 08:00.'),
  timezone: text('An IANA name. UTC unless set.'),
  days: names('The days of the week.'),
  day_of_month: count('The day of the month.'),
  recipients: names('Email addresses.'),
  roles: names('The roles that the report runs with.'),
  user: text('The id that $current_user stands for.'),
  format: exportFormat.optional(),
  subject: text("By default, the report's label."),
  message: text('The text of the mail.'),
});

export const reportShape = z.object({
  ...common,
  ...query,
  ...pivot,
  type: z.enum(['tabular', 'summary', 'matrix', 'chart']).optional(),
  data_source: z.object(query).optional(),
  matrix: z.object(pivot).optional(),
  row_dimension: groups,
  column_dimension: groups,
  chart,
  visualization: chart,
  export: z.object({ formats: z.array(exportFormat).optional() }).optional(),
  schedule: schedule.optional(),
});

const viewKeys = {
  ...query,
  ...pivot,
  aggregations: z.union([...measures.unwrap().options, z.object({ metric: measure, dimension: value })]).optional(),
  card_fields: oneOrMore(value, 'What a card shows.'),
  title_field: text('The title of a card or an event.'),
  group_field: text('The same as "group_by".'),
  date_field: text('When an event starts.'),
  start_date_field: text('The same as "date_field".'),
  end_date_field: text('When an event ends.'),
  pagination: z.object({ page_size: count('Records on a page.') }).optional(),
  actions: anything("create, edit, delete, clone, export, or the object's actions."),
};

export const VIEW_BLOCKS = ['config', 'kanban', 'calendar', 'timeline', 'gallery', 'chart', 'pivot'] as const;

export const viewShape = z.object({
  ...common,
  ...viewKeys,
  ...Object.fromEntries(VIEW_BLOCKS.map((key) => [key, z.object(viewKeys).optional()])),
  type: text('list, kanban, calendar, chart or pivot.'),
  extends: text('A view whose keys this one starts from.'),
  is_default: flag('Opens for its object.'),
  visibility: z.enum(['public', 'private', 'shared']).optional(),
  is_public: flag('False means "visibility: shared".'),
  owner: text('The id of the user whose view it is.'),
  shared_with: z.object({ roles: names('Roles.'), users: names('Ids of users.') }).optional(),
});

const fieldKeys = {
  label,
  help_text: text('Help shown beside the input.'),
  placeholder: text('Text shown in the empty input.'),
  rows: count('The height of a text area.'),
  required: flag('Must be filled in.'),
  readonly: flag('Shown, but not changed.'),
  read_only: flag('The same as "readonly".'),
  hidden: flag('Not shown. Its default still applies.'),
  default: anything('A value, or a dynamic one such as $current_user.id.'),
  defaultValue: anything('The same as "default".'),
  visible_when: condition,
  required_when: condition,
};

const formField = z.union([
  z.string(),
  z.object({ name: text('The field.'), field: text('The same as "name".'), ...fieldKeys }),
  mapOf(z.object(fieldKeys).nullable()),
]);

const sectionKeys = {
  name: z.string().optional(),
  label,
  title: label,
  description: common.description,
  columns: count('How many fields stand side by side.'),
  collapsible: flag('Can be folded.'),
  collapsed: flag('Starts folded.'),
  visible_when: condition,
  fields: z.array(formField).optional(),
};
const sections = z.array(z.object(sectionKeys)).optional();
const parts = z.array(z.object({ ...sectionKeys, sections })).optional();
const formLayout = { columns: sectionKeys.columns, fields: sectionKeys.fields, sections, tabs: parts, steps: parts };

export const formShape = z.object({
  ...common,
  ...formLayout,
  object,
  type: z.enum(['create', 'edit', 'view', 'wizard', 'clone', 'quick_create', 'inline']).optional(),
  layout: z.union([z.object(formLayout), z.string()]).optional(),
  defaults: openMap.optional().describe('Values for a new record, by field.'),
  read_only_fields: names('Shown, but not changed.'),
  hidden_fields: names('Not shown.'),
  exclude_fields: names('The same as "hidden_fields".'),
  success_message: text('Shown once the record is saved.'),
});

const components = z.array(openMap).optional().describe('Components, each with a "type".');

export const pageShape = z.object({
  ...common,
  object,
  type: z.enum(['list', 'detail', 'dashboard', 'custom']).optional(),
  layout: anything('single_column, two_column, three_column, dashboard, tabs or wizard.'),
  view: optional('What a list page shows: the name of a view, or its keys.', z.union([z.string(), z.object(viewKeys)])),
  actions: anything('Those of a list page.'),
  components,
  sections: components,
  widgets: components,
  tabs: components,
  refresh_interval: count('In seconds.'),
});

const itemKeys = {
  name: z.string().optional(),
  label,
  icon: common.icon,
  type: z.string().optional(),
  path: text('The name of a page, object, view or report after a slash, or a web address.'),
  url: text('The same as "path".'),
  object,
  view: text('A view to open.'),
  page: text('A page to open.'),
  report: text('A report to open.'),
  form: text('A form to open.'),
  action: text('A global action of "object".'),
  separator: flag('A dividing line.'),
  hidden: flag('Leaves the item out.'),
  permission: names('The roles that see it.'),
  permissions: anything('"view" with roles, or an "object" and an "operation" that the caller must have.'),
};

const itemShape: z.ZodType = z.lazy(() => z.object({ ...itemKeys, items: z.array(itemShape).optional() }));
const isActive = flag('False leaves it out.');

export const menuShape = z.object({
  ...common,
  type: z.string().optional(),
  app: text('The app that it belongs to.'),
  is_active: isActive,
  items: z.array(itemShape).optional(),
});

const references = (description: string) => oneOrMore(z.union([z.string(), openMap]), description);
const position = z.number().optional().describe('Lower numbers come first.');

export const appShape = z.object({
  ...common,
  logo: text('The address of an image.'),
  color: text('Its accent colour.'),
  homepage: text('What opens first, written like the "path" of a menu item.'),
  is_active: isActive,
  sort_order: position,
  sort_no: position,
  menus: references('Its menus, by name.'),
  pages: references('Pages to offer, by name.'),
  objects: references('Objects to offer, by name.'),
  object_groups: z
    .array(z.object({ name: z.string().optional(), label, icon: common.icon, objects: names('By name.') }))
    .optional(),
});
