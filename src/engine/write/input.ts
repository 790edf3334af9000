import { badInput, type InputPath } from '../../common/errors.js';
import { assertListLength } from '../../common/limits.js';
import { type Data, isData, own, quote } from '../../common/values.js';
import { fieldTypes, takesIncrements } from '../../fields/types.js';
import { findField } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { unknownField } from '../../query/conditions.js';
import { withKnownKeys } from '../../query/keys.js';
import type { Session } from '../session.js';
import { dependsOnList, splitAttributes } from './attributes.js';
import { recordInputs } from './bulk.js';
import type { Change, ChildWrites, RecordInput } from './change.js';
import { incremented, isIncrement } from './increments.js';

/** Finds the field that an input key writes: by any of its names, or by `<field>.attrs` for its attributes. */
export function writtenField(object: ObjectModel, key: string): Field | undefined {
  const named = findField(object, key);
  return named ?? (key.endsWith('.attrs') ? findField(object, key.slice(0, -6))?.attributes?.store : undefined);
}

/** Sorts a caller's input into values and nested writes, and refuses what the caller may not write. */
export function startChange(
  session: Session,
  object: ObjectModel,
  { input, path, parent, releases }: RecordInput,
  /** `shown` is `previous` without the links that are hidden from the caller. */
  stored?: { readonly id: string; readonly previous?: Data; readonly shown?: Data },
): Change {
  const children: Change['children'] = new Map();
  const data = readKeys(session, object, input, { path, children, previous: stored?.shown ?? stored?.previous });
  if (stored) dropOwnId(object, data, stored.id, path);
  if (parent) {
    const { name } = parent.lookup;
    session.rights.assertMayWrite(parent.lookup);
    if (Object.hasOwn(data, name)) throw badInput(`"${name}" is set by the parent record.`, [...path, name]);
    data[name] = parent.lookup.multiple ? [parent.id] : parent.id;
  }
  const { id = '', previous } = stored ?? {};
  return { path, id, data, given: { ...data }, previous, values: new Map(), children, parent, releases, state: {} };
}

/** An update may repeat its record's id, but not change it. */
export function dropOwnId({ id: { name } }: ObjectModel, data: Data, id: string, path: InputPath): void {
  if (!Object.hasOwn(data, name)) return;
  if (String(data[name]) !== id) throw badInput('The id of a record cannot change.', [...path, name]);
  delete data[name];
}

type InputState = Pick<Change, 'path' | 'children' | 'previous'>;

export function readKeys(session: Session, object: ObjectModel, input: unknown, state: InputState): Data {
  const { path } = state;
  if (!isData(input)) throw badInput(`Expected the fields of a record, not ${quote(input)}.`, path);
  const data: Data = {};
  for (const key of Object.keys(input)) {
    const value = input[key];
    if (value === undefined) continue;
    const field = writtenField(object, key);
    if (!field) {
      const relation = object.relations.get(key);
      if (!relation) throw unknownField(object, key, [...path, key]);
      state.children.set(relation, childWrites(session, value, [...path, key]));
      continue;
    }
    assertWritable(session, field, path);
    if (Array.isArray(value)) assertListLength(value.length, session.runtime.limits);
    if (Object.hasOwn(data, field.name)) throw badInput(`"${field.name}" is given twice.`, [...path, key]);
    data[field.name] =
      typeof value === 'object' ? resolveIncrement(session, field, value, state.previous, [...path, key]) : value;
  }
  for (const key of Object.keys(data)) {
    const field = object.fields.get(key);
    if (field && (field.attributes || field.value.list)) {
      Object.assign(data, splitAttributes(field, own(data, key), data, state.previous, [...path, key]));
    }
  }
  return data;
}

function resolveIncrement(
  { rights }: Session,
  field: Field,
  value: unknown,
  previous: Data | undefined,
  path: InputPath,
): unknown {
  const adds = isIncrement(value) && takesIncrements(field);
  // The errors of an in-place edit would reveal the stored value.
  if (previous && (adds || dependsOnList(field, value)) && rights.fieldAccess(field) !== 'plain') {
    const about = { object: field.object, operation: 'update', field };
    throw rights.refusal(`edit "${field.ref}" in place, since you may not read it`, about);
  }
  if (!adds) return value;
  if (!previous) throw badInput('Only an update can add to a number. Give the number itself.', path);
  return incremented(field, own(previous, field.name), value, path);
}

function assertWritable({ rights, bulkLoad }: Session, field: Field, path: InputPath): void {
  const isImported = field.type === 'auto_number' && bulkLoad;
  const stamp = field.system && field.system !== 'id';
  if ((fieldTypes[field.type].generated && !isImported) || (stamp && !rights.isSystem)) {
    throw badInput(`"${field.name}" is filled in by the gateway, so it cannot be written.`, [...path, field.name]);
  }
  rights.assertMayWrite(field);
}

function childWrites(session: Session, input: unknown, path: InputPath): ChildWrites {
  const writes = withKnownKeys(input, ['create', 'update', 'delete'], path);
  const listed = (key: string): RecordInput[] => recordInputs(session, writes[key] ?? [], [...path, key]);
  return {
    create: listed('create'),
    update: listed('update').map((item) => {
      const edit = withKnownKeys(item.input, ['id', 'input'], item.path);
      return { id: edit.id, input: edit.input, path: item.path };
    }),
    delete: listed('delete').map((item) => item.input),
  };
}
