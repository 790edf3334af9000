import { useThrottledCallback } from '@mantine/hooks';
import { useEffect } from 'react';
import { useClient } from 'urql';
import type { ObjectMeta } from '../metadata/types.js';
import { refresh } from './signal.js';

const PAUSE_MS = 1000;

/** Has the screen read again when somebody changes a record of the object. */
export function useLive(object: ObjectMeta): void {
  const client = useClient();
  const changed = useThrottledCallback(refresh, PAUSE_MS);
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
  }, [client, object, changed]);
}
