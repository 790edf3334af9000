import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { SESSION } from '../../src/engine/context.js';
import { sendMail } from '../../src/notifications/mail.js';
import { ADMIN, startApp, type TestApp } from '../support/app.js';
import { officeFiles } from './office.js';
import { as, DECIDE, RETRY, START, soon, startHookServer, startMailServer, trail, workflowsOf } from './support.js';

const [AL, BO, FAY, LEO] = [as('al', 'staff'), as('bo'), as('fay', 'finance'), as('leo', 'legal')];
const hooks = await startHookServer();
const smtp = await startMailServer();
let app: TestApp;
const { runs, approvals, approval, decide, ended, standsAt, inbox, skip } = workflowsOf(() => app);

beforeAll(async () => {
  vi.stubEnv('OBJECTGATE_SMTP_URL', smtp.url).stubEnv('OBJECTGATE_WEBHOOK_KEY', 'key-1');
  app = await startApp(officeFiles(hooks.host));
});

afterAll(async () => {
  await app.gateway.close();
  vi.unstubAllEnvs();
  hooks.close();
  smtp.close();
});

const claim = async (kind: string, more = {}) =>
  String((await app.repo('claim').create({ kind, owner: 'al', amount: 200, ...more })).id);
const stored = (id: string) => app.repo('claim').findOne(id);
const edit = (id: string, data: object) => app.repo('claim').update(id, { ...data });
const notesOn = (about: string) => app.repo('note').find({ filters: { about } });

describe('approvals', () => {
  test('two steps, by a field path and by a role, lead to the outcome and its updates', async () => {
    const id = await claim('expense', { title: 'Train' });
    expect(await approvals(BO, id)).toMatchObject([
      {
        step_label: 'Boss Review',
        actions: ['approve', 'reject'],
        choices: [{ label: 'Agree' }, { comment_required: true }],
      },
    ]);
    expect(await approvals(FAY, id)).toEqual([]);
    expect((await app.error(`{ claim(id: "${id}") { title } }`, {}, BO)).code).toBe('FORBIDDEN');
    expect(await decide(BO, id, 'approve', { comment: 'Fine' })).toMatchObject({ status: 'running' });
    expect(await approvals(FAY, id)).toMatchObject([{ actions: ['approve', 'reject'] }]);
    expect(await decide(FAY, id, 'approve')).toMatchObject({ status: 'approved' });
    const due_on = new Date(Date.now() + 2 * 86_400_000).toISOString().slice(0, 10);
    expect(await stored(id)).toMatchObject({ status: 'paid', code: 'fay', due_on, updated_by: null });
    expect((await runs(id))[0].history).toMatchObject([
      { step: 'boss_review', action: 'approve', comment: 'Fine', user_id: 'bo', assigned_users: ['bo'] },
      { step: 'finance', user_id: 'fay', assigned_roles: ['finance'] },
    ]);
    expect(await inbox(AL)).toMatchObject([{ subject: 'Paid: Train', record_id: id }]);
    await soon(() =>
      expect(smtp.mails).toContainEqual({ to: ['al@example.com'], text: expect.stringContaining('Paid: Train') }),
    );
  });

  test('only an assignee decides, with what the action needs, and only once', async () => {
    const record = await claim('expense');
    const { id } = await approval(BO, record);
    const refusal = async (variables: object, caller: Parameters<typeof app.error>[2] = BO) =>
      (await app.error(DECIDE, { id, action: 'reject', ...variables }, caller)).code;
    expect(await refusal({}, ADMIN)).toBe('FORBIDDEN');
    expect(await refusal({}, null)).toBe('UNAUTHENTICATED');
    expect(await refusal({ id: 'none' })).toBe('NOT_FOUND');
    for (const bad of [
      { comment: ' ' },
      { comment: 'a\0' },
      { action: 'trim', input: { amount: 1 } },
      { input: [] },
      { comment: 'No', input: { reason: 'Mine' } },
    ]) {
      expect(await refusal(bad)).toBe('BAD_USER_INPUT');
    }
    const answers = await Promise.all(
      [1, 2].map(() => app.graphql(DECIDE, { id, action: 'reject', comment: 'No' }, BO)),
    );
    expect(answers.map(({ errors }) => errors?.[0].extensions.code).sort()).toEqual(['CONFLICT', undefined]);
    expect(await stored(record)).toMatchObject({ remark: 'No', status: 'open' });
    expect(await runs(record)).toMatchObject([{ status: 'rejected' }]);
  });

  test('a decision whose update is invalid is refused and stays open, and one may lead back', async () => {
    const record = await claim('expense', { amount: 800 });
    const { id } = await approval(BO, record);
    expect((await app.error(DECIDE, { id, action: 'trim' }, BO)).message).toContain('"amount"');
    expect((await app.error(DECIDE, { id, action: 'trim', input: { amount: 9999 } }, BO)).code).toBe(
      'VALIDATION_FAILED',
    );
    await decide(BO, record, 'trim', { input: { amount: 50 } });
    expect(await decide(BO, record, 'approve')).toMatchObject({ status: 'approved' });
  });

  test('a run ends when its record is withdrawn or deleted, or an admin cancels it', async () => {
    const [withdrawn, deleted, stopped] = [await claim('expense'), await claim('expense'), await claim('expense')];
    const { id } = await approval(BO, withdrawn);
    await edit(withdrawn, { status: 'withdrawn' });
    await app.repo('claim').delete(deleted);
    const cancel = `mutation { cancelWorkflow(id: "${(await runs(stopped))[0].id}") { status } }`;
    expect((await app.error(cancel, {}, BO)).code).toBe('FORBIDDEN');
    await app.data(cancel);
    for (const record of [withdrawn, deleted, stopped]) {
      expect(await runs(record)).toMatchObject([{ status: 'cancelled' }]);
      expect(await approvals(BO, record)).toEqual([]);
    }
    expect((await app.error(DECIDE, { id, action: 'approve' }, BO)).code).toBe('CONFLICT');
  });

  test('an approval with nobody to assign fails, and can be retried once there is someone', async () => {
    const record = await claim('expense', { owner: 'bo' });
    const { id, error } = await ended(record, 'failed');
    expect(error).toContain('nobody to assign');
    await app.repo('user').update('bo', { boss: 'fay' });
    await app.data(RETRY, { id });
    expect(await approval(FAY, record)).toMatchObject({ step: 'boss_review' });
  });
});

