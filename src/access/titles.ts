import { findField } from '../model/names.js';
import type { Field, ObjectModel } from '../model/object.js';
import type { Rights } from './rights.js';

/** A person's names come before `title`, which is then their job. */
const TITLE_NAMES = ['name', 'full_name', 'display_name', 'last_name', 'title', 'subject', 'label'];
const TITLE_TYPES = ['auto_number', 'text', 'email'];

/** Picks a record's title: `nameField`, else a name-like field, else the first of a fitting type, else the id. */
export function titleField(object: ObjectModel, rights: Rights): Field {
  const declared = [...object.fields.values()].filter(({ system }) => !system);
  const candidates = [
    findField(object, String(object.definition.nameField ?? '')),
    ...TITLE_NAMES.map((name) => object.fields.get(name)).filter((field) => field?.value.kind === 'text'),
    ...TITLE_TYPES.flatMap((type) => declared.filter((field) => field.type === type)),
  ];
  const isPlain = (field?: Field): boolean =>
    !!field && rights.may(object, 'read') && rights.fieldAccess(field) === 'plain';
  return candidates.find(isPlain) ?? object.id;
}
