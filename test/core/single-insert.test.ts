import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { WRITE_STEPS } from '../../src/engine/write/batch.js';
import { startApp, type TestApp } from '../support/app.js';

let app: TestApp;
beforeAll(async () => {
  app = await startApp({
    'note.object.yml': 'fields: { text: { type: text } }',
    'person.object.yml': 'fields: { salary: { type: number, default: 5 } }',
    'person.permission.yml': `
field_permissions: { salary: { read: [admin] } }
audit: { events: [sensitive_field_access] }`,
    'memo.object.yml': 'fields: { text: { type: text } }',
    'memo.permission.yml': `
object_permissions: { create: [admin], read: [admin, staff], update: [admin], view_all: [admin], modify_all: [admin] }
record_rules: [{ condition: { field: created_by, value: $current_user.id }, permissions: { read: true } }]
sharing_rules: [{ type: manual, permissions: { read: true } }]`,
  });
});

const createNote = () => app.statementsOf(() => app.data('mutation { createNote(input: { text: "a" }) { id text } }'));

test('a plain create is one statement', async () => {
  expect(await createNote()).toEqual([expect.stringContaining('insert into')]);
});

test('a step of the write path that does not say when it can be skipped turns the shortcut off', async () => {
  WRITE_STEPS.push({ run() {} });
  onTestFinished(() => void WRITE_STEPS.pop());
  expect(await createNote()).toEqual([expect.stringContaining('insert into'), expect.stringContaining('select')]);
});

test('reading a restricted field of a new record is audited', async () => {
  await app.data('mutation { createPerson(input: {}) { salary } }');
  await vi.waitFor(async () =>
    expect((await app.data('{ auditLog { event details } }')).auditLog).toContainEqual({
      event: 'sensitive_field_access',
      details: { fields: ['salary'] },
    }),
  );
});

test('a new record does not inherit the shares of one that another program deleted', async () => {
  const bob = app.repo('memo', { userId: 'bob', roles: ['staff'] });
  await app.repo('memo').create({ id: 'm' });
  await app.repo('memo').share('m', 'bob');
  expect(await bob.count()).toBe(1);
  await app.database.query('delete from memo');
  await app.data('mutation { createMemo(input: { id: "m", text: "secret" }) { id } }');
  expect(await bob.count()).toBe(0);
});

test('an error that any step of the write path adds fails the write', async () => {
  const { id } = await app.repo('note').create({ text: 'old' });
  for (const step of WRITE_STEPS) {
    const { run } = step;
    const spy = vi.spyOn(step, 'run').mockImplementation(async (batch) => {
      await run(batch);
      batch.errors.push({ change: batch.changes[0], issue: { field: 'text', rule: 'added', message: 'No.' } });
    });
    const update = app.repo('note').update(id, { text: 'new' });
    await expect(update.finally(() => spy.mockRestore())).rejects.toMatchObject({ issues: [{ rule: 'added' }] });
  }
  expect(await app.repo('note').findOne(id)).toMatchObject({ text: 'old' });
});
