import type { Data } from '../../common/values.js';
import { mutate, query } from '../api/graphql.js';
import { type LoadState, useLoaded } from '../api/loading.js';
import { isSelectable, ownColumn } from '../metadata/columns.js';
import type { ObjectMeta } from '../metadata/types.js';
import { type Row, rowReader } from './rows.js';

/** Returns the new record's id, unless the caller cannot read it. */
export async function createRecord({ graphql }: ObjectMeta, input: Data): Promise<string | undefined> {
  const document = `mutation ($input: ${graphql.create_input}!) { record: ${graphql.create}(input: $input) { id } }`;
  return (await mutate<{ record: { id: string } | null }>(document, { input })).record?.id;
}

export async function updateRecord({ graphql }: ObjectMeta, id: string, input: Data): Promise<void> {
  const field = `${graphql.update}(id: $id, input: $input) { id }`;
  await mutate(`mutation ($id: ID!, $input: ${graphql.update_input}!) { ${field} }`, { id, input });
}

export async function deleteRecord({ graphql }: ObjectMeta, id: string): Promise<void> {
  await mutate(`mutation ($id: ID!) { ${graphql.delete}(id: $id) }`, { id });
}

async function loadRecord(object: ObjectMeta, id: string): Promise<Row | null> {
  const columns = Object.values(object.fields)
    .filter(isSelectable)
    .map((field) => ownColumn(object, field));
  const { selection, read } = rowReader(object, columns);
  const document = `query ($id: ID!) { record: ${object.graphql.one}(id: $id) { ${selection} } }`;
  const { record } = await query<{ record: Data | null }>(document, { id });
  return record && read(record);
}

/** Loads all readable fields. The data is null without an id, or if the record is missing or hidden. */
export const useRecord = (object: ObjectMeta, id: string | undefined): LoadState<Row | null> =>
  useLoaded([object.name, id], async () => (id === undefined ? null : loadRecord(object, id)));
