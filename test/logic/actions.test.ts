import { printSchema } from 'graphql';
import { beforeAll, describe, expect, test } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';

const files = {
  'loan.object.yml': `fields:
  state: { options: [open, closed], default: open }
  holder: text
  note: text
  fee: { type: number, default: 3 }
actions:
  close:
    type: record
    params:
      note: { type: text, required: true, max_length: 5 }
      mood: { options: [calm, cross], default: calm }
      successor: { reference_to: loan }
    return_type: loan
  echo: { params: { value: object } }
  tally:
    params: { lie: boolean }
    return_type: { open: { type: integer, required: true }, on: date }
  everything: { return_type: [loan] }
  sweep: { internal: true, return_type: number }
  ping: { params: { fail: boolean } }
  recurse: {}
  later: { params: { name: text } }`,
  'loan.action.ts': `export const close = {
  async handler({ id, input, api }) {
    await api.sudo().update('loan', id, { state: 'closed', note: input.note + ' ' + input.mood });
    if (input.note === 'no') throw new Error('Not this one.');
    return id;
  },
};
export const echo = ({ input, user, actionName, objectName }) =>
  ({ input, user: user?.id, name: objectName + '.' + actionName, at: new Date(0) });
export async function tally({ input, api }) {
  if (input.lie) await api.create('loan', { id: 'lie' });
  return { open: input.lie ? 'many' : await api.count('loan', { id: 'tally' }), on: new Date(0) };
}
export const everything = ({ api }) => api.sudo().find('loan', { filters: { note: 'all' } });
export const sweep = () => 7;
export function ping({ input }) {
  if (input.fail) throw new Error('No answer.');
}
export const recurse = (context) => context.object('loan').execute('recurse');`,
  'loan.permission.yml': `object_permissions: { read: [admin, clerk, guest], create: [admin] }
field_permissions: { fee: { read: [admin] } }
row_level_security:
  default_rule: { field: holder, value: $current_user.id }
  exceptions: [{ role: admin, bypass: true }]
action_permissions:
  close: { execute: [clerk], conditions: [{ field: state, value: open }] }
  everything: { execute: [clerk] }
  ping: { execute: [clerk], rate_limit: { requests_per_hour: 2 } }`,
};

const clerk = (userId = 'c') => ({ userId, roles: ['clerk'] });
const CLOSE = `mutation($id: ID!, $input: Loan_CloseInput = { note: "done" }) {
  loanClose(id: $id, input: $input) { state note fee }
}`;

let app: TestApp;
beforeAll(async () => {
  app = await startApp(files);
});

const loan = (id: string, holder = 'c') => app.repo('loan').create({ id, holder });

test('actions are typed mutations, apart from internal ones and those without a handler', async () => {
  const mutations = printSchema(app.gateway.schema).match(/^ {2}loan(Close|Echo|Tally|Every|Sweep|Later|Recurse).*/gm);
  expect(mutations?.map((line) => line.trim()).sort()).toEqual([
    'loanClose(id: ID!, input: Loan_CloseInput): Loan',
    'loanEcho(input: Loan_EchoInput): JSON',
    'loanEverything: [Loan!]',
    'loanRecurse: JSON',
    'loanTally(input: Loan_TallyInput): Loan_TallyResult',
  ]);
  expect(await app.repo('loan').execute('sweep')).toBe(7);
});

test('a handler gets its caller and checked input, and may return any JSON', async () => {
  expect(await app.data('mutation { loanEcho(input: { value: { a: [1] } }) }')).toEqual({
    loanEcho: { input: { value: { a: [1] } }, user: 'admin', name: 'loan.echo', at: '1970-01-01T00:00:00.000Z' },
  });
});

test('returned records are read as the caller', async () => {
  await loan('a');
  expect(await app.data(CLOSE, { id: 'a' }, clerk())).toEqual({
    loanClose: { state: 'closed', note: 'done calm', fee: null },
  });
  await app.repo('loan').createMany(['c', 'd'].map((holder) => ({ holder, note: 'all' })));
  const { loanEverything } = await app.data('mutation { loanEverything { holder } }', {}, clerk());
  expect(loanEverything).toEqual([{ holder: 'c' }]);
});

test('a result that is not of its type is a bug, and undoes the action', async () => {
  await loan('tally');
  expect(await app.data('mutation { loanTally { open on } }')).toEqual({ loanTally: { open: 1, on: '1970-01-01' } });
  expect(await app.error('mutation { loanTally(input: { lie: true }) { open } }')).toMatchObject({ code: 'INTERNAL' });
  expect(String(app.logged.at(-1)?.err)).toMatch(/"tally" did not give its return_type: "open" must be a number/);
  expect(await app.repo('loan').findOne('lie')).toBeNull();
});

