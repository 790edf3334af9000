import type { Predicate } from '../../model/expression.js';
import type { SavedForm } from '../../model/saved.js';
import type { Condition, Form, FormField, FormPart, FormSection } from '../../model/ui/form.js';
import { mayAccess, resolveValue, titlesOf, translate } from '../../reports/viewer.js';
import { isShown } from './fields.js';
import type { Viewer } from './viewer.js';

function plainCondition(viewer: Viewer, filter: Predicate): Condition {
  if (filter.kind === 'not') return { not: plainCondition(viewer, filter.part) };
  if (filter.kind === 'and' || filter.kind === 'or') {
    const parts = filter.parts.map((part) => plainCondition(viewer, part));
    return filter.kind === 'and' ? { all: parts } : { any: parts };
  }
  // The loader allows only comparisons of a field with a value. On a hidden field they are false, as for null.
  if (filter.kind !== 'compare' || filter.left.kind !== 'field' || !isShown(viewer, filter.left.field))
    return { any: [] };
  const [{ op, right }, field] = [filter, filter.left.field.name];
  if (op === 'isNull' || op === 'isEmpty') return { field, op };
  if (op === 'like' || op === 'match') return { any: [] };
  if (right?.kind === 'dynamic') return { field, op, value: resolveValue(viewer, right.name, right.type) };
  return { field, op, value: right?.kind === 'literal' ? right.value : null };
}

/** Undefined if the caller cannot use the form. An `edit` form that they may not save becomes a `view`. */
export function describeForm(viewer: Viewer, saved: SavedForm): Form | undefined {
  const { object, editors, layout } = saved;
  const { rights } = viewer;
  const isEditor = !editors || mayAccess(viewer, { gates: [{ roles: editors }] });
  const isOpen = saved.type === 'create' ? isEditor && rights.may(object, 'create') : rights.may(object, 'read');
  if (!isOpen || !mayAccess(viewer, saved)) return undefined;
  const mayEdit = isEditor && (rights.may(object, 'update') || rights.may(object, 'create'));
  const when = (filter?: Predicate): Condition | undefined => filter && plainCondition(viewer, filter);
  const heading = (part: Omit<FormPart<Predicate>, 'sections'>): Omit<FormPart, 'sections'> => ({
    label: translate(viewer, part.label),
    description: translate(viewer, part.description),
    visible_when: when(part.visible_when),
  });
  const describeField = (field: FormField<Predicate>): FormField => ({
    ...field,
    label: translate(viewer, field.label),
    help_text: translate(viewer, field.help_text),
    placeholder: translate(viewer, field.placeholder),
    visible_when: when(field.visible_when),
    required_when: when(field.required_when),
  });
  const describeSection = (section: FormSection<Predicate>): FormSection[] => {
    const { columns, collapsible, collapsed } = section;
    const fields = section.fields.filter(({ name }) => {
      const field = object.fields.get(name);
      return field && isShown(viewer, field);
    });
    if (fields.length === 0) return [];
    return [{ columns, collapsible, collapsed, ...heading(section), fields: fields.map(describeField) }];
  };
  const defaults = Object.entries(saved.defaults).flatMap(([name, raw]) => {
    const field = object.fields.get(name);
    const value =
      field && isShown(viewer, field) && rights.mayWrite(field) ? resolveValue(viewer, raw, field.value) : null;
    return value === null ? [] : [[name, value]];
  });
  return {
    ...titlesOf(viewer, saved),
    object: object.name,
    type: saved.type === 'edit' && !mayEdit ? 'view' : saved.type,
    layout,
    parts: saved.parts
      .map((part) => ({ ...heading(part), sections: part.sections.flatMap(describeSection) }))
      .filter(({ sections }) => sections.length > 0),
    defaults: Object.fromEntries(defaults),
    success_message: translate(viewer, saved.success_message),
  };
}
