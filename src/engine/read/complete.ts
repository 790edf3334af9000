import { GatewayError } from '../../common/errors.js';
import { type Data, isData } from '../../common/values.js';
import { fieldValue } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { selectValue } from '../../query/builders.js';
import type { Query, RelationSelection, Selection, ValueSelection } from '../../query/query.js';
import type { Session } from '../session.js';
import { recordId } from '../write/targets.js';
import { notFound } from './json.js';
import { readRecords } from './read.js';
import { queryByIds } from './stored.js';

/** No field can have this name. */
const ID = '(id)';

const isRecord = (value: unknown): value is Data =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Stubs for related records of which only the id is known. */
const references = new WeakSet<Data>();

function reference(target: ObjectModel, id: unknown): Data {
  const record = { [target.id.name]: id };
  references.add(record);
  return record;
}

/** Stored records that code has read without their ids, so that nothing more can be read of them. */
const withoutId = new WeakSet<Data>();

/** Remembers the records of a result whose query did not select their ids. */
export function noteMissingIds(query: Query, records: readonly unknown[]): void {
  if (query.kind !== 'records') return;
  const lacksId = !query.select.some(({ key }) => key === query.object.id.name);
  const relations = query.select.filter((selection) => selection.kind === 'relation');
  for (const record of lacksId || relations.length > 0 ? records.filter(isRecord) : []) {
    if (lacksId) withoutId.add(record);
    for (const related of relations) noteMissingIds(related.query, [record[related.key]].flat());
  }
}

/** The related records that a record holds for a selection, if it holds them. */
function relatedIn(record: Data, { key, relation, query }: RelationSelection): Data[] | undefined {
  const held = record[key];
  if (held === undefined || query.kind !== 'records' || query.page) return undefined;
  if (relation.many) return Array.isArray(held) && held.every(isRecord) ? held : undefined;
  if (held === null) return [];
  return [isRecord(held) ? held : reference(relation.target, held)];
}

/** What a record holds for a value, also under the field's own name, as `org` for `org_id`. */
function valueIn(record: Data, selection: ValueSelection): unknown {
  const { key, expression } = selection;
  if (record[key] !== undefined || expression.kind !== 'field') return record[key];
  const { name, relation } = expression.field;
  const held = record[name];
  // A lookup that was included holds records, and none for those that are hidden.
  return relation && [held].flat().every((item) => typeof item === 'object') ? undefined : held;
}

const holds = (record: Data, selection: Selection): boolean =>
  (selection.kind === 'relation' ? relatedIn(record, selection) : valueIn(record, selection)) !== undefined;

async function readByIds(
  session: Session,
  object: ObjectModel,
  records: readonly Data[],
  select: readonly Selection[],
): Promise<(record: Data) => Data | undefined> {
  const idOf = (record: Data): string | undefined =>
    record[object.id.name] == null ? undefined : recordId(object, record[object.id.name]);
  const ids = [...new Set(records.flatMap((record) => idOf(record) ?? []))];
  if (ids.length === 0 || !session.rights.may(object, 'read')) return () => undefined;
  const query = queryByIds(object, ids, [...select, selectValue(ID, fieldValue(object.id))]);
  const found = new Map((await readRecords(session, query)).map((record) => [record[ID], record]));
  return (record) => found.get(idOf(record));
}

/** The value for a record that is not stored or not readable. A returned error is thrown when its field resolves. */
function fallback(object: ObjectModel, record: Data, selection: Selection): unknown {
  if (withoutId.has(record) && record[object.id.name] == null) {
    const message = `A resolver read this "${object.name}" without its id, which "${selection.key}" needs.`;
    return new GatewayError('INTERNAL', message);
  }
  if (selection.kind !== 'relation' || !selection.relation.many) return undefined;
  return selection.query.kind === 'records' && !selection.query.page ? [] : notFound(object, record[object.id.name]);
}

async function complete(
  session: Session,
  object: ObjectModel,
  records: readonly Data[],
  select: readonly Selection[],
): Promise<(Data | null)[]> {
  const lacking = select.filter((selection) => records.some((record) => !holds(record, selection)));
  const incomplete = records.filter((record) => references.has(record) || !lacking.every((one) => holds(record, one)));
  const storedOf = await readByIds(session, object, incomplete, lacking);
  // A copy, since code may keep its record. One with a class of its own keeps its getters.
  const results = records.map((record): Data => (isData(record) ? { ...record } : Object.create(record)));
  for (const selection of select) {
    const related = selection.kind === 'relation' ? await completeRelated(session, records, selection) : [];
    for (const [index, record] of records.entries()) {
      const stored = storedOf(record);
      const held = selection.kind === 'relation' ? related[index] : valueIn(record, selection);
      const value = held !== undefined ? held : stored ? stored[selection.key] : fallback(object, record, selection);
      if (value !== undefined)
        Object.defineProperty(results[index], selection.key, { value, enumerable: true, configurable: true });
    }
  }
  return records.map((record, index) =>
    references.has(record) && !storedOf(record) ? null : (results[index] ?? null),
  );
}

/** For each record, the value of the relation, or undefined where the record holds nothing to make it from. */
async function completeRelated(
  session: Session,
  records: readonly Data[],
  selection: RelationSelection,
): Promise<unknown[]> {
  const { relation, query } = selection;
  const held = records.map((record) => relatedIn(record, selection));
  const all = held.flatMap((related) => related ?? []);
  const completed =
    query.kind === 'records' && all.length > 0 ? await complete(session, relation.target, all, query.select) : [];
  let next = 0;
  return held.map((related) => {
    const own = related?.map(() => completed[next++]);
    return own && (relation.many ? own : (own[0] ?? null));
  });
}

/**
 * Adds what `select` asks for to records that custom code has read or built. Values that a record holds are kept. The
 * rest is read with the caller's rights, for all the records at once.
 */
export async function completeRecords(
  session: Session,
  object: ObjectModel,
  records: readonly Data[],
  select: readonly Selection[],
): Promise<Data[]> {
  return (await complete(session, object, records, select)) as Data[];
}
