import type { Issue } from '../../common/errors.js';
import { memoize, own, quote } from '../../common/values.js';
import type { FieldSpec } from '../../fields/spec.js';
import { isAlways } from '../../model/expression.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { selectId, selectValue } from '../../query/builders.js';
import { queryByIds, readStored } from '../read/stored.js';
import type { Change } from './change.js';
import type { Batch, WriteStep } from './step.js';

export const lookupsOf = memoize((object: ObjectModel) =>
  [...object.fields.values()].flatMap(({ relation }) => relation ?? []),
);

export const idsIn = (value: unknown): string[] =>
  value === null || value === undefined ? [] : [value].flat().map(String);

export const missingTarget = ({ name }: FieldSpec, target: ObjectModel, id: string): Issue => ({
  field: name,
  rule: 'lookup',
  message: `"${name}" points at ${quote(id)}, but there is no such "${target.name}" record.`,
});

/** The caller may only point a lookup at a record that they can read. Costs one statement per lookup field. */
export const lookupChecks: WriteStep = {
  run: checkLookups,
  skip: {
    // The foreign key is enough if the caller can read every target.
    change: ({ rights }, object, { values }) =>
      lookupsOf(object).every(
        ({ lookup, target }) =>
          !values.has(lookup) || (!lookup.system && target.managed && isAlways(rights.rows(target, 'read'))),
      ),
  },
};

async function checkLookups({ session, object, changes, errors }: Batch): Promise<void> {
  const checks = lookupsOf(object).map(async (relation) => {
    const { lookup, target } = relation;
    const added = changes.map((change) => addedIds(relation, change));
    const ids = [...new Set(added.flat())];
    if (ids.length === 0) return [];
    const readable = selectValue('readable', { kind: 'test', filter: session.rights.rows(target, 'read') });
    const found = await readStored(session, queryByIds(target, ids, [selectId(target), readable]));
    const known = new Map(found.map((record) => [record.id, record.readable]));
    if (target === object)
      for (const { values } of changes)
        if (values.has(object.id) && !known.has(values.get(object.id))) known.set(values.get(object.id), true);
    return changes.flatMap((change, index) =>
      (added[index] ?? [])
        .filter((id) =>
          known.has(id) ? !known.get(id) && wasGiven(relation, change, id) : !session.bulkLoad?.comesLater(target, id),
        )
        .map((id) => ({ change, lookup, issue: missingTarget(lookup, target, id) })),
    );
  });
  for (const { change, lookup, issue } of (await Promise.all(checks)).flat()) {
    change.values.delete(lookup);
    errors.push({ change, issue });
  }
}

function addedIds({ lookup }: Relation, { values, previous, parent }: Change): string[] {
  if (!values.has(lookup)) return [];
  const before = new Set(idsIn(parent?.lookup === lookup ? parent.id : previous && own(previous, lookup.name)));
  return idsIn(values.get(lookup)).filter((id) => !before.has(id));
}

/** A default or a hook may point at any record that exists. */
const wasGiven = ({ lookup }: Relation, { given }: Change, id: string): boolean =>
  idsIn(own(given, lookup.name)).some((named) => named.toLowerCase() === id.toLowerCase());
