import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, onTestFinished, test } from 'vitest';
import { defaultLimits } from '../../src/common/limits.js';
import { openDatabase } from '../../src/storage/connection/open.js';
import { startApp, type TestApp, writeFiles } from '../support/app.js';
import { freshDatabaseUrl, onServer } from '../support/database.js';
import { as, DECIDE, soon, trail, workflowsOf } from './support.js';

const BOSS = as('bo', 'boss');
const OBJECTS = {
  'item.object.yml': 'fields: { state: { type: text } }',
  'log.object.yml': 'fields: { item: { type: text } }',
};
const review = (state: string) => `
object: item
trigger: { event: create }
steps:
  - { name: review, type: approval, assignee: role:boss }
  - { name: log, type: create, object: log, data: { item: $record.id } }
  - { name: mark, type: update, updates: { state: ${state} } }`;

let app: TestApp;
let other: TestApp | undefined;
const { approval, approvals, decide, ended, runs, inbox, standsAt, skip } = workflowsOf(() => app);

afterEach(async () => {
  await Promise.all([app.gateway.close(), other?.gateway.close()]);
});

test('a run keeps its definition when the file changes or goes', async () => {
  app = await startApp({ ...OBJECTS, 'review.workflow.yml': review('old') });
  await app.repo('item').createMany([{ id: 'a' }, { id: 'b' }]);
  writeFiles({ 'review.workflow.yml': review('new') }, app.dir);
  await app.gateway.reload();
  await app.repo('item').create({ id: 'c' });
  await decide(BOSS, 'a', 'approve');
  await ended('a', 'approved');
  rmSync(join(app.dir, 'review.workflow.yml'));
  await app.gateway.reload();
  for (const id of ['b', 'c']) {
    await decide(BOSS, id, 'approve');
    await ended(id, 'approved');
  }
  expect((await app.repo('item').find()).map(({ state }) => state)).toEqual(['old', 'old', 'new']);
});

test('a run whose file has gone still ends with its record, or by its cancel_when', async () => {
  app = await startApp({ ...OBJECTS, 'review.workflow.yml': `${review('done')}\ncancel_when: { state: withdrawn }` });
  await app.repo('item').createMany([{ id: 'a' }, { id: 'b' }]);
  rmSync(join(app.dir, 'review.workflow.yml'));
  await app.gateway.reload();
  await app.repo('item').delete('a');
  await app.repo('item').update('b', { state: 'withdrawn' });
  expect(await runs()).toMatchObject([{ status: 'cancelled' }, { status: 'cancelled' }]);
});

test('a gateway whose files lack the object of a run leaves the run to one that has it', async () => {
  const flow =
    'object: item\ntrigger: { event: create }\nsteps: [{ name: rest, type: wait, duration: 1 hour }, { name: log, type: create, object: log }]';
  const files = { ...OBJECTS, 'rest.workflow.yml': flow };
  app = await startApp(files);
  await app.repo('item').create({ id: 'a' });
  await standsAt('a', 'rest waiting');
  for (const name of ['item.object.yml', 'rest.workflow.yml']) rmSync(join(app.dir, name));
  await app.gateway.reload();
  await skip('2 hours');
  const overdue = "select from objectgate_jobs.job where state < 'completed' and start_after < now()";
  await soon(async () => expect(await app.database.query(overdue)).toEqual([]));
  expect(await runs()).toMatchObject([{ status: 'running' }]);
  writeFiles(files, app.dir);
  await app.gateway.reload();
  await skip('1 minute');
  await ended('a', 'completed');
});

test('a job that is repeated has no second effect', async () => {
  const escalation = '\nescalation: [{ after: 0 seconds }, { after: 0 seconds, action: auto_approve }]';
  app = await startApp({ ...OBJECTS, 'review.workflow.yml': review('done') + escalation });
  await app.repo('item').create({ id: 'a' });
  await ended('a', 'approved');
  writeFiles({ 'review.workflow.yml': `${review('done')}\nescalation: [{ after: 0 seconds }]` }, app.dir);
  await app.gateway.reload();
  await app.repo('item').create({ id: 'b' });
  await standsAt('b', 'review reminded');
  const drained = () =>
    soon(async () =>
      expect(await app.database.query("select 1 from objectgate_jobs.job where state <> 'completed'")).toEqual([]),
    );
  await drained();
  const before = [await runs(), await inbox(BOSS)];
  await app.database.query("update objectgate_jobs.job set state = 'created'");
  await drained();
  expect([await runs(), await inbox(BOSS)]).toEqual(before);
  expect(await app.repo('log').count()).toBe(1);
});

