import { request } from 'node:http';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { writeFiles } from '../support/app.js';
import { runCli, startServer } from '../support/cli.js';
import { freshDatabaseFlags } from '../support/database.js';

const NOTE = 'fields:\n  title: { type: text }\n';

let dir: string;
let server: Awaited<ReturnType<typeof startServer>>;

beforeAll(async () => {
  dir = writeFiles({ 'note.object.yml': NOTE, 'note.data.yml': '- title: First\n' });
  server = await startServer(['dev', dir, ...(await freshDatabaseFlags())]);
});

afterAll(async () => expect((await server.stop()).code).toBe(0));

test('a request without a token acts as the user dev', async () => {
  expect(await server.graphql('mutation { createNote(input: {}) { created_by } }')).toEqual({
    data: { createNote: { created_by: 'dev' } },
  });
});

test('a browser gets GraphiQL with examples, and no script from elsewhere', async () => {
  const page = await (await fetch(server.url, { headers: { accept: 'text/html' } })).text();
  expect(page.includes('noteList(limit: 10)')).toBe(true);
  expect(page.match(/<(script|link)[^>]+(src|href)="https?:[^"]*/g)).toBeNull();
});

test.each([
  [{ origin: 'https://example.com' }, 403],
  [{ origin: 'null' }, 403],
  [{ host: 'example.com' }, 403],
  [{ host: 'localhost:1', origin: 'http://localhost:1' }, 200],
])('a request with the headers %j gets %i', async (headers, status) => {
  const answered = new Promise((resolve) =>
    request(`${server.url}?query={noteCount}`, { headers }, (response) => resolve(response.resume().statusCode)).end(),
  );
  expect(await answered).toBe(status);
});

test('an edit is served, and a broken one leaves the last good schema', async () => {
  writeFiles({ 'note.object.yml': `${NOTE}  stars: { type: number }\n` }, dir);
  await server.printed(/Reloaded/);
  writeFiles({ 'note.object.yml': `${NOTE}  stars: { type: nubmer }\n` }, dir);
  await server.printed(/note\.object\.yml:3:\d+: error[\s\S]*last good version/);
  expect(await server.graphql('{ noteList(where: { title: { eq: "First" } }) { stars } }')).toEqual({
    data: { noteList: [{ stars: null }] },
  });
});

test('a busy port is one sentence and exit 1', async () => {
  const { port } = new URL(server.url);
  expect(await runCli(['dev', dir, '--port', port])).toEqual({
    code: 1,
    stdout: '',
    stderr: `Port ${port} is already in use; choose another with --port.\n`,
  });
});

test('wrong usage is exit 2', async () => {
  expect(await runCli(['dev', '--port', 'many'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('whole number'),
  });
});
