import { own } from '../../common/values.js';
import type { Metadata } from './metadata.js';
import type { FieldMeta, ObjectMeta, RelationMeta } from './types.js';

/** A field of a record, or of a related record. */
export interface Column {
  readonly path: string;
  readonly label: string;
  /** The relations that lead to `owner`. */
  readonly steps: readonly RelationMeta[];
  readonly owner: ObjectMeta;
  readonly field: FieldMeta;
  readonly width?: number | string;
  readonly format?: string;
}

type ColumnSpec = string | { field: string; label?: string; width?: number | string; format?: string };

const fieldOf = (object: ObjectMeta, name: string): FieldMeta | undefined =>
  own(object.fields, name) ?? Object.values(object.fields).find((field) => field.relation === name);

export const isSelectable = (field: FieldMeta): boolean => field.readable && field.graphql !== undefined;

export const ownColumn = (owner: ObjectMeta, field: FieldMeta): Column => ({
  path: field.name,
  label: field.label,
  steps: [],
  owner,
  field,
});

/** Resolves a path. Returns undefined if the caller cannot read it. */
export function columnOf({ objects }: Metadata, object: ObjectMeta, wanted: ColumnSpec): Column | undefined {
  const { field: path, label, width, format } = typeof wanted === 'string' ? { field: wanted } : wanted;
  const names = path.split('.');
  const steps: RelationMeta[] = [];
  let owner = object;
  for (const name of names.slice(0, -1)) {
    const relation = own(owner.relations, fieldOf(owner, name)?.relation ?? name);
    const target = relation && objects.get(relation.object);
    if (!target) return undefined;
    steps.push(relation);
    owner = target;
  }
  const field = fieldOf(owner, names.at(-1) ?? '');
  if (!field || !isSelectable(field)) return undefined;
  const labels = [...steps, ...(steps.length > 0 && field.name === owner.title_field ? [] : [field])];
  return { path, label: label ?? labels.map((part) => part.label).join(' › '), steps, owner, field, width, format };
}

export const columnsOf = (metadata: Metadata, object: ObjectMeta, wanted: readonly ColumnSpec[]): Column[] =>
  wanted.flatMap((column) => columnOf(metadata, object, column) ?? []);

/** The fields that a record's screen shows. */
export const shownColumns = (object: ObjectMeta): Column[] =>
  Object.values(object.fields)
    .filter((field) => isSelectable(field) && !field.hidden && !field.system)
    .map((field) => ownColumn(object, field));

export function titleColumn(object: ObjectMeta): Column[] {
  const field = own(object.fields, object.title_field);
  return field && isSelectable(field) ? [ownColumn(object, field)] : [];
}

const LONG_TYPES = ['textarea', 'markdown', 'html', 'object', 'grid', 'vector'];
const UNLISTED_TYPES = [...LONG_TYPES, 'location', 'file', 'image', 'avatar'];
const PREFERRED_TYPES = ['select', 'lookup', 'master_detail', 'currency', 'summary', 'date', 'auto_number'];

export const isLong = ({ type }: { readonly type: string }): boolean => LONG_TYPES.includes(type);

/** Picks the title and the most informative fields, in declaration order. */
export function defaultColumns(object: ObjectMeta, max = 7, without?: string): Column[] {
  const others = shownColumns(object).filter(
    ({ field }) => !UNLISTED_TYPES.includes(field.type) && field.name !== object.title_field && field.name !== without,
  );
  const weight = ({ field }: Column): number =>
    Number(field.required) * 2 + Number(PREFERRED_TYPES.includes(field.type));
  const chosen = others.toSorted((a, b) => weight(b) - weight(a)).slice(0, max - 1);
  const title = object.title_field === 'id' && chosen.length > 0 ? [] : titleColumn(object);
  return [...title, ...others.filter((column) => chosen.includes(column))];
}
