import { type Data, own } from '../../common/values.js';
import type { Form, FormField, FormPart, FormSection } from '../../model/ui/form.js';
import { isLong } from '../metadata/columns.js';
import type { Metadata } from '../metadata/metadata.js';
import type { FieldMeta, ObjectMeta } from '../metadata/types.js';
import { cellOf, type Row } from '../records/rows.js';
import { holds } from './conditions.js';

/** A field with the form's overrides applied for the current values. */
export interface ShownField extends FieldMeta {
  /** The server does not enforce this. */
  readonly requiredByForm: boolean;
}

export type ShownSection = Omit<FormSection, 'fields'> & {
  readonly index: number;
  readonly fields: readonly ShownField[];
};
export type ShownPart = Omit<FormPart, 'sections'> & {
  readonly index: number;
  readonly sections: readonly ShownSection[];
};

function defaultForm({ name, label, fields }: ObjectMeta): Form {
  const inputs = Object.values(fields)
    .filter((field) => field.writable && !field.readonly && !field.hidden && !field.system)
    .toSorted((a, b) => Number(isLong(a)) - Number(isLong(b)));
  const sections = [{ columns: 2, fields: inputs.map((field) => ({ name: field.name })) }];
  return { name, label, object: name, type: 'edit', layout: 'plain', parts: [{ sections }], defaults: {} };
}

export function formFor({ forms }: Metadata, object: ObjectMeta, isNew: boolean): Form {
  const ofType = (type: Form['type']): Form | undefined =>
    forms.find((form) => form.object === object.name && form.type === type);
  return (isNew ? ofType('create') : undefined) ?? ofType('edit') ?? defaultForm(object);
}

/** Only the states that the record can reach are offered. */
function optionsOf({ name, options, state_machine }: FieldMeta, row: Row | undefined): FieldMeta['options'] {
  if (!state_machine) return options;
  const cell = row && cellOf(row, name);
  const reachable = cell ? [cell.value, ...(cell.next ?? [])] : state_machine.initial;
  return options?.map((option) => ({ ...option, disabled: option.disabled || !reachable.includes(option.value) }));
}

function showField(object: ObjectMeta, field: FieldMeta, wanted: FormField, values: Data, row?: Row): ShownField {
  const requiredByForm =
    wanted.required === true ||
    (wanted.required_when !== undefined && holds(wanted.required_when, values, object.fields));
  // A stored value that the user cannot read is kept unless they type a new one.
  const unseen = row !== undefined && (!field.readable || field.masked === true);
  return {
    ...field,
    label: wanted.label ?? field.label,
    help_text: wanted.help_text ?? field.help_text,
    placeholder:
      field.masked && row ? String(cellOf(row, field.name).value ?? '') : (wanted.placeholder ?? field.placeholder),
    rows: wanted.rows ?? field.rows,
    readonly: wanted.readonly || field.readonly || !field.writable,
    required: !unseen && (requiredByForm || field.required),
    requiredByForm: !unseen && requiredByForm,
    options: optionsOf(field, row),
  };
}

/** Returns the visible parts of a form. `row` is undefined for a new record. */
export function shownParts(object: ObjectMeta, form: Form, values: Data, row: Row | undefined): ShownPart[] {
  const visible = ({ visible_when }: Pick<FormField, 'visible_when'>): boolean =>
    holds(visible_when, values, object.fields);
  const fieldsOf = ({ fields }: FormSection): ShownField[] =>
    fields.filter(visible).flatMap((wanted) => {
      const field = own(object.fields, wanted.name);
      return field ? showField(object, field, wanted, values, row) : [];
    });
  const sectionsOf = ({ sections }: FormPart): ShownSection[] =>
    sections
      .map((section, index) => ({ ...section, index, fields: fieldsOf(section) }))
      .filter((section) => visible(section) && section.fields.length > 0);
  return form.parts
    .map((part, index) => ({ ...part, index, sections: sectionsOf(part) }))
    .filter((part) => visible(part) && part.sections.length > 0);
}

export const fieldsIn = (parts: readonly ShownPart[]): ShownField[] =>
  parts.flatMap(({ sections }) => sections.flatMap(({ fields }) => fields));
