import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { writeFiles } from '../support/app.js';
import { runCli, startServer } from '../support/cli.js';
import { freshDatabaseFlags, onServer, openByFlags, scratchDir } from '../support/database.js';

const oneSentence = (pattern: RegExp) => ({
  code: 1,
  stdout: '',
  stderr: expect.stringMatching(new RegExp(`^.*${pattern.source}.*\\.\\n$`)),
});

it('init refuses to overwrite, and then writes nothing', async () => {
  const dir = writeFiles({ 'task.object.yml': 'mine' });
  expect(await runCli(['init', dir])).toEqual(oneSentence(/task\.object\.yml exists already/));
  expect(readdirSync(dir)).toEqual(['task.object.yml']);
  expect(readFileSync(join(dir, 'task.object.yml'), 'utf8')).toBe('mine');
});

it('says in one sentence, without the password, that a database cannot be reached', async () => {
  const closed = createServer().listen(0, '127.0.0.1');
  await once(closed, 'listening');
  const { port } = closed.address() as AddressInfo;
  await new Promise((resolve) => closed.close(resolve));
  const result = await runCli([
    'pull',
    '--output',
    scratchDir(),
    '--database',
    `postgres://me:secret@127.0.0.1:${port}/shop`,
  ]);
  expect(result).toEqual(oneSentence(/Cannot connect to the database "shop" at .*nothing is listening/));
  expect(result.stderr).not.toContain('secret');
});

it.skipIf(onServer)('locks the data directory, and keeps its writes when the process is killed', async () => {
  const [dir, flags] = [join(scratchDir(), 'app'), await freshDatabaseFlags()];
  await runCli(['init', dir]);
  const server = await startServer(['dev', dir, ...flags]);
  onTestFinished(async () => void (await server.stop()));
  await server.graphql('mutation { createTask(input: { project: "launch", title: "Survive" }) { id } }');
  expect(await runCli(['migrate', dir, ...flags])).toEqual(oneSentence(/data directory .* is in use by process \d+/));
  await server.stop('SIGKILL');

  writeFiles({ 'owner.object.yml': { name: 'task', fields: { owner: { required: true } } } }, dir);
  const refused = await runCli(['migrate', dir, ...flags]);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('task.owner is required, and 3 rows') });
});

describe.runIf(onServer)('on a server', () => {
  it('migrate prints its SQL, and drops a column only when loss is allowed', async () => {
    const flags = await freshDatabaseFlags();
    const dir = writeFiles({ 'item.object.yml': { fields: { a: 'text', b: 'text' } } });
    const migrate = (...options: string[]) => runCli(['migrate', dir, ...flags, ...options]);
    const planned = await migrate('--dry-run');
    expect(planned.stdout).toContain('create table "public"."item"');
    expect((await migrate()).stdout).toBe(planned.stdout);
    writeFiles({ 'item.object.yml': { fields: { a: 'text' } } }, dir);
    const drop = 'alter table "public"."item" drop column "b";\n';
    expect(await migrate()).toMatchObject({ code: 0, stdout: `-- Only with --allow-data-loss: ${drop}` });
    expect(await migrate('--allow-data-loss')).toMatchObject({ code: 0, stdout: drop });
  });

  it('migrate makes all that a role without CREATE needs to serve', async () => {
    const [flags, role] = [await freshDatabaseFlags(), `lesser_${process.pid}`];
    const dir = writeFiles({
      'item.object.yml': { fields: { number: 'auto_number', state: 'text' } },
      'item.data.yml': [{ id: 'a' }],
      'mark.workflow.yml': {
        object: 'item',
        trigger: { event: 'create' },
        steps: [{ name: 'mark', type: 'update', updates: { state: 'marked' } }],
      },
    });
    await runCli(['migrate', dir, ...flags]);
    const database = await openByFlags(flags);
    onTestFinished(() => database.close());
    const schemas = 'public, objectgate, objectgate_jobs';
    await database.query(`create role ${role} login password 'secret'`);
    await database.query(`grant usage on schema ${schemas} to ${role}`);
    await database.query(`grant select, insert, update, delete on all tables in schema ${schemas} to ${role}`);
    await database.query(`grant usage on all sequences in schema ${schemas} to ${role}`);
    const url = Object.assign(new URL(String(flags[1])), { username: role, password: 'secret' });
    const server = await startServer(['serve', dir, '--host', '127.0.0.1', '--database', url.href]);
    onTestFinished(async () => void (await server.stop()));
    await vi.waitUntil(async () => (await database.query("select from item where state = 'marked'")).length, 30_000);
  });
});