test("the demo's submitted orders wait for a manager, and large ones for an admin too", async () => {
  app = await startApp('schemas');
  const [SAM, MAX, ADA] = [as('sam', 'sales'), as('max', 'manager'), as('ada', 'admin')];
  await soon(async () => expect((await app.data('{ myApprovals { id } }', {}, MAX)).myApprovals).toHaveLength(2));
  const product = await app.repo('product').findOne({});
  const submit = async (quantity: number) => {
    const lines = { create: [{ product: product?.id, quantity, unit_price: 10 }] };
    const order = { customer: 'sleepy-otter', ordered_on: '2030-01-02', status: 'submitted', lines };
    return String((await app.repo('order', SAM).create(order)).id);
  };
  const [small, large] = [await submit(1), await submit(60)];
  await decide(MAX, small, 'approve');
  expect(trail(await ended(small, 'approved'))).toEqual([
    'manager_review done',
    'admin_review skipped',
    'release done',
  ]);
  await decide(MAX, large, 'approve');
  expect(await approvals(MAX, large)).toEqual([]);
  await decide(ADA, large, 'reject', { comment: 'Too much tea' });
  expect(await app.repo('order').findOne(small)).toMatchObject({ status: 'approved' });
  expect(await app.repo('order').findOne(large)).toMatchObject({ status: 'rejected' });
  expect(await inbox(SAM)).toMatchObject([
    { body: 'Too much tea' },
    { subject: expect.stringMatching(/SO-\d+ is approved/) },
  ]);
});

describe.runIf(onServer)('two gateways on one server', () => {
  async function startBoth(files: Record<string, string>) {
    const [dir, url] = [writeFiles({ ...OBJECTS, ...files }), await freshDatabaseUrl()];
    const start = async () => {
      const database = await openDatabase({ url, limits: defaultLimits });
      onTestFinished(() => database.close());
      return startApp(dir, { database });
    };
    const both = await Promise.all([start(), start()]);
    [app, other] = both;
    return both;
  }

  test('racing decisions, amid writes to the record, have one effect', async () => {
    const both = await startBoth({ 'review.workflow.yml': review('done') });
    const records = ['a', 'b', 'c', 'd', 'e'];
    for (const record of records) {
      await app.repo('item').create({ id: record });
      const { id } = await approval(BOSS, record);
      const [answers] = await Promise.all([
        Promise.all([...both, ...both].map((one) => one.graphql(DECIDE, { id, action: 'approve' }, BOSS))),
        ...both.map((one) => one.repo('item').update(record, {})),
      ]);
      expect(answers.flatMap(({ errors }) => errors?.[0].message ?? [])).toEqual(
        Array(3).fill('This approval is already decided.'),
      );
    }
    for (const record of records) await ended(record, 'approved');
    expect((await app.repo('log').find()).map(({ item }) => item).sort()).toEqual(records);
  });

  test('each tick starts one run, or one for each record that meets the conditions', async () => {
    await startBoth({
      'item.data.yml': '[{ id: due, state: due }, { id: fine, state: fine }]',
      'beat.workflow.yml': `
schedule: { type: cron, expression: '*/2 * * * * *', timezone: Asia/Tokyo }
steps: [{ name: log, type: create, object: log }]`,
      'sweep.workflow.yml': `
object: item
trigger: { event: schedule, schedule: { interval: 2 seconds }, conditions: { state: due } }
steps: [{ name: mark, type: update, updates: { state: swept } }]`,
    });
    await soon(async () => expect(await app.repo('log').count()).toBeGreaterThanOrEqual(3));
    await ended('due', 'completed');
    expect(await runs(undefined, 'sweep')).toHaveLength(1);
    const [[started, ticks] = []] = await app.database.query(
      `select (select count(*) from objectgate.workflow_runs where workflow = 'beat'), count(distinct start_after)
       from objectgate_jobs.job where name = 'ticks' and state = 'completed' and data::text like '%beat%'`,
    );
    expect(started).toBe(ticks);
  });
});
