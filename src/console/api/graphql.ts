import { notifications } from '@mantine/notifications';
import { createClient as createSocket } from 'graphql-ws';
import { Client, createRequest, fetchExchange, type OperationResult, subscriptionExchange } from 'urql';
import type { Data } from '../../common/values.js';
import { ApiError, GATEWAY, headers, type Issue, refusal, unreachable } from './http.js';
import { refresh } from './signal.js';

const url = new URL('graphql', GATEWAY).href;

const socket = createSocket({
  url: url.replace(/^http/, 'ws'),
  connectionParams: headers,
  lazyCloseTimeout: 10_000,
  retryAttempts: 10,
  shouldRetry: () => true,
  // Nothing is replayed after a break.
  on: { connected: (_socket, _payload, wasRetry) => wasRetry && refresh() },
});

/** A socket keeps the token that it opened with. */
export const reconnect = (): void => socket.terminate();

const fetchOptions = (): RequestInit => ({ headers: headers() });

export const client = new Client({
  url,
  preferGetMethod: false,
  fetchOptions,
  exchanges: [
    subscriptionExchange({
      forwardSubscription: ({ query = '' }) => ({
        subscribe: (sink) => ({ unsubscribe: socket.subscribe({ query }, sink) }),
      }),
    }),
    fetchExchange,
  ],
});

export function dataOf<T>({ data, error, operation }: OperationResult<T>): T {
  const [first] = error?.graphQLErrors ?? [];
  // A request with credentials of its own says nothing of the stored token.
  const stored = operation.context.fetchOptions === fetchOptions;
  if (first) throw stored ? refusal(first.message, first.extensions) : new ApiError(first.message, first.extensions);
  if (!data) throw unreachable();
  return data;
}

let reads = 0;

/** Each call is its own operation: one that joined a read in flight could miss the write that it follows. */
export async function query<T>(document: string, variables: Data = {}): Promise<T> {
  const operation = client.createRequestOperation('query', {
    ...createRequest<T>(document, variables),
    key: ++reads,
  });
  return dataOf(await client.executeRequestOperation(operation));
}

/** Shows the write's warnings, and has the screen read again. */
export async function mutate<T>(document: string, variables: Data): Promise<T> {
  const result = await client.mutation<T>(document, variables);
  const data = dataOf(result);
  const warnings: readonly Issue[] = result.extensions?.warnings ?? [];
  for (const { message } of warnings) notifications.show({ message, color: 'yellow', autoClose: 10_000 });
  refresh();
  return data;
}