describe('triggers', () => {
  test('a record has one active run, and a write that is undone starts none', async () => {
    const id = await claim('expense');
    await edit(id, { title: 'Again' });
    expect(await runs(id)).toHaveLength(1);
    await expect(claim('expense', { id: 'undone', title: 'refused' })).rejects.toThrow('No.');
    expect(await runs('undone')).toEqual([]);
  });

  test("a field's change starts a run, whose own change of that field does not", async () => {
    const id = await claim('repriced');
    await edit(id, { amount: 200, title: 'Same' });
    expect(await runs(id)).toEqual([]);
    await edit(id, { amount: 300 });
    await ended(id, 'completed');
    expect([(await stored(id))?.amount, (await runs(id)).length]).toEqual([301, 1]);
  });

  test('run_once holds for the life of the record', async () => {
    const id = await claim('first_edit');
    await edit(id, { title: 'One' });
    await ended(id, 'completed');
    await edit(id, { title: 'Two' });
    expect(await runs(id)).toHaveLength(1);
  });

  test('a deletion starts a run that still reads the record', async () => {
    const id = await claim('removed', { title: 'Lunch' });
    await app.repo('claim', ADMIN).delete(id);
    await ended(id, 'completed');
    expect(await notesOn(id)).toMatchObject([{ text: 'Lunch by admin' }]);
  });

  test('starting by hand needs the role, a readable record and the conditions', async () => {
    const mine = (await app.repo('claim', AL).create({ amount: 5 })).id;
    const empty = (await app.repo('claim', AL).create({ amount: 0 })).id;
    const refusal = async (record_id: unknown, caller = AL, workflow = 'by_hand') =>
      (await app.error(START, { workflow, record_id }, caller)).code;
    expect(await refusal(mine, FAY)).toBe('FORBIDDEN');
    expect(await refusal(mine, AL, 'expense')).toBe('FORBIDDEN');
    expect(await refusal(await claim('other'))).toBe('NOT_FOUND');
    expect(await refusal(empty)).toBe('REJECTED');
    expect(await refusal(null)).toBe('BAD_USER_INPUT');
    await app.data(START, { workflow: 'by_hand', record_id: mine, input: { reason: 'Urgent' } }, AL);
    expect(await refusal(mine)).toBe('CONFLICT');
    await decide(BO, String(mine), 'approve');
    expect(await stored(String(mine))).toMatchObject({ remark: 'Urgent' });
  });

  test('others than admin see the runs of records that they can read, without reasons or steps of the file', async () => {
    const { id } = await app.repo('claim', AL).create({ kind: 'fragile', title: 'soon' });
    await ended(String(id), 'failed');
    const query = `{ workflowRuns(object: "claim", record_id: "${id}") { status error history { error } } }`;
    expect((await app.data(query, {}, AL)).workflowRuns).toEqual([
      { status: 'failed', error: null, history: [{ error: null }] },
    ]);
    expect((await app.error(query, {}, as('other', 'staff'))).code).toBe('NOT_FOUND');
    expect((await app.error('{ workflowRuns { id } }', {}, AL)).code).toBe('FORBIDDEN');
    const listed = await (await app.request('/api/metadata/workflow', undefined, AL)).text();
    expect(JSON.parse(listed).items).toContainEqual(expect.objectContaining({ name: 'by_hand', can_start: true }));
    expect(listed).not.toContain(hooks.host);
  });
});

