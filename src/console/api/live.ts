import { useThrottledCallback } from '@mantine/hooks';
import { useEffect } from 'react';
import { useClient } from 'urql';
import type { ObjectMeta } from '../metadata/types.js';
import { refresh } from './signal.js';
import { storedToken } from './stored.js';

const PAUSE_MS = 1000;

/** Reloads the screen's data when a record of the object changes. */
export function useLive(object: ObjectMeta): void {
  const client = useClient();
  // A subscription ends with its token.
  const token = storedToken.get();
  const changed = useThrottledCallback(refresh, PAUSE_MS);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new token needs new subscriptions
  useEffect(() => {
    const { created, updated, deleted } = object.graphql;
    const fields = object.operations.read
      ? [created && `${created} { id }`, updated && `${updated} { id }`, deleted]
      : [];
    const running = fields
      .filter(Boolean)
      .map((field) => client.subscription(`subscription { ${field} }`, {}).subscribe(({ data }) => data && changed()));
    return () => {
      for (const subscription of running) subscription.unsubscribe();
    };
  }, [client, object, changed, token]);
}
