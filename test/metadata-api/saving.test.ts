import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ADMIN, startApp, type TestApp, writeFiles } from '../support/app.js';

let app: TestApp;
let outside: string;
beforeAll(async () => {
  outside = writeFiles({ 'linked.object.yml': 'fields: { name: text }' });
  const dir = writeFiles({
    'objectgate.config.yml': 'metadata_writes: true',
    'notes/note.object.yml': '# Kept.\nfields: { title: text, body: text, code: { options: [007, 1.10] } }',
    'note.data.yml': '- { id: a, title: Same }\n- { id: b, title: Same }',
    'note.permission.yml': 'field_permissions: { body: { read: [admin] } }',
    'pair.object.yml': 'one: { fields: { a: text } }\ntwo: { fields: { a: text } }',
    'split.object.yml': 'fields: { a: text }',
    'split_more.object.yml': 'name: split\nfields: { b: text }',
  });
  symlinkSync(outside, join(dir, 'elsewhere'));
  app = await startApp(dir);
});
afterAll(() => app.gateway.close());

async function send(path: string, body?: unknown, caller: object | null = ADMIN) {
  const response = await app.request(`/api/metadata/${path}`, body, caller);
  return { status: response.status, body: JSON.parse(await response.text()) };
}

const onDisk = () =>
  [app.dir, outside].flatMap((dir) =>
    readdirSync(dir, { recursive: true, encoding: 'utf8' })
      .sort()
      .map((name) => [name, /\.\w+$/.test(name) && readFileSync(join(dir, name), 'utf8')]),
  );

it('serves a new object at once, and tells of what it left out', async () => {
  const { body } = await send('object/memo', { lable: 'Memo', fields: { code: { options: ['007', 'no'] } } });
  expect(body).toMatchObject({
    file: 'memo.object.yml',
    created: true,
    warnings: [{ file: 'memo.object.yml', hint: 'Did you mean "label"?' }],
  });
  expect(await app.data('mutation { createMemo(input: { code: "007" }) { code } }')).toEqual({
    createMemo: { code: '007' },
  });
});

it('takes back an edited source, in the file that it came from', async () => {
  const { body: source } = await send('object/note?source=true');
  const { body } = await send('object/note', { ...source, fields: { ...source.fields, pinned: 'boolean' } });
  expect(body).toEqual({ file: 'notes/note.object.yml', created: false, warnings: [] });
  expect(readFileSync(join(app.dir, body.file), 'utf8')).toMatch(/^# Kept.\nname: note\n/);
  expect(await app.data('{ note(id: "a") { title pinned } }')).toEqual({ note: { title: 'Same', pinned: null } });
  expect((await send('object/note/fields/code')).body.options).toMatchObject([{ value: '007' }, { value: '1.10' }]);
  expect((await send('object/note', (await send('object/note')).body)).body.error.message).toContain('?source=true');
});

it('applies translations, permissions and records that are sent together', async () => {
  const sent = await Promise.all([
    send('object/tag', { fields: { name: 'text' } }),
    send('i18n/de.note', { label: 'Notiz' }),
    send('permission/split', { object_permissions: { read: ['anonymous'] } }),
    send('data/split', [{ a: 'loaded' }]),
  ]);
  expect(sent.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  expect((await send('object/note?lang=de')).body.label).toBe('Notiz');
  expect(await app.data('{ splitList { a } }', {}, null)).toEqual({ splitList: [{ a: 'loaded' }] });
});

it.each([
  ['an unknown field type', 'object/bad', { fields: { a: 'txet' } }, 422, 'bad.object.yml: Unknown field type'],
  ['a change that breaks another file', 'object/note', { fields: { title: 'text' } }, 422, 'note.permission.yml'],
  ['a clash of names', 'object/note_filter', { fields: { a: 'text' } }, 422, 'graphql_name'],
  ['what the data violates', 'object/note', { fields: { title: { unique: true }, body: 'text' } }, 409, 'note.title'],
  ['a hook', 'hook/note', { code: 'export {}' }, 400, 'code'],
  ['an action', 'action/note', { code: 'export {}' }, 400, 'code'],
  ['the config', 'config/objectgate', {}, 404, 'no metadata type'],
  ['an id that is a path', 'view/..%2Fout', {}, 400, 'An id has'],
  ['a language that is a path', 'i18n/..%2F...note', {}, 400, 'zh-CN.order'],
  ['a name unlike the id', 'object/memo', { name: 'note' }, 400, 'the path says'],
  ['other objects in the body', 'object/box', { crate: { fields: { a: 'text' } } }, 400, 'defines "crate"'],
  ['a body that is no object', 'view/all', '[]', 400, 'JSON object'],
  ['a file with other objects', 'object/one', { fields: {} }, 409, 'pair.object.yml holds "two"'],
  ['an object with several files', 'object/split', { fields: {} }, 409, 'split_more.object.yml'],
  ['a file behind a link', 'object/linked', { fields: {} }, 409, 'link'],
])('refuses %s, and leaves nothing behind', async (_, path, content, status, message) => {
  const before = onDisk();
  const answer = await send(path, content);
  expect([answer.status, answer.body.error.message]).toEqual([status, expect.stringContaining(message)]);
  expect(JSON.stringify(answer)).not.toMatch(new RegExp(`\\.tmp|${app.dir}`));
  expect(onDisk()).toEqual(before);
});

it('is for admins, and off in production unless the config says so', async () => {
  expect((await send('view/all', {}, { userId: 'u', roles: ['clerk'] })).status).toBe(403);
  expect((await send('view/all', {}, null)).status).toBe(401);
  writeFiles({ 'objectgate.config.yml': '' }, app.dir);
  await app.gateway.reload();
  expect(await send('view/all', {})).toMatchObject({
    status: 403,
    body: { error: { message: expect.stringContaining('metadata_writes') } },
  });
});

it('is on under dev, and puts the old file back when the new version does not start', async () => {
  const dev = await startApp(app.dir, {
    database: app.database,
    dev: true,
    typeDefs: 'extend type Query { first: Tag }',
  });
  const before = onDisk();
  expect((await dev.request('/api/metadata/object/tag', { graphql_name: 'Mark', fields: {} })).ok).toBe(false);
  expect(onDisk()).toEqual(before);
  expect(await dev.data('{ tagList { name } }')).toEqual({ tagList: [] });
  expect((await dev.request('/api/metadata/view/all', { object: 'tag' }, null)).status).toBe(200);
  await dev.gateway.close();
});
