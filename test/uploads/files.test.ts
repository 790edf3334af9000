import { createHash } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { listen } from '../../src/server/listen.js';
import { ADMIN, startApp, type TestApp, writeFiles } from '../support/app.js';

const ANN = { userId: 'ann', roles: ['staff'] };
const BOB = { userId: 'bob', roles: ['staff'] };
const LIMIT = 2_500_000;

const CLAIM = `
fields:
  title: text
  receipt: { type: file, accept: [.pdf, text/csv], max_size: 100 }
  extras: { type: file, multiple: true }
  photo: { type: image, min_width: 2, max_height: 10 }
  verdict: { type: file }
actions:
  inspect: { params: { scan: { type: image } } }`;
const PERMISSIONS = `
object_permissions: { read: [staff, admin], create: [staff, admin], update: [staff, admin], delete: [staff, admin] }
row_level_security:
  default_rule: { field: created_by, operator: '=', value: $current_user.id }
  exceptions: [{ role: admin, bypass: true }]
field_permissions: { verdict: { read: [admin], update: [admin] } }
action_permissions: { inspect: { execute: [staff] } }`;

const PDF = '%PDF-1.4\n1 0 obj <<>> endobj\n%%EOF\n';
const PAGE = '<html><script>document.title = "ran"</script></html>';
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="4" height="3"><script>1</script></svg>';

function png(width: number, height: number) {
  const bytes = Buffer.from(
    `89504e470d0a1a0a0000000d49484452${'0'.repeat(16)}0806000000${'0'.repeat(16)}4944415400000000`,
    'hex',
  );
  bytes.writeUInt32BE(width, 16);
  bytes.writeUInt32BE(height, 20);
  return bytes;
}

let app: TestApp;
beforeAll(async () => {
  app = await startApp({
    'objectgate.config.yml': `limits: { upload_bytes: ${LIMIT} }`,
    'claim.object.yml': CLAIM,
    'claim.permission.yml': PERMISSIONS,
    'claim.action.js': 'export const inspect = { handler: ({ input }) => input.scan };',
    'plain.object.yml': 'fields: { title: text }',
  });
});
afterAll(() => app.gateway.close());

const as = (caller: object | null) => ({ 'x-test-caller': encodeURIComponent(JSON.stringify(caller)) });

function form(files: Record<string, string | Buffer>, settings = {}) {
  const body = new FormData();
  for (const [name, content] of Object.entries(files))
    body.append('file', new Blob([content], { type: 'image/png' }), name);
  for (const [key, value] of Object.entries(settings)) body.append(key, value);
  return body;
}

async function post(path: string, body: unknown, caller: object | null = ANN, headers = {}) {
  const response = await app.gateway.fetch(`/api/files${path}`, {
    method: 'POST',
    body,
    headers: { ...as(caller), ...headers },
  });
  return { status: response.status, body: JSON.parse(await response.text()) };
}

async function upload(name: string, content: string | Buffer, caller: object | null = ANN) {
  const { status, body } = await post(`?name=${encodeURIComponent(name)}`, content, caller);
  expect(status, JSON.stringify(body)).toBe(201);
  return body;
}

const get = (file: { url: string }, caller: object | null, headers = {}) =>
  app.request(file.url, undefined, caller, headers);
const statuses = (file: { url: string }, ...callers: (object | null)[]) =>
  Promise.all(callers.map(async (caller) => (await get(file, caller)).status));
const count = async (table: string) =>
  Number((await app.database.query(`select count(*) from objectgate.${table}`))[0]?.[0]);
const refusal = (write: Promise<unknown>) =>
  write.then(
    () => [],
    ({ issues }) => issues.map(({ rule }) => rule),
  );

