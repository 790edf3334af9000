import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { defaultLimits } from '../../src/common/limits.js';
import { openDatabase } from '../../src/storage/connection/open.js';
import { startApp, type TestApp } from '../support/app.js';
import { freshDatabaseUrl, onServer } from '../support/database.js';
import { eventually, files, staff, subscribe } from './support.js';

describe.runIf(onServer)('two gateways on one server', () => {
  const apps: TestApp[] = [];
  let url: string;
  let reader: TestApp;
  let writer: TestApp;

  async function start() {
    const app = await startApp(files, { database: await openDatabase({ url, limits: defaultLimits }) });
    apps.push(app);
    return app;
  }

  beforeAll(async () => {
    url = await freshDatabaseUrl();
    reader = await start();
    writer = await start();
  });
  afterAll(() => Promise.all(apps.map((app) => app.gateway.close().then(app.database.close))));

  test("a write on one reaches the other's subscribers, as each may read it", async () => {
    const created = await subscribe(reader, 'projectCreated { id }', staff('bob'));
    const deleted = await subscribe(reader, 'projectDeleted', staff('bob'));
    await writer.repo('project').createMany(['ann', 'bob'].map((owner) => ({ id: owner, owner })));
    expect(await created.take()).toEqual([{ id: 'bob' }]);
    await writer.data('mutation { deleteManyProject(all: true) }');
    expect(await deleted.take()).toEqual(['bob']);
  });

  test('a gateway that starts later knows what is subscribed to', async () => {
    const created = await subscribe(reader, 'noteCreated { text }');
    await (await start()).repo('note').create({ text: 'late' });
    expect(await created.take()).toEqual([{ text: 'late' }]);
  });

  test('a subscription outlives a lost connection, and is told of the gap', async () => {
    const created = await subscribe(reader, 'noteCreated { text }');
    await writer.database.query(
      "select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and query ~ '^listen'",
    );
    expect(await created.next()).toMatchObject({
      errors: [{ message: expect.stringContaining('may have been missed'), extensions: { code: 'UNAVAILABLE' } }],
    });
    await eventually(() => expect(writer.logged.at(-1)?.message).toContain('Reconnecting'));
    await writer.repo('note').create({ text: 'again' });
    expect(await created.take()).toEqual([{ text: 'again' }]);
  });
});
