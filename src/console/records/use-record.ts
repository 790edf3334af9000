import type { Data } from '../../common/values.js';
import { query } from '../api/graphql.js';
import { type Loading, useLoaded } from '../api/loading.js';
import { isSelectable, ownColumn } from '../metadata/columns.js';
import type { ObjectMeta } from '../metadata/types.js';
import { type Row, rowReader } from './rows.js';

async function loadRecord(object: ObjectMeta, id: string): Promise<Row | null> {
  const columns = Object.values(object.fields)
    .filter(isSelectable)
    .map((field) => ownColumn(object, field));
  const { selection, read } = rowReader(object, columns);
  const document = `query ($id: ID!) { record: ${object.graphql.one}(id: $id) { ${selection} } }`;
  const { record } = await query<{ record: Data | null }>(document, { id });
  return record && read(record);
}

/** All that the caller can read of a record. Null without an id, and for a record that is missing or hidden. */
export const useRecord = (object: ObjectMeta, id: string | undefined): Loading<Row | null> =>
  useLoaded([object.name, id], async () => (id === undefined ? null : loadRecord(object, id)));
