import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { SECRET as jwtSecret, subscribe } from '../subscriptions/support.js';
import { startApp, type TestApp } from '../support/app.js';
import { onServer } from '../support/database.js';

const text = { type: 'text' };
const files = {
  'objectgate.config.yml': {
    sign_in: {
      object: 'user',
      login_field: 'id',
      password_field: 'password',
      roles_field: 'role',
      active_field: 'active',
      claims: ['tenant'],
    },
  },
  'user.object.yml': {
    fields: { password: { type: 'password' }, role: text, tenant: text, name: text, active: { type: 'boolean' } },
  },
  'user.permission.yml': { object_permissions: { read: ['*'], update: ['*'] } },
  'note.object.yml': { fields: { text } },
  'note.permission.yml': {
    object_permissions: { read: ['*'] },
    record_rules: [{ condition: { text: 'public' }, permissions: { read: true } }],
    sharing_rules: [{ type: 'manual', permissions: { read: true } }],
  },
};

let app: TestApp;
let other: TestApp;
beforeAll(async () => {
  app = await startApp(files, { jwtSecret });
  other = await startApp(files, { jwtSecret, database: app.database });
});
afterAll(() => other.gateway.close());

async function signIn(id: string) {
  const { signIn } = await app.data(
    'mutation($id: String!) { signIn(login: $id, password: "right") { token } }',
    { id },
    null,
  );
  return { authorization: `Bearer ${signIn.token}` };
}
const signUp = (id: string) =>
  app
    .repo('user')
    .create({ id, password: 'right', role: 'staff', tenant: 'acme', active: true })
    .then(() => signIn(id));
const codeFor = async (headers: object, on = app) =>
  (await on.graphql('{ me { id } }', {}, null, headers)).errors?.[0].extensions.code;
const COME_BACK = 'mutation($id: ID!) { updateUser(id: $id, input: { active: true, tenant: "bolt" }) { id } }';

describe('a token from signIn', () => {
  test.each([{ active: false }, { password: 'another' }, { role: 'guest' }, { tenant: 'bolt' }, null])(
    'ends after the change %j, and for good',
    async (change) => {
      const id = JSON.stringify(change);
      const headers = await signUp(id);
      await app.repo('user').update(id, { name: 'Another name' });
      expect(await codeFor(headers)).toBeUndefined();
      await (change ? app.repo('user').update(id, change) : app.repo('user').delete(id));
      expect(await codeFor(headers)).toBe('UNAUTHENTICATED');
      await app.repo('user').upsert('id', { id, role: 'staff', tenant: 'acme', active: true });
      expect(await codeFor(headers)).toBe('UNAUTHENTICATED');
    },
  );

  test('cannot write from that moment, and ends on every gateway and subscription, also after a change in SQL', async () => {
    const headers = await signUp('ann');
    const events = await subscribe(other, 'noteCreated { id }', null, headers);
    expect([await codeFor(headers), await codeFor(headers, other)]).toEqual([undefined, undefined]);
    await app.database.query(`update "user" set active = false where id = 'ann'`);
    expect(await app.error(COME_BACK, { id: 'ann' }, null, headers)).toMatchObject({ code: 'UNAUTHENTICATED' });
    expect(await events.next()).toMatchObject({ errors: [{ extensions: { code: 'UNAUTHENTICATED' } }] });
    expect(await codeFor(headers, other)).toBe('UNAUTHENTICATED');
  });

  test.skipIf(!onServer)('cannot undo a deactivation that it has waited for', async () => {
    const headers = await signUp('bob');
    let answer: Promise<unknown> | undefined;
    await app.gateway.createContext({ isSystem: true }).transaction(async ({ object }) => {
      await object('user').update('bob', { active: false });
      answer = app.error(COME_BACK, { id: 'bob' }, null, headers);
      const blocked = "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
      await vi.waitUntil(async () => (await app.database.query(blocked)).length > 0, { timeout: 30_000 });
    });
    expect(await answer).toMatchObject({ code: 'UNAUTHENTICATED' });
  });

  test('works at once on a gateway that has seen its user before a change', async () => {
    await codeFor(await signUp('cy'), other);
    await app.repo('user').update('cy', { role: 'lead' });
    expect(await codeFor(await signIn('cy'), other)).toBeUndefined();
  });
});

test("a new user with a deleted one's id inherits no share", async () => {
  await app.repo('user').create({ id: 'pat' });
  await app.repo('note').create({ id: 'n' });
  await app.repo('note').share('n', 'pat');
  expect(await app.repo('note', { userId: 'pat' }).count()).toBe(1);
  await app.repo('user').delete('pat');
  expect(await app.repo('note', { userId: 'pat' }).count()).toBe(0);
});
