import { beforeAll, expect, test } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';

const files = {
  'bill.object.yml': `fields:
  state: { options: [draft, sent, paid, void], default: draft }
  paid_on: date
  free: boolean`,
  'bill.validation.yml': `rules:
  - name: flow
    type: state_machine
    field: state
    initial_states: [draft]
    apply_when: '!free'
    transitions:
      draft: [sent]
      sent: { allowed_next: [void, paid] }
      paid: { is_terminal: true }
    transition_conditions:
      - { from: sent, to: paid, condition: { field: paid_on, operator: '<=', value: $today }, message: Say when. }
    message: '{{old_status}} to {{new_status}} is not a move.'`,
  'bill.data.yml': '- { id: old, state: paid }',
  'plan.object.yml': `fields:
  status:
    ai_context: { is_state_machine: true, enforce_transitions: true }
    options:
      - { value: active, ai_context: { next_states: [on_hold, done] } }
      - { value: on_hold, ai_context: { next_states: [active], requires_reason: true } }
      - { value: done, ai_context: { is_terminal: true } }`,
  'plan.permission.yml': `object_permissions: { read: [admin, guest] }
field_permissions: { status: { read: [admin] } }`,
  'lamp.object.yml': `fields:
  mode:
    ai_context: { enforce_transitions: true }
    options: [dim, bright, { value: broken, ai_context: { is_terminal: true } }]`,
};

let app: TestApp;
beforeAll(async () => {
  app = await startApp(files);
  expect(app.gateway.warnings).toEqual([]);
});

test('a record starts in an initial state, and makes only the listed moves', async () => {
  const bills = app.repo('bill');
  await expect(bills.create({ state: 'sent' })).rejects.toMatchObject({ issues: [{ field: 'state', rule: 'flow' }] });
  await bills.create({ id: 'b' });
  await expect(bills.update('b', { state: 'void' })).rejects.toThrow('draft to void is not a move.');
  await expect(bills.update('b', { state: null })).rejects.toThrow('is not a move.');
  await bills.update('b', { state: 'draft' });
  await bills.update('b', { state: 'sent' });
  await expect(bills.update('b', { state: 'paid' })).rejects.toThrow('Say when.');
  await bills.update('b', { state: 'paid', paid_on: '2020-01-01' });
  await expect(bills.updateMany({ id: 'b' }, { state: 'draft' })).rejects.toThrow('paid to draft');
});

test('a move is judged from the state in which a before hook leaves the record', async () => {
  app.gateway.on('beforeUpdate', 'lamp', async ({ id, data, api }) => {
    if (id === 'dropped' && data.mode === 'bright') await api.update('lamp', id, { mode: 'broken' });
  });
  await app.repo('lamp').create({ id: 'dropped', mode: 'dim' });
  await expect(app.repo('lamp').update('dropped', { mode: 'bright' })).rejects.toThrow('from "broken" to "bright"');
  await app.repo('lamp').delete('dropped');
});

test('a data file may bring a record in any state', async () => {
  expect(await app.repo('bill').findOne('old')).toMatchObject({ state: 'paid' });
});

test('of two callers who move a record out of one state at once, one wins', async () => {
  await app.repo('bill').create({ id: 'race', paid_on: '2020-01-01' });
  await app.repo('bill').update('race', { state: 'sent' });
  const moves = ['paid', 'void'].map((state) =>
    app.graphql(`mutation { updateBill(id: "race", input: { state: ${state} }) { state } }`),
  );
  const answers = await Promise.all(moves);
  expect(answers.flatMap(({ errors = [] }) => errors)).toMatchObject([{ extensions: { code: 'VALIDATION_FAILED' } }]);
  const won = answers.find(({ errors }) => !errors).data.updateBill;
  expect(await app.repo('bill').findOne('race')).toMatchObject(won);
});

test('ai_context is enforced, and a state that requires a reason gets a field for it', async () => {
  const plans = app.repo('plan');
  await plans.create({ id: 'p', status: 'active', status_reason: 'An earlier reason' });
  await expect(plans.update('p', { status: 'on_hold' })).rejects.toMatchObject({
    message: '"status_reason" is required when "status" becomes "on_hold".',
    issues: [{ field: 'status_reason', rule: 'requires_reason' }],
  });
  await plans.update('p', { status: 'on_hold', status_reason: 'No money' });
  await expect(plans.update('p', { status: 'done' })).rejects.toThrow(
    '"status" cannot change from "on_hold" to "done".',
  );
});

test('<field>_next lists the states that a record may move to', async () => {
  await app.repo('bill').createMany([{ id: 'n1' }, { id: 'n2', free: true }]);
  await app.repo('plan').create({ id: 'next', status: 'active' });
  await app.repo('lamp').createMany([{ id: '1', mode: 'dim' }, { id: '2', mode: 'broken' }, { id: '3' }]);
  expect(
    await app.data(`{
      billList(where: { id: { in: ["n1", "n2", "old"] } }) { state_next }
      plan(id: "next") { status_next }
      lampList { mode_next }
    }`),
  ).toEqual({
    billList: [{ state_next: ['sent'] }, { state_next: ['sent', 'paid', 'void'] }, { state_next: [] }],
    plan: { status_next: ['on_hold', 'done'] },
    lampList: [{ mode_next: ['bright', 'broken'] }, { mode_next: [] }, { mode_next: ['dim', 'bright', 'broken'] }],
  });
  const guest = { userId: 'g', roles: ['guest'] };
  expect(await app.data('{ plan(id: "next") { status_next } }', {}, guest)).toEqual({ plan: { status_next: null } });
});
