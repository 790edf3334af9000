import type { Predicate } from '../../model/expression.js';
import type { SavedForm } from '../../model/saved.js';
import type { FormField, FormPart, FormSection } from '../../model/ui/form.js';
import { nodesIn } from '../../model/walk.js';
import { readCondition } from '../conditions/read-condition.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError } from '../yaml/parse-error.js';
import { anyOfKeys, flagAt, numberAt, textAt, textsAt } from '../yaml/values.js';
import {
  assertShape,
  flattenBlocks,
  gatesAt,
  type ObjectContext,
  ownField,
  readItems,
  readOrWarn,
  titleAt,
  type UiContext,
  withObject,
} from './context.js';
import { readDefault } from './parameters.js';
import { formShape } from './shapes.js';

interface FormContext extends ObjectContext {
  readonly defaults: Map<string, unknown>;
  readonly hidden: readonly string[];
  readonly readOnly: readonly string[];
}

const MAX_COLUMNS = 4;

/** A browser tests these while someone types, so they reach no further than the form's own values. */
const isTestable = (filter: Predicate): boolean =>
  nodesIn(filter).every((node) => {
    if (node.kind !== 'compare') return ['and', 'or', 'not', 'field', 'literal', 'dynamic'].includes(node.kind);
    return node.left.kind === 'field' && node.right?.kind !== 'field' && node.op !== 'like' && node.op !== 'match';
  });

function formCondition(node: YamlNode, key: string, context: ObjectContext): Predicate | undefined {
  const raw = node.get(key);
  const filter = raw && readCondition(raw, context.object, { ...context, severity: 'warning' });
  if (!raw || !filter || isTestable(filter)) return filter;
  context.problems.warning(raw, 'The condition is left out. A form only compares its own fields with values.');
  return undefined;
}

function addDefault(node: YamlNode, name: string, context: FormContext): void {
  readOrWarn('default', context, () => {
    const field = ownField(node, context, name);
    context.defaults.set(field.name, readDefault(node, field));
  });
}

/** A name, a map with `name`, or a map from the name to the rest. */
function readField(item: YamlNode, context: FormContext): FormField<Predicate> | undefined {
  const [first] = item.entries.values();
  const isKeyed = first && item.entries.size === 1 && (first.isMap || first.isNull);
  const node = isKeyed ? first : item;
  const { name } = ownField(node, context, isKeyed ? first.key : (textAt(item, 'name', 'field') ?? item.text));
  const fallback = anyOfKeys(node, 'default', 'defaultValue');
  if (fallback) addDefault(fallback, name, context);
  if (flagAt(node, 'hidden') || context.hidden.includes(name)) return undefined;
  return {
    name,
    label: textAt(node, 'label'),
    help_text: textAt(node, 'help_text'),
    placeholder: textAt(node, 'placeholder'),
    rows: numberAt(node, 'rows'),
    required: flagAt(node, 'required'),
    readonly: context.readOnly.includes(name) || flagAt(node, 'readonly', 'read_only'),
    visible_when: formCondition(node, 'visible_when', context),
    required_when: formCondition(node, 'required_when', context),
  };
}

const headingOf = (node: YamlNode, context: FormContext): Omit<FormPart<Predicate>, 'sections'> => ({
  label: textAt(node, 'label', 'title'),
  description: textAt(node, 'description'),
  visible_when: formCondition(node, 'visible_when', context),
});

function readSections(node: YamlNode, context: FormContext): FormSection<Predicate>[] {
  const bodyOf = (section: YamlNode): FormSection<Predicate> => ({
    columns: Math.min(numberAt(section, 'columns') ?? 2, MAX_COLUMNS),
    collapsible: flagAt(section, 'collapsible') || flagAt(section, 'collapsed'),
    collapsed: flagAt(section, 'collapsed'),
    fields: readItems('field', section.get('fields'), context, (item) => readField(item, context)),
  });
  const sections = (node.get('sections')?.items ?? []).map((one) => ({ ...headingOf(one, context), ...bodyOf(one) }));
  return [bodyOf(node), ...sections].filter(({ fields }) => fields.length > 0);
}

/** For a form that lists no fields. */
function everyField({ object, hidden, readOnly }: FormContext): FormSection<Predicate> {
  const shown = [...object.fields.values()].filter(({ name, system }) => !system && !hidden.includes(name));
  return { columns: 2, fields: shown.map(({ name }) => ({ name, readonly: readOnly.includes(name) || undefined })) };
}

export function readForm(raw: YamlNode, name: string, outer: UiContext): SavedForm {
  assertShape(raw, formShape, outer);
  const node = flattenBlocks(raw, 'layout');
  const scope = withObject(node, outer);
  const fieldsAt = (...keys: string[]): string[] =>
    keys.flatMap((key) => readItems('field', node.get(key), scope, (item) => ownField(item, scope).name));
  const [hidden, readOnly] = [fieldsAt('hidden_fields', 'exclude_fields'), fieldsAt('read_only_fields')];
  const context: FormContext = { ...scope, hidden, readOnly, defaults: new Map() };
  for (const [field, value] of node.get('defaults')?.entries ?? []) addDefault(value, field, context);
  const divided = anyOfKeys(node, 'steps', 'tabs');
  const stray = divided && anyOfKeys(node, 'sections', 'fields');
  if (stray) context.problems.warning(stray, `Beside "${divided.key}", "${stray.key}" is left out.`);
  const parts = divided
    ? divided.items.map((part) => ({ ...headingOf(part, context), sections: readSections(part, context) }))
    : [{ sections: anyOfKeys(node, 'sections', 'fields') ? readSections(node, context) : [everyField(context)] }];
  const filled = parts.filter(({ sections }) => sections.length > 0);
  if (filled.length === 0) throw new ParseError(node, 'It has no fields.');
  const [type, editors] = [textAt(node, 'type'), node.get('permissions')?.get('edit')];
  return {
    ...titleAt(node, name),
    object: context.object,
    gates: gatesAt(node),
    editors: editors && textsAt(editors),
    type: type === 'view' ? 'view' : type === 'edit' || type === 'inline' ? 'edit' : 'create',
    layout: divided ? (divided.key === 'steps' || type === 'wizard' ? 'wizard' : 'tabs') : 'plain',
    parts: filled,
    defaults: Object.fromEntries(context.defaults),
    success_message: textAt(node, 'success_message'),
  };
}
