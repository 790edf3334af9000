import { parse, subscribe as subscribeTo } from 'graphql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ADMIN, startApp, type TestApp } from '../support/app.js';
import { files, SECRET, staff, subscribe, tokenFor } from './support.js';

let app: TestApp;
const codeOf = (result: { errors: { extensions: { code: string } }[] }) => result.errors[0]?.extensions.code;

beforeAll(async () => {
  const hooked = {
    'memo.object.yml': 'name: memo\nfields: { reader: { type: text } }',
    'memo.permission.yml': 'object_permissions: { read: [admin, staff] }',
    'memo.hook.js': `export default { beforeFind({ user, query }) {
      if (user?.id === 'barred') throw new Error('Not you.');
      if (user) query.filters.push(['reader', '=', user.id]);
      query.limit = 1;
    } };`,
  };
  const config = { limits: { subscription_backlog: 500, response_records: 5000 } };
  app = await startApp({ ...files, ...hooked }, { jwtSecret: SECRET, config });
});
afterAll(() => app.gateway.close());

test('a write that nobody has subscribed to tells nobody, and reads no record for it', async () => {
  const write = () => app.statementsOf(() => app.data('mutation { deleteManyNote(all: true) }'));
  await app.repo('note').create({});
  const before = await write();
  expect(before).toHaveLength(2);
  await subscribe(app, 'noteCreated { id }');
  await app.repo('note').create({});
  expect(await write()).toEqual(before);
});

test('created, updated and deleted records arrive with their relations, if they match', async () => {
  const created = await subscribe(app, 'projectCreated(where: { budget: { gt: 10 } }) { title tasks { title } }');
  const updated = await subscribe(app, 'taskUpdated { name: title project { title } }');
  const deleted = await subscribe(app, 'taskDeleted');
  await app.repo('project').create({ title: 'Small', budget: 1 });
  await app.data(`mutation {
    createProject(input: { id: "p", title: "Big", budget: 11, tasks: { create: [{ id: "t", title: "Dig" }] } }) { id }
  }`);
  expect(await created.take()).toEqual([{ title: 'Big', tasks: [{ title: 'Dig' }] }]);
  await app.repo('task').update('t', { title: 'Fill' });
  expect(await updated.take()).toEqual([{ name: 'Fill', project: { title: 'Big' } }]);
  await app.repo('project').delete('p');
  expect(await deleted.take()).toEqual(['t']);
});

test('a create that would otherwise be one bare insert is told too', async () => {
  const created = await subscribe(app, 'noteCreated { id }');
  await app.data('mutation { createNote(input: { id: "plain" }) { id } }');
  expect(await created.take()).toEqual([{ id: 'plain' }]);
});

test('nothing is told of work that was undone', async () => {
  await app.repo('note').create({ id: 'stays' });
  const [updated, deleted] = [await subscribe(app, 'noteUpdated { id }'), await subscribe(app, 'noteDeleted')];
  await app.gateway.createContext(ADMIN).transaction(async (outer) => {
    const undone = outer.transaction(async ({ object }) => {
      await object('note').update('stays', { text: 'undone' });
      await object('note').delete('stays');
      throw new Error('No.');
    });
    await expect(undone).rejects.toThrow('No.');
    await outer.object('note').create({ id: 'goes' });
    await outer.object('note').update('goes', { text: 'kept' });
  });
  expect(await updated.take()).toEqual([{ id: 'goes' }]);
  await app.repo('note').delete('goes');
  expect(await deleted.take()).toEqual(['goes']);
});

test('each subscriber gets the records and fields that it may read, and the ids of only those', async () => {
  const open = (field: string) =>
    Promise.all([staff('ann'), staff('bob'), ADMIN].map((by) => subscribe(app, field, by)));
  const [created, deleted] = [await open('projectCreated { id budget }'), await open('taskDeleted')];
  for (const owner of ['ann', 'bob']) {
    await app.repo('project').create({ id: owner, owner, budget: 5 });
    await app.repo('task').create({ id: `${owner}'s`, project: owner });
  }
  expect(await Promise.all(created.map((events) => events.take()))).toEqual([
    [{ id: 'ann', budget: null }],
    [{ id: 'bob', budget: null }],
    [{ id: 'ann', budget: 5 }],
  ]);
  await app.data('mutation { deleteManyProject(all: true) }');
  expect(await deleted[0]?.take()).toEqual(["ann's"]);
  expect(await deleted[1]?.take()).toEqual(["bob's"]);
  expect((await deleted[2]?.take(2))?.sort()).toEqual(["ann's", "bob's"]);
});

test.each([
  ['noteDeleted', staff('ann'), 'FORBIDDEN'],
  ['projectCreated { id }', null, 'UNAUTHENTICATED'],
  ['projectUpdated(where: { budget: { gt: 1 } }) { id }', staff('ann'), 'FORBIDDEN'],
  ['projectUpdated(where: { title: { eq: null } }) { id }', ADMIN, 'BAD_USER_INPUT'],
])('%s is refused at once', async (field, caller, code) => {
  const events = await subscribe(app, field, caller);
  expect(codeOf(await events.next())).toBe(code);
  expect(await events.next()).toBeUndefined();
});

