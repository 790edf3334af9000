import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/app.js';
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
  } finally {
    await dev.stop();
  }
  const search = ['search', 'note', '-f', 'desk,code', '--format', 'json', '--user', 'a', '--roles', 'staff'];
  const { items } = JSON.parse((await runCli([...search, ...database], { cwd })).stdout);
  expect(items).toMatchObject([{ desk: 7 }]);
  expect(items[0]).not.toHaveProperty('code');
});

test('"token" says when it has no secret to sign with', async () => {
  expect(await runCli(['token', '--user', 'ann'], { cwd: scratchDir(), env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Set OBJECTGATE_JWT_SECRET'),
  });
});
