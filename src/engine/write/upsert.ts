import { authorizeFilter } from '../../access/authorize.js';
import { badInput, type InputPath, type Issue, ValidationError } from '../../common/errors.js';
import { type Data, isData, quote } from '../../common/values.js';
import { ALWAYS, allOf, fieldIn, fieldValue } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { recordsQuery, selectId, selectValue } from '../../query/builders.js';
import { unknownField } from '../../query/conditions.js';
import { lockKey } from '../../storage/sql/writes.js';
import { readStored } from '../read/stored.js';
import { runStatement, type Session } from '../session.js';
import type { RecordInput, Written } from './change.js';
import { createRecords } from './create.js';
import { checked } from './field-checks.js';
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

/** Updates the records that have their input's values in the fields `on`, and creates the others. */
export async function upsertRecords(
  session: Session,
  object: ObjectModel,
  on: readonly string[],
  inputs: readonly RecordInput[],
): Promise<Written[]> {
  const { rights, runtime } = session;
  if (!rights.may(object, 'update')) rights.assertMay(object, 'create');
  const fields = keyFields(object, on);
  const keyed = inputs.map((input) => ({ ...input, ...splitKey(object, fields, input) }));
  const matching = allOf(
    fields.map((field, index) =>
      fieldIn(
        field,
        keyed.map(({ key }) => key[index]),
      ),
    ),
  );
  const scope = allOf([rights.rows(object, 'read'), authorizeFilter(matching, rights)]);
  // Two upserts of one new key would otherwise both try to create it. A lock per key of a batch would exhaust them.
  await runStatement(
    session,
    lockKey(runtime.database.features, object, keyed.length === 1 ? textOf(fields, keyed[0]?.key) : 'upsert'),
  );
  const select = [selectId(object), ...fields.map((field, index) => selectValue(`key${index}`, fieldValue(field)))];
  const found = await readStored(session, { ...recordsQuery(object, ALWAYS, select), scope, lock: 'update' });
  const ids = new Map(
    found.map((record) => [
      textOf(
        fields,
        fields.map((_, index) => record[`key${index}`]),
      ),
      record.id,
    ]),
  );
  const sorted = keyed.map((item) => ({ ...item, id: ids.get(textOf(fields, item.key)) }));
  const edits = sorted.filter(({ id }) => id !== undefined).map((item) => ({ ...item, input: item.rest }));
  const fresh = sorted.filter(({ id }) => id === undefined);
  const updated = (await updateById(session, object, edits)).values();
  const created = (fresh.length > 0 ? await createRecords(session, object, fresh) : []).values();
  return sorted.flatMap(({ id }) => (id === undefined ? created : updated).next().value ?? []);
}

/** PostgreSQL keeps the trailing zeros of a decimal, and compares without them. */
const textOf = (fields: readonly Field[], key: readonly unknown[] = []): string =>
  JSON.stringify(
    key.map((value, index) =>
      fields[index]?.value.kind === 'decimal'
        ? String(value)
            .replace(/(\.\d*?)0+$/, '$1')
            .replace(/\.$/, '')
        : value,
    ),
  );

export function keyFields(object: ObjectModel, names: readonly string[], path: InputPath = ['on']): readonly Field[] {
  const asked = new Set(
    names.map((name) => {
      const field = findField(object, name);
      if (!field) throw unknownField(object, String(name), path);
      return field;
    }),
  );
  const keys = uniqueKeysOf(object);
  const key = keys.find((fields) => fields.length === asked.size && fields.every((field) => asked.has(field)));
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
    if (given === undefined || given === null) throw badInput(`An upsert on "${field.name}" needs its value.`, path);
    return checked(field, given, issues);
  });
  if (issues.length > 0) throw new ValidationError(issues.map((issue) => (path.length ? { ...issue, path } : issue)));
  const others = entries.filter(({ field }) => !field || !fields.includes(field));
  return { key, rest: Object.fromEntries(others.map(({ name, value }) => [name, value])) };
}