describe('steps', () => {
  test('updates, actions, variables, branches and new records follow each other', async () => {
    const [big, small] = [await claim('chain', { title: 'Desk' }), await claim('chain', { amount: 1 })];
    const steps = trail(await ended(big, 'completed')).join(', ');
    expect(steps).toBe('copy done, grow done, count done, size done, big done, flag done, never skipped, last done');
    expect(await stored(big)).toMatchObject({
      code: '007',
      remark: 'Desk!',
      amount: 400,
      status: 'big',
      title: 'Round 1',
    });
    expect(await notesOn(big)).toMatchObject([{ text: 'Big 400 of al@example.com' }]);
    await ended(small, 'completed');
    expect(await stored(small)).toMatchObject({ status: 'small' });
  });

  test('a step that fails keeps nothing, gives its reason, and can be retried', async () => {
    const record = await claim('fragile', { title: 'soon' });
    const { id, error } = await ended(record, 'failed');
    expect(error).toMatch(/"both" failed.*due_on/);
    expect(await notesOn(record)).toEqual([]);
    await edit(record, { title: '2030-01-02' });
    await app.data(RETRY, { id });
    expect(trail(await ended(record, 'completed'))).toEqual(['both done', 'both retried']);
    expect(await notesOn(record)).toHaveLength(1);
    expect((await app.error(RETRY, { id })).code).toBe('CONFLICT');
  });

  test('an error path is taken once the retries are used up', async () => {
    const id = await claim('careful', { title: 'soon' });
    expect(trail(await ended(id, 'completed'))).toEqual(['try diverted', 'rescue done']);
    expect((await stored(id))?.remark).toContain('due_on');
  });

  test('parallel approvals wait for all or for any, and one rejection ends them', async () => {
    const [agreed, refused, raced] = [await claim('together'), await claim('together'), await claim('race')];
    expect(await decide(LEO, agreed, 'approve')).toMatchObject({ status: 'running' });
    await decide(FAY, agreed, 'approve');
    await ended(agreed, 'approved');
    expect(await stored(agreed)).toMatchObject({ status: 'agreed' });
    await decide(LEO, refused, 'reject');
    expect(trail(await ended(refused, 'rejected'))).toEqual(['both done', 'money cancelled', 'law done']);
    expect(await decide(FAY, raced, 'approve')).toMatchObject({ status: 'approved' });
    expect(await approvals(LEO, raced)).toEqual([]);
  });

  test('a sub-workflow gets its inputs, and is waited for', async () => {
    const id = await claim('outer', { title: 'Please' });
    await decide(BO, id, 'approve');
    await ended(id, 'approved', 'outer');
    expect(await stored(id)).toMatchObject({ remark: 'Please', status: 'approved' });
  });

  test('a loop whose wait never waits is stopped', async () => {
    expect((await ended(await claim('spinning'), 'failed')).error).toContain('without ever waiting');
  });

  test('waits end with a write or with time, and escalations and timeouts come when due', async () => {
    const [funded, forgotten] = [await claim('patient', { amount: 0 }), await claim('patient', { amount: 0 })];
    const [slow, limited] = [await claim('slow'), await claim('limited')];
    await standsAt(forgotten, 'funded waiting');
    await standsAt(funded, 'funded waiting');
    await edit(funded, { amount: 5 });
    await standsAt(funded, 'renamed waiting');
    await edit(funded, { title: 'New' });
    await standsAt(funded, 'rest waiting');
    expect((await approval(BO, slow)).due_at).toMatch(/Z$/);
    await skip('25 hours');
    await ended(funded, 'completed');
    expect((await ended(limited, 'failed')).error).toContain('too long');
    expect(await approvals(BO, limited)).toEqual([]);
    await standsAt(slow, 'review reminded');
    expect(await inbox(BO)).toContainEqual(expect.objectContaining({ subject: 'Still waiting: Review' }));
    await skip('49 hours');
    await standsAt(slow, 'review reassigned');
    expect([await approvals(BO, slow), await approvals(LEO, slow)]).toMatchObject([[], [{ step: 'review' }]]);
    await skip('73 hours');
    expect(trail(await ended(slow, 'approved'))).toEqual(['review done', 'review reminded', 'review reassigned']);
    expect((await runs(slow))[0].history[0]).toMatchObject({
      action: 'approve',
      user_id: null,
      assigned_roles: ['legal'],
    });
    expect(await stored(slow)).toMatchObject({ remark: 'by default' });
    expect(trail(await ended(forgotten, 'completed'))).toEqual(['funded diverted']);
  });
});

