import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { expect, vi } from 'vitest';
import type { TestApp } from '../support/app.js';

const TOPICS = [/cat|kitten|feline/gi, /dog|puppy|hound/gi, /boat|ship|sail/gi];

/** One number for each topic, and one so that no vector is all zeros. */
export const topicsOf = (text: string) => [...TOPICS.map((topic) => text.match(topic)?.length ?? 0), 0.01];

/** The ids that `<object>Search` finds, in order. */
export async function hits(app: TestApp, object: string, args: string, caller?: object, variables?: object) {
  const head = variables ? 'query ($q: String)' : '';
  const { found } = await app.data(`${head} { found: ${object}Search(${args}) { node { id } } }`, variables, caller);
  return found.map(({ node }) => node.id).join(' ');
}

/** Waits until the embedding jobs are done, and skips their back-off. */
export function embedded({ database }: TestApp) {
  const waiting = "name like 'embed%' and state < 'completed'";
  return vi.waitFor(
    async () => {
      await database.query(`update objectgate_jobs.job set start_after = now() where ${waiting} and state = 'retry'`);
      expect(await database.query(`select name, output from objectgate_jobs.job where ${waiting}`)).toEqual([]);
    },
    { timeout: 30_000, interval: 40 },
  );
}

interface Call {
  input: string[];
  model: string;
  dimensions?: number;
  authorization?: string;
  at: number;
}

export const reply = (response: ServerResponse, status: number, body: object, headers = {}) =>
  Boolean(response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body)));

/** An OpenAI-compatible endpoint on loopback, which the environment then names. `intercept` returns true to take a call over. */
export async function startProvider() {
  const provider = {
    calls: [] as Call[],
    intercept: (_call: Call, _response: ServerResponse): unknown => false,
    texts: () => provider.calls.flatMap(({ input }) => input),
    close() {
      vi.unstubAllEnvs();
      server.close().closeAllConnections();
    },
  };
  const server = createServer(async (request, response) => {
    const call = { ...((await json(request)) as Call), authorization: request.headers.authorization, at: Date.now() };
    provider.calls.push(call);
    if (request.url !== '/v1/embeddings') return reply(response, 404, {});
    if (await provider.intercept(call, response)) return;
    // Backwards, since only `index` says which text an embedding is for.
    reply(response, 200, { data: call.input.map((text, index) => ({ index, embedding: topicsOf(text) })).reverse() });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('OBJECTGATE_EMBEDDINGS_URL', `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`);
  vi.stubEnv('OBJECTGATE_EMBEDDINGS_KEY', '');
  return provider;
}

/** How PostgreSQL would run the last statement of `work`, when it may choose any index over a scan. */
export async function planOf(app: TestApp, work: () => Promise<unknown>) {
  const spy = vi.spyOn(app.database, 'query');
  const text = (await app.statementsOf(work)).at(-1);
  const [, params] = spy.mock.calls.findLast(([sent]) => sent === text) ?? [];
  spy.mockRestore();
  return app.database.transaction(async (db) => {
    await db.query('set local enable_seqscan = off');
    return (await db.query(`explain ${text}`, params)).join('\n');
  });
}
