import { type Data, idsOf } from '../../common/values.js';
import { findField } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';
import { selectId } from '../../query/builders.js';
import type { Selection } from '../../query/query.js';
import { readRecords } from '../read/read.js';
import { idOf, queryByIds } from '../read/stored.js';
import type { Session } from '../session.js';
import type { WrittenRecord } from './change.js';

/** Reads the written records in order, as the caller. A record that the caller may not read is null. */
export async function readBack(
  session: Session,
  object: ObjectModel,
  written: readonly WrittenRecord[],
  requested: readonly Selection[],
): Promise<(Data | null)[]> {
  const { rights } = session;
  if (written.length === 0 || !rights.may(object, 'read')) return written.map(() => null);
  const idName = object.id.name;
  const select = requested.some(({ key }) => key === idName) ? requested : [selectId(object, idName), ...requested];
  const found = await readRecords(session, queryByIds(object, idsOf(written), select), { written: true });
  const records = new Map(found.map((record) => [idOf(object, record), record]));
  const isShown = ([key]: [string, unknown]): boolean => {
    const field = findField(object, key);
    return (
      !field ||
      (rights.fieldAccess(field) === 'plain' && requested.some((item) => item.key === key && item.kind === 'value'))
    );
  };
  return written.map(({ id, overrides }) => {
    const record = records.get(id);
    if (!record || !overrides) return record ?? null;
    return { ...record, ...Object.fromEntries(Object.entries(overrides).filter(isShown)) };
  });
}
