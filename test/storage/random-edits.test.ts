import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SetupError } from '../../src/common/errors.js';
import { type Database, StatementError } from '../../src/storage/connection/database.js';
import { freshDatabase } from '../support/database.js';
import { settle } from './schemas.js';

/** `thread` stays the same for as long as the field is meant to have the same data. */
interface FieldModel {
  thread: number;
  keys: Record<string, unknown>;
}
type Model = Record<string, { renamed_from?: string; fields: Record<string, FieldModel> }>;

// Every record has one of these as its id, and every type can hold them, so that many changes of type go through.
const VALUES = ['0', '1', '2'];
const OBJECTS = ['a', 'b', 'c'];
const FIELDS = ['p', 'q', 'r', 's'];
const TYPES = [
  ...[{ type: 'text' }, { type: 'number' }, { type: 'number', max: 1 }, { type: 'boolean' }, { type: 'auto_number' }],
  ...[false, true].flatMap((multiple) => [
    { type: 'select', options: VALUES, multiple },
    { type: 'select', options: ['0', '1'], multiple },
    { type: 'lookup', reference_to: 'a', multiple },
    { type: 'lookup', reference_to: 'b', multiple },
  ]),
];

const edit = fc.record({
  kind: fc.constantFrom('define', 'define', 'define', 'remove', 'rename', 'rename', 'renameObject', 'toggleObject'),
  object: fc.constantFrom(...OBJECTS),
  otherObject: fc.constantFrom(...OBJECTS),
  field: fc.constantFrom(...FIELDS),
  otherField: fc.constantFrom(...FIELDS),
  type: fc.constantFrom(...TYPES),
  extra: fc.constantFrom(
    {},
    {},
    { index: true },
    { unique: true },
    { required: true },
    { required: true, default: '1' },
  ),
  allowDataLoss: fc.constantFrom(false, false, false, false, true),
});
type Edit = typeof edit extends fc.Arbitrary<infer T> ? T : never;

let threads = 0;
const thread = (keys: Record<string, unknown>): FieldModel => ({ thread: threads++, keys });

function edited(before: Model, { kind, object, otherObject, field, otherField, type, extra }: Edit): Model {
  const model = structuredClone(before);
  const fields = model[object]?.fields;
  if (!fields) model[object] = { fields: { p: thread(type) } };
  else if (kind === 'define') fields[field] = { ...(fields[field] ?? thread({})), keys: { ...type, ...extra } };
  else if (kind === 'remove') delete fields[field];
  else if (kind === 'toggleObject') delete model[object];
  else if (kind === 'rename' && fields[field] && !fields[otherField]) {
    fields[otherField] = { ...fields[field], keys: { ...fields[field].keys, renamed_from: field } };
    delete fields[field];
  } else if (kind === 'renameObject' && !model[otherObject]) {
    model[otherObject] = { renamed_from: object, fields };
    delete model[object];
  }
  return model;
}

const mapValues = <T, U>(map: Record<string, T>, change: (value: T) => U) =>
  Object.fromEntries(Object.entries(map).map(([key, value]) => [key, change(value)]));

const metadataOf = (model: Model) =>
  mapValues(model, (object) => ({ ...object, fields: mapValues(object.fields, ({ keys }) => keys) }));

/** Fills what is empty, as far as the constraints let it. */
async function fill(database: Database, model: Model) {
  const attempt = (statement: string) =>
    database.query(statement).catch((error) => {
      if (!(error instanceof StatementError && error.fault.code.startsWith('23'))) throw error;
    });
  for (const [table, { fields }] of Object.entries(model)) {
    await attempt(`insert into ${table} (id) select unnest('{${VALUES}}'::text[]) on conflict do nothing`);
    for (const [name, { keys }] of Object.entries(fields)) {
      if (keys.type === 'lookup' && keys.multiple) {
        await attempt(`insert into ${table}__${name} values ('1', '1', 9) on conflict do nothing`);
      } else {
        const value = keys.multiple ? '{1}' : '1';
        await attempt(`update ${table} set ${name} = '${value}' where id = '1' and ${name} is null`);
        await attempt(`update ${table} set ${name} = '${value.replace('1', '0')}' where id = '2' and ${name} is null`);
      }
    }
  }
}

/** Every stored value as `id=value`, by `table.column`, in a spelling that does not depend on its type. */
async function contents(database: Database): Promise<Map<string, string[]>> {
  const found = new Map<string, string[]>();
  const add = (place: string, id: string, value: unknown) => {
    const items = [value ?? []].flat().map((item) => `${id}=${`${item}`.replace('true', '1').replace('false', '0')}`);
    found.set(place, [...(found.get(place) ?? []), ...items]);
  };
  for (const [table] of await database.query("select tablename from pg_tables where schemaname = 'public'")) {
    for (const [json] of await database.query(`select to_json(t) from ${table} t`)) {
      const row = JSON.parse(`${json}`);
      if (row.source_id) add(`${table}`.replace('__', '.'), row.source_id, row.target_id);
      else for (const name of FIELDS) add(`${table}.${name}`, row.id, row[name]);
    }
  }
  return found;
}

const placesOf = (model: Model) =>
  new Map(
    Object.entries(model).flatMap(([table, { fields }]) =>
      Object.entries(fields).map(([name, field]) => [field.thread, `${table}.${name}`] as const),
    ),
  );

async function play(edits: Edit[], outcomes: string[]) {
  const database = await freshDatabase();
  let model: Model = {
    a: { fields: { p: thread({ type: 'text' }), q: thread({ type: 'select', options: VALUES }) } },
    b: {
      fields: { p: thread({ reference_to: 'a' }), q: thread({ type: 'lookup', reference_to: 'a', multiple: true }) },
    },
  };
  await settle(database, metadataOf(model));
  for (const one of edits) {
    await fill(database, model);
    const before = await contents(database);
    const next = edited(model, one);
    const outcome = await settle(database, metadataOf(next), { allowDataLoss: one.allowDataLoss }).catch((error) => {
      // A default that its lookup's target lacks is the one fault that only the database finds.
      if (!(error instanceof SetupError && /does not fit the metadata|is not present in table/.test(error.message)))
        throw error;
    });
    const after = await contents(database);
    outcomes.push(outcome ? 'applied' : 'refused');
    if (!outcome) {
      expect(after).toEqual(before);
      continue;
    }
    if (!one.allowDataLoss) {
      // A rename onto kept data may join two equal values, and otherwise none may go.
      const all = (values: Map<string, string[]>) => [...values.values()].flat();
      if (one.kind === 'rename') expect(all(after)).toEqual(expect.arrayContaining(all(before)));
      else expect(all(after).length).toBeGreaterThanOrEqual(all(before).length);
      for (const [id, place] of placesOf(next)) {
        const held = before.get(placesOf(model).get(id) ?? '') ?? [];
        expect(after.get(place) ?? [], place).toEqual(expect.arrayContaining(held));
      }
    }
    model = next;
  }
}

it('loses no value over random edits unless that is allowed, and leaves nothing for a second migration', async () => {
  const outcomes: string[] = [];
  const sequences = fc.array(edit, { minLength: 15, maxLength: 15 });
  await fc.assert(
    fc.asyncProperty(sequences, (edits) => play(edits, outcomes)),
    { seed: 6, numRuns: Number(process.env.MIGRATION_RUNS ?? 4), endOnFailure: true },
  );
  expect(new Set(outcomes)).toEqual(new Set(['applied', 'refused']));
}, 600_000);
