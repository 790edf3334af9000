import { authorizeFilter } from '../../access/authorize.js';
import { badInput, GatewayError, type InputPath, type Issue, ValidationError } from '../../common/errors.js';
import { type Data, isData, quote } from '../../common/values.js';
import { isBlank, takesIncrements } from '../../fields/types.js';
import { ALWAYS, allOf, fieldIn, fieldValue } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { recordsQuery, selectId, selectValue } from '../../query/builders.js';
import { unknownField } from '../../query/conditions.js';
import { lockKey } from '../../storage/sql/writes.js';
import { lockStored } from '../rules/locks.js';
import { inTransaction, runStatement, type Session } from '../session.js';
import type { RecordInput, WrittenRecord } from './change.js';
import { createRecords } from './create.js';
import { checkedValue } from './field-checks.js';
import { incremented, isIncrement } from './increments.js';
import { updateById } from './update.js';

/** The sets of fields that identify a record. */
export function uniqueKeysOf(object: ObjectModel): (readonly Field[])[] {
  const single = [...object.fields.values()].filter((field) => field === object.id || field.unique);
  const keys = [
    ...single.map((field) => [field]),
    ...object.indexes.filter(({ unique }) => unique).map(({ fields }) => fields),
  ];
  return keys.filter((key) =>
    key.every(({ type, value }) => type !== 'password' && !value.list && value.kind !== 'json'),
  );
}

/** Updates the records that match an input in the fields `on`, and creates the others. */
export async function upsertRecords(
  session: Session,
  object: ObjectModel,
  on: readonly string[],
  inputs: readonly RecordInput[],
): Promise<WrittenRecord[]> {
  const { rights, runtime } = session;
  if (!rights.may(object, 'update')) rights.assertMay(object, 'create');
  const fields = keyFields(object, on);
  const keyed = inputs.map((input) => ({ ...input, ...splitKey(object, fields, input) }));
  const keyValues = (index: number): unknown[] => keyed.map(({ key }) => key[index]);
  const matching = allOf(fields.map((field, index) => fieldIn(field, keyValues(index))));
  const trustedFilter = allOf([rights.rows(object, 'read'), authorizeFilter(matching, rights)]);
  // Without a lock, two upserts of a new key would both create it. A batch takes one lock, as locks are limited.
  const lockName = keyed.length === 1 ? textOf(fields, keyed[0]?.key) : 'upsert';
  await runStatement(session, lockKey(runtime.database.features, object, lockName));
  const select = [selectId(object), ...fields.map((field, index) => selectValue(`key${index}`, fieldValue(field)))];
  const query = { ...recordsQuery(object, ALWAYS, select), trustedFilter };
  const keyOf = (record: Data): unknown[] => fields.map((_, index) => record[`key${index}`]);
  const findTargets = async (): Promise<Keyed[]> => {
    const found = await lockStored(session, query, { operation: 'update', inputs: keyed.map(({ rest }) => rest) });
    const ids = new Map(found.map((record) => [textOf(fields, keyOf(record)), record.id]));
    return keyed.map((item) => ({ ...item, id: ids.get(textOf(fields, item.key)) }));
  };
  const countNew = (items: readonly Keyed[]): number => items.filter(({ id }) => id === undefined).length;

  for (let targets = await findTargets(); ; ) {
    const tried = targets;
    if (runtime.database.embedded || countNew(tried) === 0) return writeKeyed(session, object, tried);
    try {
      return await inTransaction(session, (inside) => writeKeyed(inside, object, tried));
    } catch (error) {
      if (!(error instanceof GatewayError) || !['CONFLICT', 'VALIDATION_FAILED'].includes(error.code)) throw error;
      // A plain create does not lock its key, so one may have won the race. Its record is then updated.
      targets = await findTargets();
      if (countNew(targets) >= countNew(tried)) throw error;
    }
  }
}

interface Keyed extends RecordInput {
  /** The input without its key. */
  readonly rest: Data;
  /** The id of the stored record that has the key, if there is one. */
  readonly id: unknown;
}

async function writeKeyed(session: Session, object: ObjectModel, items: readonly Keyed[]): Promise<WrittenRecord[]> {
  const edits = items.filter(({ id }) => id !== undefined).map((item) => ({ ...item, input: item.rest }));
  const fresh = items.filter(({ id }) => id === undefined).map((item) => resolveIncrements(object, item));
  const updated = (await updateById(session, object, edits)).values();
  const created = (fresh.length > 0 ? await createRecords(session, object, fresh) : []).values();
  return items.flatMap(({ id }) => (id === undefined ? created : updated).next().value ?? []);
}

/** In a new record, an increment adds to the field's default. */
function resolveIncrements(object: ObjectModel, { input, path }: RecordInput): RecordInput {
  const entries = Object.entries(input ?? {}).map(([name, value]) => {
    const field = isIncrement(value) && findField(object, name);
    if (!field || !takesIncrements(field)) return [name, value];
    return [name, incremented(field, field.defaultValue, value, [...path, name])];
  });
  return { input: Object.fromEntries(entries), path };
}

/** PostgreSQL keeps the trailing zeros of a decimal, and compares without them. */
const trimZeros = (decimal: string): string => decimal.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '');

const textOf = (fields: readonly Field[], key: readonly unknown[] = []): string =>
  JSON.stringify(key.map((value, at) => (fields[at]?.value.kind === 'decimal' ? trimZeros(String(value)) : value)));

export function keyFields(object: ObjectModel, names: readonly string[], path: InputPath = ['on']): readonly Field[] {
  const named = new Set(
    names.map((name) => {
      const field = findField(object, name);
      if (!field) throw unknownField(object, String(name), path);
      return field;
    }),
  );
  const keys = uniqueKeysOf(object);
  const key = keys.find((fields) => fields.length === named.size && fields.every((field) => named.has(field)));
  if (key) return key;
  const choices = keys.map((fields) => `[${fields.map(({ name }) => name).join(', ')}]`).join(', ');
  throw badInput(`These fields do not identify a record. Choose one of ${choices}.`, path);
}

function splitKey(
  object: ObjectModel,
  fields: readonly Field[],
  { input, path }: RecordInput,
): { key: unknown[]; rest: Data } {
  if (!isData(input)) throw badInput(`Expected the fields of a record, not ${quote(input)}.`, path);
  const entries = Object.entries(input).map(([name, value]) => ({ name, value, field: findField(object, name) }));
  const issues: Issue[] = [];
  const key = fields.map((field) => {
    const given = entries.find((entry) => entry.field === field)?.value;
    if (isBlank(given)) throw badInput(`An upsert on "${field.name}" needs its value.`, path);
    return checkedValue(field, given, issues);
  });
  if (issues.length > 0) throw new ValidationError(issues.map((issue) => (path.length ? { ...issue, path } : issue)));
  const others = entries.filter(({ field }) => !field || !fields.includes(field));
  return { key, rest: Object.fromEntries(others.map(({ name, value }) => [name, value])) };
}
