import { useEffect, useState } from 'react';
import { query } from '../api/graphql.js';
import { type Metadata, useMetadata } from './metadata.js';

async function loadName({ users }: Metadata, id: string): Promise<string | undefined> {
  if (!users?.operations.read) return undefined;
  const document = `query ($id: ID!) { user: ${users.graphql.one}(id: $id) { title: ${users.title_field} } }`;
  return (await query<{ user: { title?: string } | null }>(document, { id })).user?.title;
}

/** Returns the title of a user's record, or the id if the caller can read no such record. */
export function useUserName(id: string | null): string | null {
  const metadata = useMetadata();
  const [name, setName] = useState<string>();
  useEffect(() => {
    if (id !== null) loadName(metadata, id).then(setName, () => setName(undefined));
  }, [metadata, id]);
  return name ?? id;
}

export const UserName = ({ id }: { id: string }): string | null => useUserName(id);
