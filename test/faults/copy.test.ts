import { expect, onTestFinished, test } from 'vitest';
import { createGateway, type Gateway, type GatewayOptions } from '../../src/index.js';
import { writeFiles } from '../support/app.js';
import { runCli } from '../support/cli.js';
import { freshDataDir } from '../support/database.js';
import { newDatabase, ownServer } from './support.js';

const files = {
  'person.object.yml': `
fields:
  name: { type: text }
  number: { type: auto_number, auto_number_format: 'P-{000}' }
  password: { type: password }
  balance: { type: number, exact: true }
  born: { type: date }
  extra: { type: object }
  taste: { type: vector, dimension: 2 }
  photo: { type: file }
  boss: { type: lookup, reference_to: person }
  friends: { type: lookup, reference_to: person, multiple: true }`,
  'person.data.yml': '- { id: seeded, name: Seeded }',
  'person.permission.yml': 'object_permissions: { read: [admin] }\naudit: { enabled: true }',
  'later.workflow.yml': `
object: person
trigger: { event: create, conditions: { field: name, value: Waiting } }
steps: [{ name: pause, type: wait, duration: 2 days }]`,
};

test('copy moves all that the embedded database holds to a server, once', async () => {
  const server = await ownServer();
  onTestFinished(server.stop);
  const [dir, dataDir, { url, sql }] = [writeFiles(files), await freshDataDir(), await newDatabase(server.url)];
  async function using<T>(options: GatewayOptions, work: (gateway: Gateway) => Promise<T>) {
    const logger = { info() {}, warn() {}, error() {} };
    const gateway = await createGateway({ dir, logger, authenticate: () => ({ isSystem: true }), ...options });
    return work(gateway).finally(() => gateway.close());
  }
  const people = (gateway: Gateway) => gateway.createContext({ isSystem: true, userId: 'u1' }).object('person');
  const all = (gateway: Gateway) => people(gateway).find({ filters: { name: { $ne: 'Filler' } } });

  const { before, photo } = await using({ dataDir }, async (gateway) => {
    const uploaded = await gateway.fetch('/api/files?name=a.txt', { method: 'POST', body: 'bytes \\ "\0' });
    const photo = JSON.parse(await uploaded.text());
    const repo = people(gateway);
    await repo.delete('seeded');
    await repo.createMany(Array(1000).fill({ name: 'Filler' }));
    await repo.create({ id: 'a', name: 'NULL "\\,{é}', password: 'a long password', photo, taste: [0.5, 1] });
    await repo.create({ id: 'b', name: 'Waiting', balance: '9007199254740993.5', born: '2031-03-01', boss: 'a' });
    await repo.update('a', { boss: 'b', friends: ['b', 'a'], extra: { list: [null, '"'] } });
    return { before: await all(gateway), photo };
  });

  const copy = () => runCli(['copy', dir, '--data-dir', dataDir, '--to', url]);
  const { code, stdout, stderr } = await copy();
  expect([code, stderr]).toEqual([0, 'The database has been copied.\n']);
  for (const table of ['public.person: 1002', 'objectgate.workflow_runs: 1', 'objectgate_jobs.job: ', 'audit_log: ']) {
    expect(stdout).toContain(table);
  }
  expect(await sql`select from person where password is not null`).toHaveLength(1);
  await using({ database: url }, async (gateway) => {
    expect(await all(gateway)).toEqual(before);
    expect(await (await gateway.fetch(photo.url)).text()).toBe('bytes \\ "\0');
    expect(await people(gateway).create({ name: 'Next' })).toMatchObject({ number: 'P-1004' });
  });
  expect(await copy()).toMatchObject({ code: 1, stderr: expect.stringContaining('has rows already') });
});
