import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { idsOf, refusal } from './shop.js';

let app: TestApp;
const system = () => app.gateway.createContext({ isSystem: true });
const clerk = () => app.gateway.createContext({ userId: 'u1', roles: ['clerk'] });
const tasks = () => system().object('task');

beforeAll(async () => {
  app = await startApp({
    'task.object.yml': `
fields:
  code: { type: text, unique: true }
  owner: { type: text }
  hours: { type: number, min: 0 }
  due: { type: date }
actions:
  double: { type: record, params: { extra: { type: number } } }
`,
    'task.action.js': `export const double = {
      handler: async ({ id, input, api }) => (await api.findOne('task', id)).hours * 2 + input.extra,
    };`,
    'task.permission.yml': `
object_permissions: { read: [clerk] }
record_rules:
  - name: own_and_recent
    condition: { all_of: [{ field: owner, operator: '=', value: $current_user.id }, { field: created_at, operator: in, value: $last_7_days }] }
    permissions: { read: true }
`,
  });
});
beforeEach(async () => {
  await tasks().deleteMany({}, { all: true });
  await tasks().createMany([
    { id: 'a', owner: 'u1', hours: 1, code: 'A' },
    { id: 'b', owner: 'u2', hours: 2 },
    { id: 'c', owner: 'u2', hours: 2 },
  ]);
});
afterAll(() => app.gateway.close());

describe('a repository', () => {
  it('finds one record by id or by query, and null for none', async () => {
    expect(await tasks().findOne('a')).toMatchObject({ id: 'a', hours: 1 });
    expect(await tasks().findOne({ filters: { hours: 2 }, sort: '!id', fields: ['id'] })).toEqual({ id: 'c' });
    expect([await tasks().findOne('gone'), await tasks().findOne({ filters: { hours: 9 } })]).toEqual([null, null]);
  });

  it('finds more records than a page holds', async () => {
    await tasks().createMany(Array.from({ length: 120 }, () => ({})));
    expect([(await tasks().find()).length, (await tasks().query()).items.length]).toEqual([123, 100]);
  });

  it('counts by a bare filter or by a query', async () => {
    const filters = [undefined, { hours: 2 }, { filters: { hours: 1 } }, [['hours', '>', 5]]];
    expect(await Promise.all(filters.map((each) => tasks().count(each)))).toEqual([3, 2, 1, 0]);
  });

  it('lists distinct values', async () => {
    expect(await tasks().distinct('owner')).toEqual(['u1', 'u2']);
    expect(await tasks().distinct('hours', { owner: 'u2' })).toEqual([2]);
  });

  it('returns the whole record from each write', async () => {
    const whole = { id: 'a', owner: 'u1', code: 'A', due: null };
    expect(await tasks().create({ hours: 3 })).toMatchObject({ id: expect.any(String), owner: null });
    expect(await tasks().update('a', { hours: 4 })).toMatchObject({ ...whole, hours: 4 });
    expect(await tasks().upsert('code', { code: 'A', hours: 5 })).toMatchObject({ ...whole, hours: 5 });
    expect(await tasks().findOneAndUpdate({ owner: 'u1' }, { hours: 6 })).toMatchObject({ ...whole, hours: 6 });
    expect(await tasks().findOneAndUpdate({ owner: 'nobody' }, { hours: 6 })).toBeNull();
  });

  it('counts what it updates and deletes', async () => {
    expect(await tasks().updateMany({ owner: 'u2' }, { hours: 7 })).toBe(2);
    expect(await tasks().deleteMany([['hours', '=', 7]])).toBe(2);
    expect(await tasks().delete('a')).toBe(1);
    await expect(tasks().delete('a')).rejects.toThrow(refusal(/"a"/, 'NOT_FOUND'));
  });

  it.each([[{}], [[]], [''], [undefined], [{ owner: undefined }], [{ $or: [{}] }], [{ owner: { $nin: [] } }]])(
    'deletes nothing for the filter %j',
    async (filters) => {
      await expect(tasks().deleteMany(filters)).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
      expect(await tasks().count()).toBe(3);
    },
  );

  it('executes an action', async () => {
    expect(await tasks().execute('double', 'b', { extra: 1 })).toBe(5);
  });

  it('suggests the object that was meant', () => {
    expect(() => system().object('tsak')).toThrow(refusal(/Did you mean "task"\?/));
  });
});

describe('a context', () => {
  it('reads as its caller, and as the system after sudo()', async () => {
    expect(idsOf(await clerk().object('task').find())).toBe('a');
    expect(idsOf(await clerk().sudo().object('task').find())).toBe('abc');
    await expect(clerk().object('task').create({})).rejects.toMatchObject({ code: 'FORBIDDEN' });
    expect(await clerk().sudo().object('task').create({})).toMatchObject({ created_by: 'u1' });
  });

  it("leaves a caller's $current_user.id as text", async () => {
    expect(await clerk().object('task').count({ owner: '$current_user.id' })).toBe(0);
  });

  it('commits a transaction, whose reads see its writes', async () => {
    const seen = await system().transaction(async (tx) => {
      await tx.object('task').delete('a');
      return tx.object('task').count();
    });
    expect([seen, await tasks().count()]).toEqual([2, 2]);
  });

  it('rolls back all of a transaction that throws, sudo() included', async () => {
    const work = clerk().transaction(async (tx) => {
      await tx.sudo().object('task').delete('a');
      throw new Error('Changed my mind');
    });
    await expect(work).rejects.toThrow('Changed my mind');
    expect(await tasks().count()).toBe(3);
  });

  it('goes on with a transaction after a failed write that was caught', async () => {
    await system().transaction(async (tx) => {
      await expect(tx.object('task').create({ code: 'A' })).rejects.toMatchObject({ code: 'CONFLICT' });
      await tx.object('task').create({ id: 'd' });
    });
    expect(idsOf(await tasks().find())).toBe('abcd');
  });
});
