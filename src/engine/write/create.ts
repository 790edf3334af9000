import { v7 as uuidv7 } from 'uuid';
import { clone, memoize } from '../../common/values.js';
import { hasDefault } from '../../fields/types.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { resolveDynamic } from '../../query/dynamic.js';
import type { Session } from '../session.js';
import { writeBatch } from './batch.js';
import { assertBulkSize } from './bulk.js';
import type { Change, RecordInput, WrittenRecord } from './change.js';
import { startChange } from './input.js';

/** Creates records as the caller, in one batch. The session must be in a transaction. */
export async function createRecords(
  session: Session,
  object: ObjectModel,
  inputs: readonly RecordInput[],
): Promise<WrittenRecord[]> {
  session.rights.assertMay(object, 'create');
  assertBulkSize(session, inputs.length);
  if (inputs.length === 0) return [];
  const changes = inputs.map((input) => startCreate(session, object, input));
  return writeBatch({ session, object, operation: 'create', changes });
}

const fieldsWithDefaults = memoize((object: ObjectModel) => [...object.fields.values()].filter(hasDefault));

function defaultOf({ caller }: Session, { defaultValue, dynamicDefault, value }: Field): unknown {
  if (dynamicDefault) return resolveDynamic({ kind: 'dynamic', name: dynamicDefault, type: value }, caller, new Date());
  return typeof defaultValue === 'object' ? clone(defaultValue) : defaultValue;
}

/** Turns the caller's input into a change, with the defaults and an id. */
export function startCreate(session: Session, object: ObjectModel, input: RecordInput): Change {
  const change = startChange(session, object, input);
  const { data } = change;
  for (const field of fieldsWithDefaults(object)) {
    if (!Object.hasOwn(data, field.name)) data[field.name] = defaultOf(session, field);
  }
  const { id } = object;
  if (data[id.name] === null) delete data[id.name];
  if (!id.databaseDefault && id.value.kind !== 'serial' && data[id.name] === undefined) {
    change.generatedId = uuidv7();
    data[id.name] = change.generatedId;
  }
  return change;
}