test('find hooks decide for each subscriber, and one that throws does not fail the write', async () => {
  const open = (field: string) => Promise.all(['ann', 'bob', 'barred'].map((id) => subscribe(app, field, staff(id))));
  const [created, deleted] = [await open('memoCreated { id }'), await open('memoDeleted')];
  await app.repo('memo').createMany(['ann', 'ann', 'bob'].map((reader, id) => ({ id: `m${id}`, reader })));
  expect(await created[0]?.take(2)).toEqual([{ id: 'm0' }, { id: 'm1' }]);
  expect(await created[1]?.take()).toEqual([{ id: 'm2' }]);
  expect(codeOf(await created[2]?.next())).toBe('REJECTED');
  for (const id of ['m0', 'm2']) await app.repo('memo').delete(id);
  expect([await deleted[0]?.take(), await deleted[1]?.take()]).toEqual([['m0'], ['m2']]);
});

test('subscribers share a read unless it takes a claim in which they differ', async () => {
  const leads = ['a', 'b', 'c'].map((userId) => ({ userId, roles: ['lead'] }));
  const callers = [...leads, staff('ann'), { ...staff('ann'), device: 'phone' }];
  const streams = await Promise.all(callers.map((by) => subscribe(app, 'projectCreated { title }', by)));
  const statements = await app.statementsOf(async () => {
    await app.repo('project').create({ title: 'Shared', owner: 'ann' });
    for (const events of streams) expect(await events.take()).toEqual([{ title: 'Shared' }]);
  });
  expect(statements.filter((text) => /^select.*"title"/s.test(text) && !text.includes('"budget"'))).toHaveLength(2);
});

test('a bulk write with long ids and large records arrives whole and in order', async () => {
  const [created, deleted] = [await subscribe(app, 'noteCreated { id text }'), await subscribe(app, 'noteDeleted')];
  const notes = Array.from({ length: 600 }, (_, index) => ({
    id: `${index}-${'é𝄞"'.repeat(20)}`,
    text: 'x'.repeat(index === 0 ? 100_000 : 1),
  }));
  await app.repo('note').createMany(notes);
  expect(await created.take(600)).toEqual(notes);
  await app.data('mutation { deleteManyNote(where: { text: { startsWith: "x" } }) }');
  expect((await deleted.take(600)).sort()).toEqual(notes.map(({ id }) => id).sort());
});

test('the limit on a response holds for each event, not for a batch of them', async () => {
  const { id } = await app.repo('project').create({});
  const created = await subscribe(app, 'taskCreated { project { tasks { id } } }');
  await app.repo('task').createMany(Array.from({ length: 80 }, () => ({ project: id })));
  expect(await created.take(80)).toHaveLength(80);
});

test('a subscriber who does not read is dropped with an error, and the others go on', async () => {
  const [slow, quick] = [await subscribe(app, 'noteCreated { id }'), await subscribe(app, 'noteCreated { id }')];
  for (let round = 0; round < 3; round++) {
    await app.repo('note').createMany(Array.from({ length: 400 }, () => ({})));
    await quick.take(400);
  }
  let last = await slow.next();
  while (last.data) last = await slow.next();
  expect(last.errors[0].extensions).toMatchObject({ code: 'LIMIT_EXCEEDED', setting: 'limits.subscription_backlog' });
  expect(await slow.next()).toBeUndefined();
});

test('a subscription ends when its token expires', async () => {
  const authorization = `Bearer ${await tokenFor('ann', ['staff'], 1)}`;
  const events = await subscribe(app, 'projectDeleted', null, { authorization });
  expect((await events.next()).errors).toMatchObject([
    { message: expect.stringContaining('expired'), extensions: { code: 'UNAUTHENTICATED' } },
  ]);
  expect(await events.next()).toBeUndefined();
});

test('the schema can be subscribed to without the server', async () => {
  const { gateway } = app;
  const document = parse('subscription { noteCreated { text } }');
  const results = await subscribeTo({ schema: gateway.schema, document, contextValue: gateway.createContext(ADMIN) });
  await app.repo('note').create({ text: 'direct' });
  if (!(Symbol.asyncIterator in results)) throw results.errors?.[0];
  expect((await results.next()).value).toEqual({ data: { noteCreated: { text: 'direct' } } });
  await results.return();
});

test('a reload and a close end streams with the reason, and older contexts are still heard', async () => {
  const [before, older] = [await subscribe(app, 'noteDeleted'), app.repo('memo')];
  await app.gateway.reload();
  expect((await before.next()).errors[0].message).toBe('The gateway is reloading. Subscribe again.');
  expect(await before.next()).toBeUndefined();
  const after = await subscribe(app, 'memoUpdated { id }', staff('ann'));
  await older.update('m1', { reader: 'ann' });
  expect(await after.take()).toEqual([{ id: 'm1' }]);
  await app.gateway.close();
  expect(codeOf(await after.next())).toBe('UNAVAILABLE');
  expect(await after.next()).toBeUndefined();
  expect(await app.database.query('select from objectgate.interests')).toEqual([]);
});

test('an object may be named subscription, also beside added type definitions', async () => {
  const options = { database: app.database, typeDefs: 'type Query { extra: Int }' };
  const billing = await startApp({ 'subscription.object.yml': 'fields: { plan: text }' }, options);
  const created = await subscribe(billing, 'subscriptionCreated { __typename plan }');
  await billing.data('mutation { createSubscription(input: { plan: "gold" }) { id } }');
  expect(await created.take()).toEqual([{ __typename: 'Subscription', plan: 'gold' }]);
  await billing.gateway.drain();
});
