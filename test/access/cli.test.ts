import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { connect } from '../subscriptions/support.js';
import { startApp, writeFiles } from '../support/app.js';
import { runCli, startServer } from '../support/cli.js';
import { freshDatabaseFlags, scratchDir } from '../support/database.js';

const env = { OBJECTGATE_JWT_SECRET: '' };
const files = {
  'schemas/objectgate.config.yml': 'jwt: { audience: notes }',
  'schemas/note.object.yml': 'fields: { desk: { type: number }, code: { type: text } }',
  'schemas/note.data.yml': '[{ id: a, desk: 7, code: x }, { id: b, desk: 8 }]',
  'schemas/note.permission.yml': `
object_permissions: { read: [admin, staff] }
field_permissions: { code: { read: [admin] } }
record_rules:
  - { condition: { field: desk, value: $current_user.desk }, permissions: { read: true } }
  - { condition: { field: id, value: $current_user.id }, permissions: { read: true } }`,
};

test('"token" works with "dev" without a secret, and a command runs as the caller that it names', async () => {
  const [cwd, database] = [writeFiles(files), await freshDatabaseFlags()];
  const dev = await startServer(['dev', ...database], { cwd, env });
  try {
    const claims = ['--claim', 'desk=7', '--claim', 'badge=007', ...(database[0] === '--data-dir' ? database : [])];
    const token = (await runCli(['token', '--user', 'ann', '--roles', 'staff', ...claims], { cwd, env })).stdout.trim();
    expect(decodeJwt(token)).toMatchObject({ sub: 'ann', roles: ['staff'], aud: 'notes', desk: 7, badge: '007' });
    expect(await dev.graphql('{ noteList { id code } }', {}, { authorization: `Bearer ${token}` })).toEqual({
      data: { noteList: [{ id: 'a', code: null }] },
    });

    const actingAs = (caller: string) =>
      dev.graphql('{ me { id roles } noteList { id } }', {}, { 'x-objectgate-as': caller });
    const zoe = { user: 'zoë', roles: ['staff'], claims: { desk: 8 } };
    expect((await actingAs(JSON.stringify(zoe))).data).toEqual({
      me: { id: 'zoë', roles: ['staff'] },
      noteList: [{ id: 'b' }],
    });
    expect((await actingAs('anonymous')).errors[0].extensions.code).toBe('UNAUTHENTICATED');
    expect((await actingAs('{"role":"staff"}')).errors[0].message).toMatch(/takes anonymous, or JSON.*"role"/);
    const { run } = connect(dev.url, { connectionParams: { 'X-Objectgate-As': zoe } });
    expect(await run('{ me { id } }')).toEqual({ data: { me: { id: 'zoë' } } });
  } finally {
    await dev.stop();
  }
  const search = [
    'search',
    'note',
    '-f',
    'desk,code',
    '--format',
    'json',
    '--user',
    'a',
    '--roles',
    'staff',
    '--claim',
    'desk=8',
  ];
  const { items } = JSON.parse((await runCli([...search, ...database], { cwd })).stdout);
  expect(items).toMatchObject([{ desk: 7 }, { desk: 8 }]);
  expect(items[0]).not.toHaveProperty('code');
});

test('"token" says when it has no secret to sign with', async () => {
  expect(await runCli(['token', '--user', 'ann'], { cwd: scratchDir(), env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Set OBJECTGATE_JWT_SECRET'),
  });
});

test('outside "dev", nobody can act as someone else', async () => {
  const app = await startApp({ 'note.object.yml': 'fields: { code: { type: text } }' });
  const headers = { 'x-objectgate-as': '{"roles":["admin"]}' };
  expect(await app.error('{ noteCount }', {}, null, headers)).toMatchObject({ code: 'FORBIDDEN' });
});

test('a JWKS without an issuer gets a warning from "check" and at the start', async () => {
  const [cwd, jwksUrl] = [writeFiles(files), 'http://127.0.0.1:9/keys'];
  const warning = 'A JWKS URL is set without "jwt.issuer",';
  expect((await runCli(['check'], { cwd, env: { OBJECTGATE_JWKS_URL: jwksUrl } })).stdout).toContain(warning);
  expect((await startApp(`${cwd}/schemas`, { jwksUrl })).logged).toContainEqual({
    message: expect.stringContaining(warning),
  });
});
