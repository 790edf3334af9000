import type { Data } from '../../common/values.js';
import { mutate } from '../api/graphql.js';
import type { ObjectMeta } from '../metadata/types.js';

/** Gives the new record's id, unless the caller cannot read it. */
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