describe('uploading', () => {
  it('gives back the very bytes of a file of several chunks, and refuses one byte more, over a socket', async () => {
    const server = await listen(0, '127.0.0.1');
    server.serve(app.gateway.handler);
    const send = (path: string, body: unknown) =>
      fetch(new URL(`/api/files${path}`, server.url), { method: 'POST', body, headers: as(ANN), duplex: 'half' });
    const bytes = createHash('shake256', { outputLength: LIMIT }).digest();
    try {
      const file = JSON.parse(await (await send('', form({ 'größe 大.dat': bytes }))).text());
      expect(file).toMatchObject({ name: 'größe 大.dat', size: LIMIT, uploaded_by: 'ann' });
      const response = await fetch(new URL(file.url, server.url), { headers: as(ANN) });
      expect(Buffer.from(await response.arrayBuffer()).equals(bytes)).toBe(true);

      const before = await count('file_chunks');
      const unstated = new Blob([bytes, bytes.subarray(LIMIT / 2)]).stream();
      for (const refused of [
        await send('', form({ big: Buffer.alloc(LIMIT + 1) })),
        await send('?name=big', unstated),
      ]) {
        expect([refused.status, await refused.text()]).toEqual([413, expect.stringContaining('limits.upload_bytes')]);
      }
      expect(await count('file_chunks')).toBe(before);
    } finally {
      await server.close();
    }
  });

  it('takes a batch, with an empty file in it', async () => {
    const { body } = await post(
      '/upload/batch',
      form({ 'a.txt': 'one', 'b.txt': '' }, { object: 'claim', field: 'extras' }),
    );
    expect(await Promise.all(body.items.map(async (file) => (await get(file, ANN)).text()))).toEqual(['one', '']);
  });

  it.each([
    ['a.pdf', PDF, { name: 'a.pdf', type: 'application/pdf' }],
    ['cars.csv', 'BMW,1\n', { name: 'cars.csv', type: 'text/csv' }],
    ['page.pdf', PAGE, { name: 'page.pdf.txt', original_name: 'page.pdf', type: 'text/plain' }],
    ['photo.jpg', png(3, 4), { name: 'photo.jpg.png', type: 'image/png', width: 3, height: 4 }],
    ['tool.csv', Buffer.from('MZ\0\0'), { name: 'tool.csv.exe' }],
    ['logo.svg', SVG, { name: 'logo.svg', type: 'image/svg+xml', width: 4 }],
    ['..\\../x\u202e\0.md', '# Hi', { name: 'x.md' }],
  ])('judges %j by its bytes', async (name, content, expected) => {
    expect(await upload(name, content)).toMatchObject(expected);
  });

  const unfinished = '--b\r\ncontent-disposition: form-data; name="file"; filename="a"\r\n\r\nabc';
  const FORM = { 'content-type': 'multipart/form-data; boundary=b' };
  it.each([
    ['a caller without a token', () => post('', form({ a: 'a' }), null), 401],
    ['a caller with no field to fill', () => post('', form({ a: 'a' }), { userId: 'x', roles: [] }), 403],
    ['a field that the caller may not write', () => post('?object=claim&field=verdict', form({ a: 'a' })), 403],
    ['a field that holds no files', () => post('?object=claim&field=title', form({ a: 'a' })), 400],
    [
      'a batch with one bad file',
      () => post('/upload/batch?object=claim&field=receipt', form({ 'a.pdf': PDF, b: 'b' })),
      422,
    ],
    ['two files where one is taken', () => post('/upload', form({ a: 'a', b: 'b' })), 400],
    ['an unknown setting', () => post('', form({ a: 'a' }, { feild: 'receipt' })), 400],
    ['a form without a file', () => post('', form({}, { object: 'claim' })), 400],
    ['a body without a name', () => post('', 'abc'), 400],
    ['a form that breaks off', () => post('', unfinished, ANN, FORM), 400],
    ['a form that breaks off in a header', () => post('', unfinished.slice(0, 30), ANN, FORM), 400],
    ['an empty form', () => post('', undefined, ANN, FORM), 400],
    ['a form without a boundary', () => post('', 'abc', ANN, { 'content-type': 'multipart/form-data' }), 400],
  ])('refuses %s, and keeps nothing', async (_, send, status) => {
    const before = await count('files');
    expect((await send()).status).toBe(status);
    expect(await count('files')).toBe(before);
  });
});

describe('attaching', () => {
  it('stores what was measured, whatever the client says', async () => {
    const file = await upload('a.pdf', PDF);
    const mutation = 'mutation ($input: ClaimCreateInput!) { createClaim(input: $input) { receipt extras } }';
    const input = {
      receipt: { ...file, size: 1, name: 'b.exe' },
      extras: [file.id, file.url, { id: file.id }, 'https://example.com/a'],
    };
    expect((await app.data(mutation, { input }, ANN)).createClaim).toEqual({
      receipt: file,
      extras: [file, file, file, { url: 'https://example.com/a' }],
    });
  });

  it.each([
    ['receipt', 'a.pdf', PAGE, 'accept'],
    ['receipt', 'a.pdf', PDF.padEnd(101), 'max_size'],
    ['photo', 'a.png', PAGE, 'accept'],
    ['photo', 'a.png', png(1, 5), 'min_width'],
    ['photo', 'a.png', png(5, 11), 'max_height'],
    ['photo', 'a.svg', '<svg xmlns="http://www.w3.org/2000/svg"></svg>', 'dimensions'],
  ])('holds %s to its limits: %s (%#)', async (field, name, content, rule) => {
    const { id } = await upload(name, content);
    const claimed = { id, name, type: 'image/png', size: 1, width: 5, height: 5 };
    expect(await refusal(app.repo('claim', ANN).create({ [field]: claimed }))).toEqual([rule]);
  });

  it("refuses another's file as it does a missing one, attached or not, in any spelling", async () => {
    const [loose, held] = [await upload('a.pdf', PDF), await upload('b.pdf', PDF)];
    await app.repo('claim', ANN).create({ receipt: held });
    const mine = app.repo('claim', BOB);
    for (const receipt of [loose, held, held.id, held.url, { id: held.id }, { id: 'none\0' }]) {
      expect(await refusal(mine.create({ receipt }))).toEqual(['upload']);
    }
    await mine.create({ extras: [{ id: held.id, url: 'https://example.com/a' }] });
    expect(await statuses(held, BOB)).toEqual([404]);
  });

  it('checks the files of an action as it does those of a record', async () => {
    const file = await upload('a.png', png(2, 2));
    expect(await app.repo('claim', ANN).execute('inspect', null, { scan: file.id })).toEqual(file);
    expect(await refusal(app.repo('claim', BOB).execute('inspect', null, { scan: file.id }))).toEqual(['upload']);
  });

  it('refuses a link that is a script', async () => {
    expect(await refusal(app.repo('claim').create({ extras: [' JavaScript:void 0'] }))).toEqual(['type']);
  });

  it('sends no statement about files for a write that has none', async () => {
    const statements = await app.statementsOf(async () => {
      const { id } = await app.repo('plain').create({ title: 'a' });
      await app.repo('plain').delete(id);
      await app.repo('claim').create({ title: 'a' });
    });
    expect(statements.filter((text) => /objectgate\W+file/.test(text))).toEqual([]);
  });
});