describe('webhooks', () => {
  test('a retry carries the same key, and later steps read the answer', async () => {
    const id = await claim('hook', { code: '503', remark: '200', title: 'a&b=c' });
    await ended(id, 'completed');
    const [first, second] = hooks.requests;
    expect(first).toMatchObject({
      url: '/503/200?title=a%26b%3Dc',
      body: '{"amount":200}',
      headers: { authorization: 'Bearer key-1' },
    });
    expect(first?.headers['idempotency-key']).toMatch(/^[\da-f-]{36}$/);
    expect(second).toEqual(first);
    expect(await stored(id)).toMatchObject({ status: 'T-7' });
  });

  test('a redirect is not followed, a value cannot leave its path, and a host that is not allowed is not called', async () => {
    expect((await ended(await claim('hook', { code: '307' }), 'failed')).error).toContain('redirects are not followed');
    expect((await ended(await claim('hook', { code: 'a', remark: '..' }), 'failed')).error).toContain('somewhere else');
    expect(hooks.requests.slice(2).map(({ url }) => url)).toEqual(['/307/?title=']);
    const other = await startHookServer();
    const run = await ended(await claim('roaming', { title: `http://${other.host}/` }), 'failed').finally(other.close);
    expect([run.error, other.requests]).toEqual([expect.stringContaining('webhooks.allowed_hosts'), []]);
  });
});

describe('notifications', () => {
  const mailsTo = (address: string) => smtp.mails.filter(({ to }) => to.includes(address));

  test("mail reaches the holders of a role, is tried again, and a record's text cannot add a header", async () => {
    await ended(await claim('letter', { title: 'Hi\r\nBcc: spy@example.com' }), 'completed');
    await soon(async () => {
      await skip('1 minute');
      expect([mailsTo('fay@example.com').length, mailsTo('busy@example.com').length]).toEqual([1, 1]);
    });
    expect(smtp.putOff.size).toBe(1);
    expect(mailsTo('fay@example.com')[0]?.text).toMatch(/^From: office@example.com/m);
    expect(mailsTo('fay@example.com')[0]?.text).not.toMatch(/^Bcc/m);
  });

  test('mail carries attachments', async () => {
    const attachments = [{ filename: 'sums.bin', content: Buffer.from([0, 255, 7]) }];
    await sendMail(app.gateway.createContext()[SESSION], [
      { to: 'file@example.com', subject: 'Sums', text: 'See', attachments },
    ]);
    await soon(() => expect(mailsTo('file@example.com')[0]?.text).toMatch(/sums\.bin[\s\S]*AP8H/));
  });

  test("each holder of a role reads for themselves, and nobody marks another's", async () => {
    const [newest] = await inbox(FAY);
    const mark = async (caller: typeof FAY, ids?: string[]) =>
      (await app.data('mutation($ids: [ID!]) { n: markNotificationsRead(ids: $ids) }', { ids }, caller)).n;
    expect([await mark(BO, [newest.id]), await mark(FAY, [newest.id]), await mark(FAY, [newest.id])]).toEqual([
      0, 1, 0,
    ]);
    expect((await inbox(FAY))[0].read).toBe(true);
    expect((await inbox(as('fred', 'finance')))[0]).toEqual(newest);
    await mark(FAY);
    expect(await app.data('{ myNotifications(unread: true) { id } }', {}, FAY)).toEqual({ myNotifications: [] });
  });

  test('an audit alert is told to its roles', async () => {
    for (const _ of [1, 2]) await app.error('{ claimList { id } }', {}, as('nosy'));
    await soon(async () => expect((await inbox(as('gus', 'guard')))[0]?.body).toContain('the user nosy'));
    await soon(() => expect(mailsTo('gus@example.com')).not.toEqual([]));
  });
});

test('a bulk write starts its runs with as many statements as a small one, and other objects pay nothing', async () => {
  const statementsFor = async (object: string, record: object, length: number) => {
    const work = () => app.repo(object).createMany(Array.from({ length }, () => ({ ...record })));
    return (await app.statementsOf(work)).filter((text) =>
      /insert into objectgate\.workflow_runs|unnest.*draft/s.test(text),
    );
  };
  expect(await statementsFor('plain', { text: 'a' }, 1)).toEqual([]);
  const many = await statementsFor('claim', { kind: 'limited' }, 40);
  expect(many.filter((text) => text.includes('workflow_runs'))).toHaveLength(1);
  expect((await runs(undefined, 'limited')).length).toBe(41);
});
