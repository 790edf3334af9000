// This folder talks to the gateway, and reloads the screen's data after changes.

import { notifications } from '@mantine/notifications';
import { createClient as createSocket } from 'graphql-ws';
import { Client, createRequest, type Operation, type OperationResult, subscriptionExchange } from 'urql';
import { parseJson, stringifyJson } from '../../common/json.js';
import { type Data, isData } from '../../common/values.js';
import { ApiError, GATEWAY, headers, type Issue, toApiError, unreachable } from './http.js';
import { refresh } from './signal.js';

const url = new URL('graphql', GATEWAY).href;

const socket = createSocket({
  url: url.replace(/^http/, 'ws'),
  connectionParams: headers,
  lazyCloseTimeout: 10_000,
  retryAttempts: 10,
  shouldRetry: () => true,
  // Events missed while disconnected are not replayed.
  on: { connected: (_socket, _payload, wasRetry) => wasRetry && refresh() },
});

/** A socket keeps the token that it opened with. */
export const reconnect = (): void => socket.terminate();

const fetchOptions = (): RequestInit => ({ headers: headers() });

/** Replaces urql's `fetchExchange`, which would round long numbers in `object` fields. */
async function post(body: object, { context }: Operation): Promise<Data> {
  const given = typeof context.fetchOptions === 'function' ? context.fetchOptions() : context.fetchOptions;
  const headers = { ...given?.headers, 'content-type': 'application/json' };
  const result = parseJson(await (await fetch(url, { method: 'POST', headers, body: stringifyJson(body) })).text());
  if (isData(result) && (result.data || result.errors)) return result;
  throw unreachable();
}

export const client = new Client({
  url,
  fetchOptions,
  exchanges: [
    subscriptionExchange({
      enableAllOperations: true,
      forwardSubscription: (body, operation) => ({
        subscribe(sink) {
          if (operation.kind === 'subscription')
            return { unsubscribe: socket.subscribe({ query: body.query ?? '' }, sink) };
          post(body, operation).then(sink.next).then(sink.complete, sink.error);
          return { unsubscribe() {} };
        },
      }),
    }),
  ],
});

export function dataOf<T>({ data, error, operation }: OperationResult<T>): T {
  const [first] = error?.graphQLErrors ?? [];
  // A request with its own credentials says nothing about the stored token.
  const stored = operation.context.fetchOptions === fetchOptions;
  if (first) throw stored ? toApiError(first.message, first.extensions) : new ApiError(first.message, first.extensions);
  if (!data) throw unreachable();
  return data;
}

let reads = 0;

/** Runs a query without deduplication: sharing a request in flight could miss the latest write. */
export async function query<T>(document: string, variables: Data = {}): Promise<T> {
  const operation = client.createRequestOperation('query', {
    ...createRequest<T>(document, variables),
    key: ++reads,
  });
  return dataOf(await client.executeRequestOperation(operation));
}

/** Runs a mutation, shows its warnings, and reloads the screen's data. */
export async function mutate<T>(document: string, variables: Data): Promise<T> {
  const result = await client.mutation<T>(document, variables);
  const data = dataOf(result);
  const warnings: readonly Issue[] = result.extensions?.warnings ?? [];
  for (const { message } of warnings) notifications.show({ message, color: 'yellow', autoClose: 10_000 });
  refresh();
  return data;
}
