import { type ClientOptions, createClient } from 'graphql-ws';
import { SignJWT } from 'jose';
import { expect, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import type { ContextOptions } from '../../src/index.js';
import { ADMIN, type TestApp } from '../support/app.js';

export const files = {
  'project.object.yml': `
name: project
fields:
  title: { type: text }
  owner: { type: text }
  budget: { type: number }`,
  'project.permission.yml': `
object_permissions: { read: [admin, staff, lead], view_all: [admin, lead] }
field_permissions: { budget: { read: [admin] } }
record_rules:
  - { condition: { field: owner, value: $current_user.id }, permissions: { read: true } }`,
  'task.object.yml': `
name: task
fields:
  title: { type: text }
  project: { type: master_detail, reference_to: project, related_name: tasks }`,
  'task.permission.yml': `
object_permissions: { read: [admin, staff] }
record_rules:
  - { condition: { field: project.owner, value: $current_user.id }, permissions: { read: true } }`,
  'note.object.yml': 'name: note\nfields: { text: { type: textarea } }',
};

export const staff = (userId: string) => ({ userId, roles: ['staff'] });
export const eventually = <T>(check: () => T) => vi.waitFor(check, { timeout: 20_000, interval: 10 });

export const SECRET = 'a secret for tests, long enough for HS256';

export const tokenFor = (sub: string, roles: string[], seconds = 100 * 86_400) =>
  new SignJWT({ sub, roles, exp: Date.now() / 1000 + seconds })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(SECRET));

/** Reads server-sent events only when asked to. */
export function eventsOf(response: Response) {
  const reader = (response.body as ReadableStream<Uint8Array>).getReader();
  const decoder = new TextDecoder();
  let text = '';
  /** Undefined at the end of the stream. */
  async function next() {
    for (;;) {
      const end = text.indexOf('\n\n');
      if (end < 0) {
        const { value, done } = await reader.read();
        if (done) throw new Error(`The stream broke off: ${text}`);
        text += decoder.decode(value, { stream: true });
        continue;
      }
      const [, event, data = ''] = /^event: (\w+)\ndata: ?(.*)$/s.exec(text.slice(0, end)) ?? [];
      text = text.slice(end + 2);
      if (event) return event === 'next' ? JSON.parse(data) : undefined;
    }
  }
  /** The values of the next events, which must have no errors. */
  async function take(count = 1) {
    const values = [];
    while (values.length < count) {
      const { data, errors } = await next();
      expect(errors).toBeUndefined();
      values.push(Object.values(data)[0]);
    }
    return values;
  }
  return { next, take };
}

/** Subscribes over SSE until the test ends. */
export async function subscribe(app: TestApp, field: string, caller: ContextOptions | null = ADMIN, headers = {}) {
  const body = { query: `subscription { ${field} }` };
  const response = await app.request('/graphql', body, caller, { accept: 'text/event-stream', ...headers });
  const events = eventsOf(response);
  onTestFinished(() => void response.body?.cancel().catch(() => {}));
  return events;
}

/** A `graphql-ws` client until the test ends. */
export function connect(url: string, options: Partial<ClientOptions> = {}, headers = {}) {
  class Socket extends WebSocket {
    constructor(address: string, protocol: string) {
      super(address, protocol, { headers });
    }
  }
  const client = createClient({ url: url.replace('http', 'ws'), webSocketImpl: Socket, retryAttempts: 0, ...options });
  onTestFinished(() => client.terminate());
  onTestFinished(async () => {
    await Promise.resolve(client.dispose()).catch(() => {});
  });
  return { client, run: async (query: string) => (await client.iterate({ query }).next()).value };
}
