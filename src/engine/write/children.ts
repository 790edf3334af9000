import { groupBy, idsOf } from '../../common/values.js';
import { allOf, fieldIn, fieldValue, type Predicate } from '../../model/expression.js';
import type { Relation } from '../../model/object.js';
import { selectId, selectValue } from '../../query/builders.js';
import { queryByIds, readStored } from '../read/stored.js';
import type { Session } from '../session.js';
import type { Write } from './change.js';
import { createRecords } from './create.js';
import { deleteById } from './delete.js';
import { idsIn } from './lookup-checks.js';
import { assertNestedSize } from './nested-size.js';
import { recordId } from './targets.js';
import { updateById } from './update.js';

/** Runs the nested writes of a stored batch, one batch per relation. Deletes go first, so a unique value can move. */
export async function writeChildren({ session, changes }: Write): Promise<void> {
  const nested = changes.flatMap(({ id, children }) =>
    Array.from(children, ([relation, writes]) => ({ id, relation, writes })),
  );
  if (nested.length > 0) assertNestedSize(session, changes);
  for (const [relation, parents] of groupBy(nested, (item) => item.relation)) {
    const { target, lookup } = relation;
    const deletes = parents.flatMap(({ id, writes }) => writes.delete.map((child) => ({ parent: id, id: child })));
    const edits = parents.flatMap(({ id, writes }) => writes.update.map((edit) => ({ parent: id, id: edit.id, edit })));
    const inputs = parents.flatMap(({ id, writes }) =>
      writes.create.map((input) => ({ ...input, parent: { lookup, id } })),
    );
    if (deletes.length > 0) {
      session.rights.assertMay(target, 'delete');
      await deleteById(session, target, idsOf(deletes), { within: await ownChildren(session, relation, deletes) });
    }
    if (edits.length > 0) {
      session.rights.assertMay(target, 'update');
      const updates = edits.map(({ edit }) => edit);
      await updateById(session, target, updates, { within: await ownChildren(session, relation, edits) });
    }
    if (inputs.length > 0) await createRecords(session, target, inputs);
  }
}

/** Returns a filter for the named records that belong to the parent that names them. */
async function ownChildren(
  session: Session,
  { target, lookup }: Relation,
  named: readonly { readonly parent: string; readonly id: unknown }[],
): Promise<Predicate> {
  const parentOf = new Map(named.map(({ id, parent }) => [recordId(target, id), parent]));
  const select = [selectId(target), selectValue('parents', fieldValue(lookup))];
  const found = await readStored(session, queryByIds(target, [...parentOf.keys()], select));
  const owned = found.filter(({ id, parents }) => idsIn(parents).includes(String(parentOf.get(String(id)))));
  const ids = owned.map(({ id }) => id);
  return allOf([fieldIn(target.id, ids), fieldIn(lookup, [...parentOf.values()])]);
}
