import { ValidationError } from '../../common/errors.js';
import { type Data, isData, own } from '../../common/values.js';
import { ALWAYS, isAlways } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { Field, ObjectModel, Relation } from '../../model/object.js';
import { readableFilter } from '../read/hook-filters.js';
import { storedIdsAmong } from '../read/stored.js';
import type { Session } from '../session.js';
import { isListEdit } from './attributes.js';
import type { Change, RecordInput } from './change.js';
import { writtenField } from './input.js';
import { idsIn, lookupsOf, missingTarget } from './lookup-checks.js';

/** The stored links of a batch that lead to records which the caller cannot read, and so may not change. */
class HiddenLinks {
  constructor(private readonly targets: ReadonlyMap<Relation, ReadonlySet<string>>) {}

  /** Returns the record without its hidden links, for the caller's list operations to work on. */
  without(record: Data = {}): Data {
    const shown = { ...record };
    for (const [{ lookup, many }, hidden] of this.targets) {
      if (many) shown[lookup.name] = idsIn(own(record, lookup.name)).filter((id) => !hidden.has(id));
    }
    return shown;
  }

  /** Puts the hidden links back into what the caller wrote, each in its place and with its attributes. */
  keep({ data, previous = {}, path }: Change, input: unknown): void {
    for (const [relation, hidden] of this.targets) {
      const { lookup, target, many } = relation;
      const stored = idsIn(own(previous, lookup.name));
      const kept = stored.filter((id) => hidden.has(id));
      const store = lookup.attributes?.store.name;
      const [value, attributes = null] = [own(data, lookup.name), store && own(data, store)];
      const isReplaced = !many && value !== undefined && String(value) !== stored[0];
      // A malformed value is left for validation to refuse.
      const isMalformed = (many && !Array.isArray(value ?? [])) || !isData(attributes ?? {});
      if (kept.length === 0 || isReplaced || isMalformed) continue;

      // `_ids` shows hidden links, so a whole list may repeat one. List operations and attributes may not name one.
      const written = Array.isArray(value) ? value : [];
      const inserted = isListEdit(lookup, givenFor(lookup, input)) ? written : [];
      const named = [...inserted, ...Object.keys(attributes ?? {})].map(String).find((id) => kept.includes(id));
      if (named !== undefined) {
        throw new ValidationError([{ ...missingTarget(lookup, target, named), ...(path.length > 0 && { path }) }]);
      }
      if (many && value !== undefined) {
        const list = written.filter((id) => !kept.includes(String(id)));
        for (const id of kept) list.splice(stored.indexOf(id), 0, id);
        data[lookup.name] = list;
      }
      const before = Object.entries((store && own(previous, store)) ?? {}).filter(([id]) => kept.includes(id));
      if (store && before.length > 0 && (value !== undefined || Object.hasOwn(data, store))) {
        data[store] = { ...Object(attributes), ...Object.fromEntries(before) };
      }
    }
  }
}

const givenFor = (lookup: Field, input: unknown): unknown =>
  Object.entries(input ?? {}).find(([key]) => findField(lookup.object, key) === lookup)?.[1];

/** Finds the hidden links. Costs a statement for each written lookup whose targets the caller cannot all read. */
export async function findHiddenLinks(
  session: Session,
  object: ObjectModel,
  edits: readonly RecordInput[],
  stored: readonly Data[],
): Promise<HiddenLinks> {
  const keys = new Set(edits.flatMap(({ input }) => (isData(input) ? Object.keys(input) : [])));
  const written = new Set([...keys].map((key) => writtenField(object, key)));
  const targets = new Map<Relation, Set<string>>();
  for (const relation of session.rights.isSystem ? [] : lookupsOf(object)) {
    const { lookup, target, many } = relation;
    const store = lookup.attributes?.store;
    if (!(many || store) || !(written.has(lookup) || (store && written.has(store)))) continue;
    const ids = [...new Set(stored.flatMap((record) => idsIn(own(record, lookup.name))))];
    const filter = ids.length > 0 ? await readableFilter(session, target) : ALWAYS;
    if (isAlways(filter)) continue;
    const readable = await storedIdsAmong(session, target, ids, filter);
    targets.set(relation, new Set(ids.filter((id) => !readable.has(id))));
  }
  return new HiddenLinks(targets);
}