describe('downloading', () => {
  it('is for the uploader, then for those who can read the record, then for nobody', async () => {
    const file = await upload('a.pdf', PDF);
    expect(await statuses(file, ANN, BOB, ADMIN, null)).toEqual([200, 404, 404, 404]);
    const { id } = await app.repo('claim', ANN).create({ receipt: file });
    expect(await statuses(file, ANN, BOB, ADMIN, null)).toEqual([200, 404, 200, 404]);
    const cached = { 'if-none-match': (await get(file, ANN)).headers.get('etag') };
    expect([(await get(file, ANN, cached)).status, (await get(file, BOB, cached)).status]).toEqual([304, 404]);
    await app.repo('claim', ANN).update(id, { receipt: null });
    expect(await statuses(file, ANN, ADMIN)).toEqual([404, 404]);
    expect(await statuses({ url: '/api/files/%00' }, ADMIN)).toEqual([404]);
  });

  it('follows the permissions of the field', async () => {
    const { id } = await app.repo('claim', ANN).create({});
    const file = await upload('a.pdf', PDF, ADMIN);
    await app.repo('claim', ADMIN).update(id, { verdict: file });
    expect(await statuses(file, ADMIN, ANN)).toEqual([200, 404]);
    expect(await refusal(app.repo('claim', ANN).update(id, { receipt: file }))).toEqual(['upload']);
    await app.repo('claim', ADMIN).update(id, { receipt: file });
    expect(await statuses(file, ANN)).toEqual([200]);
  });

  it.each([
    ['a.html', PAGE, 'application/octet-stream', 'attachment; filename="a.html"'],
    ['a.svg', SVG, 'image/svg+xml', 'attachment; filename="a.svg"'],
    ['a.png', png(1, 1), 'image/png', 'inline; filename="a.png"'],
    [
      'é";\r\nx: y.txt',
      'a',
      'text/plain',
      `attachment; filename="___x_ y.txt"; filename*=UTF-8''%C3%A9%22%3Bx%3A%20y.txt`,
    ],
  ])('serves %j so that it cannot run', async (name, content, type, disposition) => {
    expect(Object.fromEntries((await get(await upload(name, content), ANN)).headers)).toMatchObject({
      'content-type': type,
      'content-disposition': disposition,
      'content-security-policy': expect.stringContaining('sandbox'),
      'x-content-type-options': 'nosniff',
    });
  });
});

describe('over time', () => {
  it('removes the files that no record has held for a day, and only those', async () => {
    const names = ['never', 'replaced', 'deleted', 'shared', 'held'];
    const [never, replaced, deleted, shared, held] = await Promise.all(names.map((name) => upload(name, name)));
    const claims = app.repo('claim', ANN);
    const [first, second] = await claims.createMany([{ extras: [replaced, shared] }, { extras: [deleted, shared] }]);
    await claims.update(first.id, { extras: [shared, held] });
    await claims.delete(second.id);
    await app.database.query(
      "update objectgate.files set touched_at = now() - interval '25 hours' where value ->> 'name' = any($1)",
      [`{${names}}`],
    );
    const fresh = await upload('fresh', 'fresh');
    await app.gateway.reload();
    const left = await Promise.all(
      [never, replaced, deleted, shared, held, fresh].map((file) => statuses(file, { isSystem: true })),
    );
    expect(left.flat()).toEqual([404, 404, 404, 200, 200, 200]);
  });

  it('keeps files through a renaming, and lets a public form attach one that it cannot read back', async () => {
    const file = await upload('a.pdf', PDF);
    await app.repo('claim', ANN).create({ receipt: file });
    writeFiles(
      {
        'claim.object.yml':
          'name: expense\nrenamed_from: claim\nfields: { proof: { type: file, renamed_from: receipt } }',
        'claim.permission.yml': 'object: expense\nobject_permissions: { create: [anonymous] }',
        'claim.action.js': '',
      },
      app.dir,
    );
    await app.gateway.reload();
    const sent = await upload('b.pdf', PDF, null);
    expect(await statuses(sent, null)).toEqual([404]);
    await app.repo('expense', {}).create({ proof: sent });
    expect([await statuses(file, ADMIN, ANN), await statuses(sent, ADMIN, null)]).toEqual([
      [200, 404],
      [200, 404],
    ]);
  });
});
