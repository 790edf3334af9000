import { beforeAll, beforeEach, expect, test } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';

const ann = { userId: 'ann', roles: ['staff'] };
let app: TestApp;

beforeAll(async () => {
  app = await startApp({
    'plain.object.yml': 'fields: { name: { type: text } }',
    'plain.permission.yml': 'object_permissions: { create: [staff] }',
    'person.object.yml': `
fields:
  name: { type: text }
  pin: { type: password }
  salary: { type: number }
  yearly: { type: formula, expression: salary * 12 }`,
    'person.permission.yml': `
object_permissions: { read: [admin, staff, payroll], create: [staff], update: [staff] }
field_permissions: { salary: { read: [payroll] } }
sharing_rules: [{ type: manual, permissions: { read: true } }]
audit:
  events: [access_denied, permission_grant, permission_revoke, sensitive_field_access]
  retention_days: 30
  alerts: [{ event: access_denied, threshold: 3, window_minutes: 10, notify: [admin] }]`,
    'badge.object.yml': 'fields: { person: { type: master_detail, reference_to: person } }',
    'badge.permission.yml': 'audit: { events: [delete] }',
  });
});
beforeEach(async () => {
  await log();
  await app.database.query('truncate objectgate.audit_log');
});

async function log(args = 'limit: 100') {
  const { auditLog } = await app.data(
    `{ auditLog(${args}) { id at event object record_id user_id roles changes details } }`,
  );
  return auditLog.reverse();
}

test('logs who changed what, cascades included', async () => {
  await app.repo('person', ann).create({ id: 'p', name: 'A' });
  await app.repo('badge').create({ id: 'b', person: 'p' });
  await app.repo('person', ann).updateMany({ name: 'A' }, { name: 'B' });
  await app.data('mutation { deletePerson(id: "p") }');
  const entries = await log();
  expect(entries).toMatchObject([
    { event: 'create', object: 'person', record_id: 'p', user_id: 'ann', roles: ['staff'] },
    { event: 'update', at: expect.stringMatching(/^\d{4}-.*Z$/) },
    { event: 'delete', object: 'badge', record_id: 'b', user_id: 'admin' },
    { event: 'delete', changes: { name: { from: 'B', to: null } } },
  ]);
  expect(entries[1].changes).toEqual({ name: { from: 'A', to: 'B' } });
  expect(await log(`object: "person", user_id: "ann", before: "${entries[1].id}"`)).toEqual([entries[0]]);
  expect(await log('since: "2999-01-01T00:00:00Z"')).toEqual([]);
});

test('never stores a password, and withholds what admin may not read', async () => {
  await app.repo('person', ann).create({ pin: 'hunter', salary: 5 });
  expect((await log())[0].changes).toEqual({ pin: { changed: true }, salary: { changed: true } });
  expect(String(await app.database.query('select entry::text from objectgate.audit_log entry'))).not.toMatch(
    /hunter|scrypt/,
  );
});

test('a change that is undone leaves no entry, while the refusal that undid it does', async () => {
  await app.error('mutation @atomic { createPerson(input: { id: "q" }) { id } deletePerson(id: "q") }', {}, ann);
  expect(await log()).toMatchObject([{ event: 'access_denied', user_id: 'ann', details: { operation: 'delete' } }]);
});

test('logs refused reads through every entry point, and raises one alert for each user and window', async () => {
  await app.error('{ personList(orderBy: [{ salary: ASC }]) { id } }', {}, ann);
  await app.request('/api/query/person', undefined, null);
  await app.request('/api/query/person?q=salary>1', undefined, ann);
  expect(await log()).toMatchObject([{ details: { field: 'salary' } }, { user_id: null }, { user_id: 'ann' }]);
  for (const id of ['x', 'y']) await expect(app.repo('person', ann).delete(id)).rejects.toThrow('may not');
  expect(await log('event: "alert"')).toMatchObject([
    { user_id: 'ann', details: { event: 'access_denied', notify: ['admin'] } },
  ]);
  expect(app.logged.filter(({ message }) => message.startsWith('Audit alert'))).toHaveLength(1);
});

test('logs reading a restricted field in the clear, also through a formula', async () => {
  const payroll = { userId: 'pat', roles: ['payroll'] };
  await app.data('{ personList { salary } }', {}, ann);
  await app.data('{ personList { name } }', {}, payroll);
  await app.data('{ personList { yearly } }', {}, payroll);
  expect(await log()).toMatchObject([
    { event: 'sensitive_field_access', user_id: 'pat', details: { fields: ['salary'] } },
  ]);
});

test('logs shares', async () => {
  const people = app.repo('person', ann);
  await people.create({ id: 's' });
  await people.share('s', 'bob');
  await people.unshare('s', 'bob');
  expect(await log()).toMatchObject([
    { event: 'create' },
    { event: 'permission_grant', record_id: 's', details: { user_id: 'bob', read: true, update: false } },
    { event: 'permission_revoke', details: { user_id: 'bob' } },
  ]);
});

test('drops entries after their retention, where one is set', async () => {
  await app.repo('person').create({ id: 'old', badge_by_person: { create: [{}] } });
  await app.repo('person').delete('old');
  await app.database.query("update objectgate.audit_log set at = now() - interval '31 days'");
  await app.repo('person').create({ id: 'new' });
  expect(await log()).toMatchObject([{ object: 'badge' }, { record_id: 'new' }]);
});

test('an object without audit pays nothing', async () => {
  expect(await app.statementsOf(() => app.repo('plain', ann).create({ name: 'a' }))).toHaveLength(1);
});

test.each([
  ['limit: 1', ann, 'FORBIDDEN'],
  ['limit: 1', null, 'UNAUTHENTICATED'],
  ['event: "craete"', undefined, 'BAD_USER_INPUT'],
  ['before: "x"', undefined, 'BAD_USER_INPUT'],
  ['since: "soon"', undefined, 'BAD_USER_INPUT'],
  ['limit: -1', undefined, 'BAD_USER_INPUT'],
])('auditLog(%s) as %j is %s', async (args, caller, code) => {
  expect(await app.error(`{ auditLog(${args}) { id } }`, {}, caller)).toMatchObject({ code });
});

test('the history of a record survives renames', async () => {
  const files = (name: string, object: object) => ({
    [`${name}.object.yml`]: object,
    [`${name}.permission.yml`]: 'object_permissions: { read: [admin] }\naudit: { enabled: true }',
  });
  const before = await startApp(files('client', { fields: { phone: 'text' } }), { database: app.database });
  await before.repo('client').create({ phone: '1' });
  const renamed = { renamed_from: 'client', fields: { mobile: { renamed_from: 'phone' } } };
  const after = await startApp(files('customer', renamed), { database: app.database });
  expect(await after.data('{ auditLog(object: "customer") { changes } }')).toMatchObject({
    auditLog: [{ changes: { phone: { to: '1' } } }],
  });
});