test('a handler that throws leaves nothing behind', async () => {
  await loan('b');
  const error = await app.error(CLOSE, { id: 'b', input: { note: 'no' } }, clerk());
  expect(error).toMatchObject({ code: 'REJECTED', message: 'Not this one.' });
  expect(await app.repo('loan').findOne('b')).toMatchObject({ state: 'open' });
});

test('actions that call each other are stopped', async () => {
  expect(await app.error('mutation { loanRecurse }')).toMatchObject({ setting: 'limits.hook_depth' });
});

test('parameters are checked like fields, all together', async () => {
  await loan('other', 'd');
  const { code, issues } = await app.error(CLOSE, { id: 'b', input: { successor: 'other' } }, clerk());
  expect([code, issues]).toMatchObject(['VALIDATION_FAILED', [{ rule: 'required' }, { rule: 'lookup' }]]);
});

test.each([
  ['clsoe', 'b', {}, /no action "clsoe".*Did you mean "close"/],
  ['later', null, {}, /no action "later" with a handler/],
  ['close', undefined, { note: 'x' }, /Expected the id/],
  ['close', 'b', { nite: 'x' }, /no parameter "nite".*Did you mean "note"/],
  ['echo', 'b', {}, /global action, so it takes no id/],
])('execute(%j, %j, %j) is bad input', async (name, id, params, message) => {
  const refused = app.repo('loan').execute(name, id, params);
  await expect(refused).rejects.toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringMatching(message) });
});

describe('action_permissions', () => {
  test('name the roles, and an action without an entry is for admin', async () => {
    expect(await app.error(CLOSE, { id: 'b' }, { userId: 'c', roles: ['guest'] })).toMatchObject({ code: 'FORBIDDEN' });
    expect(await app.error(CLOSE, { id: 'b' }, null)).toMatchObject({ code: 'UNAUTHENTICATED' });
    expect(await app.error('mutation { loanEcho }', {}, clerk())).toMatchObject({ code: 'FORBIDDEN' });
  });

  test('treat a hidden record as a missing one', async () => {
    const missing = await app.error(CLOSE, { id: 'hidden' }, clerk());
    await loan('hidden', 'd');
    expect(missing.code).toBe('NOT_FOUND');
    expect(await app.error(CLOSE, { id: 'hidden' }, clerk())).toEqual(missing);
  });

  test('test conditions under a lock, so that only one of several calls runs', async () => {
    await loan('once');
    const answers = await Promise.all([1, 2, 3].map(() => app.graphql(CLOSE, { id: 'once' }, clerk())));
    expect(answers.map(({ errors }) => errors?.[0].extensions.code).sort()).toEqual([
      'FORBIDDEN',
      'FORBIDDEN',
      undefined,
    ]);
  });

  test('limit the rate for each caller, across gateways', async () => {
    const second = await startApp(app.dir, { database: app.database });
    const calls = [app, second, app, second].map((one) => one.graphql('mutation { loanPing }', {}, clerk('eager')));
    const refusals = (await Promise.all(calls)).flatMap(({ errors = [] }) => errors);
    const refusal = { extensions: { code: 'LIMIT_EXCEEDED', setting: 'action_permissions.ping.rate_limit' } };
    expect(refusals).toMatchObject([refusal, refusal]);
    await app.data('mutation { loanPing }', {}, clerk('patient'));
  });

  test.each(['mutation', 'mutation @atomic'])('count the calls that fail in a %s', async (operation) => {
    const call = async () =>
      (await app.error(`${operation} { loanPing(input: { fail: true }) }`, {}, clerk(operation))).code;
    expect([await call(), await call(), await call()]).toEqual(['REJECTED', 'REJECTED', 'LIMIT_EXCEEDED']);
  });
});

test('registerAction gives a declared action its handler', async () => {
  await expect(app.gateway.registerAction('lone', 'later', () => 1)).rejects.toThrow('Did you mean "loan"?');
  await app.gateway.registerAction('loan', 'later', ({ input }) => `Hello, ${input.name}`);
  expect(await app.data('mutation { loanLater(input: { name: "you" }) }')).toEqual({ loanLater: 'Hello, you' });
  expect(app.gateway.warnings).toEqual([]);
});
