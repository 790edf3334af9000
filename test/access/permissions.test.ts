import { beforeAll, describe, expect, test } from 'vitest';
import type { ContextOptions } from '../../src/index.js';
import { ADMIN, startApp, type TestApp } from '../support/app.js';
import { office, staff } from './office.js';

const [ann, bob] = [staff('ann'), staff('bob', { region: 'west' })];
let app: TestApp;

beforeAll(async () => {
  app = await startApp({
    ...office,
    'vault.data.yml': '[{ id: v, code: x, deal: a }]',
    'firm.data.yml': `
- { id: east, name: East, region: east, rating: 2, vault: v }
- { id: west, name: West, region: west, rating: 3 }
- { id: open, name: Open, region: open }
- { id: none, name: None }
- { id: shut, name: Shut, region: closed }`,
    'deal.data.yml': `
- { id: a, owner: ann, stage: open, price: 10, cost: 60, memo: needle, card: '123456', firm: east, source: east }
- { id: b, owner: bob, stage: open, price: 1000, firm: east, squad: blue }
- { id: s, owner: ann, stage: sealed, price: 30, firm: east }
- { id: w, owner: bob, stage: won, price: 40, firm: west, partners: [west, east] }
- { id: x, title: blind }`,
  });
});

const json = async (query: object, caller: ContextOptions | null) =>
  JSON.parse(await (await app.request('/api/query', query, caller)).text());
const joined = (records: { id?: unknown }[]) => records.map(({ id }) => id).join(' ');
const codeOf = (work: Promise<unknown>) =>
  work.then(
    () => 'done',
    (error) => error.code,
  );

/** The ids that a caller lists, or the code of the refusal, which must be the same through every entry point. */
async function listed(object: string, caller: ContextOptions | null, filters?: object) {
  const { data, errors } = await app.graphql(
    `query ($f: JSON) { all: ${object}List(filters: $f) { id } }`,
    { f: filters },
    caller,
  );
  const answer = errors?.[0].extensions.code ?? joined(data.all);
  const { items, error } = await json({ object, filters }, caller);
  expect(error?.code ?? joined(items)).toBe(answer);
  const found = app.repo(object, caller ?? {}).find({ filters } as object);
  expect(await found.then(joined, ({ code }) => code)).toBe(answer);
  return answer;
}

/** Runs writes and undoes them. */
async function trying(
  caller: ContextOptions,
  work: (context: ReturnType<typeof app.gateway.createContext>) => Promise<unknown>,
) {
  const undo = new Error('undo');
  const attempt = app.gateway.createContext(caller).transaction(async (context) => {
    await work(context);
    throw undo;
  });
  await attempt.catch((error) => error === undo || Promise.reject(error));
}

describe('roles', () => {
  test('an object without a permission file is for admin', async () => {
    expect(await listed('vault', ADMIN)).toBe('v');
    expect(await listed('vault', ann)).toBe('FORBIDDEN');
    expect(await listed('vault', null)).toBe('UNAUTHENTICATED');
    expect((await app.request('/api/query/vault', undefined, ann)).status).toBe(403);
    expect((await app.request('/api/query/vault', undefined, null)).status).toBe(401);
  });

  test('an operation that is not listed is for admin, and one that is listed only for those listed', async () => {
    expect(await app.error('mutation { deleteFirm(id: "east") }', {}, ann)).toMatchObject({ code: 'FORBIDDEN' });
    expect(await app.error('mutation { createFirm(input: {}) { id } }')).toMatchObject({ code: 'FORBIDDEN' });
    await trying(ADMIN, async ({ object }) => expect(await object('firm').delete('shut')).toBe(1));
  });

  test('through a relation, an object that the caller may not read has no records', async () => {
    const query =
      '{ deal(id: "a") { vaults { id } vaults_aggregate { count } vaults_connection { totalCount } firm { vault { id } } } }';
    expect((await app.data(query, {}, ann)).deal).toEqual({
      vaults: [],
      vaults_aggregate: { count: 0 },
      vaults_connection: { totalCount: 0 },
      firm: { vault: null },
    });
    expect(await listed('deal', ann, { 'vaults.code': 'x' })).toBe('');
  });

  test('a caller who may create but not read learns only the id', () =>
    trying({ userId: 'd', roles: ['dropbox'] }, async ({ object }) => {
      expect(await object('deal').create({ id: 'n', title: 'tip' })).toEqual({ id: 'n' });
    }));
});

describe('row-level security', () => {
  test.each([
    ['the default rule', ann, 'east'],
    ['a missing claim', { userId: 'cy', roles: ['staff'] }, ''],
    ['a claim of the wrong type', staff('cy', { region: { a: 1 } }), ''],
    ['no token', null, 'open'],
    ['an exception', { userId: 'cy', roles: ['staff', 'roaming'] }, 'east none open west'],
    ['a bypass beside an exception', { userId: 'cy', roles: ['roaming', 'admin'] }, 'east none open shut west'],
  ])('with %s', async (_name, caller, ids) => expect(await listed('firm', caller)).toBe(ids));

  test('a written record must stay inside it', async () => {
    const firms = app.repo('firm', ann);
    expect(await codeOf(firms.create({ id: 'n', region: 'west' }))).toBe('FORBIDDEN');
    expect(await codeOf(firms.update('east', { region: 'west' }))).toBe('FORBIDDEN');
    expect(await codeOf(firms.updateMany({ name: 'East' }, { region: null }))).toBe('FORBIDDEN');
    expect(await codeOf(firms.upsert('id', { id: 'west', region: 'east' }))).toBe('CONFLICT');
    expect(await listed('firm', ADMIN, { region: 'east' })).toBe('east');
  });
});

describe('record and sharing rules', () => {
  test.each([
    ['the matching rule of highest priority decides', ann, 'a w'],
    ['modify_all is for admin by default', ADMIN, 'a b s w x'],
    ['view_all reads past the rules', { userId: 'cy', roles: ['auditor'] }, 'a b s w x'],
    ['a criteria rule for a role', { userId: 'cy', roles: ['finance'] }, 'b w'],
    ['a criteria rule for a user', staff('boss'), 'b w'],
    ['a criteria rule for a group', staff('cy', { groups: ['x', 'board'] }), 'b w'],
    ['a team rule by "teams"', staff('cy', { teams: ['blue'] }), 'b w'],
    ['a team rule by "team_id"', staff('cy', { team_id: 'blue' }), 'b w'],
    ['a rule does not replace a role', { userId: 'boss', roles: ['other'] }, 'FORBIDDEN'],
  ])('%s', async (_name, caller, ids) => expect(await listed('deal', caller)).toBe(ids));

  test('a record that is only readable is forbidden to change, and a hidden one is missing', async () => {
    const deals = app.repo('deal', ann);
    const attempts = ['w', 'b', 'x', 'nowhere'].flatMap((id) => [deals.update(id, { price: 1 }), deals.delete(id)]);
    expect(await Promise.all(attempts.map(codeOf))).toEqual(['FORBIDDEN', 'FORBIDDEN', ...Array(6).fill('NOT_FOUND')]);
    expect(await codeOf(app.repo('deal', { userId: 'cy', roles: ['auditor'] }).update('a', {}))).toBe('FORBIDDEN');
  });

  test('bulk and nested writes reach only what the caller may change', () =>
    trying(ann, async ({ object }) => {
      expect(await object('deal').updateMany({}, { price: 1 }, { all: true })).toBe(1);
      const nested = { deals: { update: [{ id: 'b', input: { price: 1 } }] } };
      expect(await codeOf(object('firm').update('east', nested))).toBe('NOT_FOUND');
      expect(await codeOf(object('firm').update('east', { deals: { delete: ['b'] } }))).toBe('NOT_FOUND');
      expect(await object('deal').deleteMany({ price: { $gt: 0 } })).toBe(1);
    }));

  test('a lookup cannot point at a hidden record, which reads like a missing one', async () => {
    const refusal = async (firm: string) =>
      JSON.stringify(await app.error(`mutation { updateDeal(id: "a", input: { firm: "${firm}" }) { id } }`, {}, ann));
    expect(await refusal('west')).toBe((await refusal('nowhere')).replaceAll('nowhere', 'west'));
    expect(await codeOf(app.repo('deal', ann).update('a', { partners: ['east', 'west'] }))).toBe('VALIDATION_FAILED');
  });

  test('pages, relations, counts and formulas use only readable records', async () => {
    const query = `{
      dealConnection(first: 1, orderBy: [{ price: DESC }]) { totalCount nodes { id rated firm { id } partners { id } } }
      dealAggregate { sum { price } }
      firm(id: "east") { deals { id } deals_aggregate { count } }
    }`;
    expect(await app.data(query, {}, ann)).toEqual({
      dealConnection: { totalCount: 2, nodes: [{ id: 'w', rated: null, firm: null, partners: [{ id: 'east' }] }] },
      dealAggregate: { sum: { price: 50 } },
      firm: { deals: [{ id: 'a' }], deals_aggregate: { count: 1 } },
    });
  });
});

describe('fields', () => {
  test('a hidden field is null in GraphQL and absent elsewhere, and so is what is computed from it', async () => {
    const query =
      '{ deal(id: "a") { cost profit costly card source_id source { id } vault_count firm { all_costs sourced { id } } } }';
    expect((await app.data(query, {}, ann)).deal).toEqual({
      cost: null,
      profit: null,
      costly: true,
      card: '****56',
      source_id: null,
      source: null,
      vault_count: null,
      firm: { all_costs: null, sourced: [] },
    });
    expect((await app.data(query)).deal).toMatchObject({ cost: 60, profit: -50, card: '123456', vault_count: 1 });
    const records = [await json({ object: 'deal', ref: 'a' }, ann), await app.repo('deal', ann).update('a', {})];
    for (const record of records) {
      expect(record).toMatchObject({ price: 10, card: '****56' });
      for (const name of ['cost', 'profit', 'memo', 'source']) expect(record).not.toHaveProperty(name);
    }
  });

  test.each(['cost', 'profit', 'card', 'source_id'])(
    '%s cannot be filtered, sorted, grouped or aggregated',
    async (field) => {
      expect(await listed('deal', ann, { [field]: { $null: true } })).toBe('FORBIDDEN');
      expect(await listed('firm', ann, { [`deals.${field}`]: { $null: true } })).toBe('FORBIDDEN');
      const deals = app.repo('deal', ann);
      const attempts = [
        deals.find({ sort: [[field, 'asc']] }),
        deals.distinct(field),
        deals.aggregate({ aggregate: [{ func: 'count', field }] }),
        deals.updateMany({ [field]: { $null: true } }, { price: 1 }),
      ];
      expect(await Promise.all(attempts.map(codeOf))).toEqual(Array(4).fill('FORBIDDEN'));
    },
  );

  test('text search skips hidden and masked fields', async () => {
    for (const $text of ['needle', '1234']) {
      expect([await listed('deal', ann, { $text }), await listed('deal', ADMIN, { $text })]).toEqual(['', 'a']);
    }
  });

  test('a masked value that is sent back does not replace the real one', async () => {
    const deals = app.repo('deal', ann);
    await expect(deals.update('a', { card: '****56' })).rejects.toThrow('not its value');
    await expect(deals.upsert('id', { id: 'a', card: '****56' })).rejects.toThrow('not its value');
    expect(await deals.update('a', { card: '123456' })).toMatchObject({ card: '****56' });
  });

  test('a field that the caller may not write is refused in every kind of write', async () => {
    const deals = app.repo('deal', ann);
    const attempts = [
      deals.create({ cost: 1 }),
      deals.update('a', { cost: 60 }),
      deals.updateMany({ price: -1 }, { cost: 1 }),
      deals.upsert('id', { id: 'a', cost: 1 }),
      app.repo('firm', ann).update('east', { deals: { create: [{ cost: 1 }] } }),
    ];
    expect(await Promise.all(attempts.map(codeOf))).toEqual(Array(5).fill('FORBIDDEN'));
  });
});

describe('manual sharing', () => {
  const share = (id: string, user: string, more = '') =>
    `mutation { shareRecord(object: "deal", record_id: "${id}", user_id: "${user}" ${more}) }`;

  test('grants what is asked until it is taken back', async () => {
    await app.data(share('a', 'bob'), {}, ann);
    expect(await listed('deal', bob)).toBe('a b w');
    expect(await codeOf(app.repo('deal', bob).update('a', {}))).toBe('FORBIDDEN');
    await app.data(share('a', 'bob', 'update: true'), {}, ann);
    expect(await codeOf(app.repo('deal', bob).update('a', {}))).toBe('done');
    expect(await app.error(share('a', 'cy'), {}, bob)).toMatchObject({ code: 'FORBIDDEN' });
    const unshare = 'mutation { unshareRecord(object: "deal", record_id: "a", user_id: "bob") }';
    expect(await app.data(unshare, {}, ann)).toEqual({ unshareRecord: true });
    expect(await app.data(unshare, {}, ann)).toEqual({ unshareRecord: false });
    expect(await listed('deal', bob)).toBe('b w');
  });

  test.each([
    ['more than the rule allows', share('a', 'bob', 'delete: true'), 'FORBIDDEN'],
    ['a record that is only readable', share('w', 'cy'), 'FORBIDDEN'],
    ['a hidden record', share('b', 'ann'), 'NOT_FOUND'],
    ['an empty user', share('a', ''), 'BAD_USER_INPUT'],
    ['an object without a manual rule', share('east', 'bob').replace('deal', 'firm'), 'BAD_USER_INPUT'],
    ['an unknown object', share('a', 'bob').replace('deal', 'dael'), 'BAD_USER_INPUT'],
  ])('refuses %s', async (_name, mutation, code) => expect(await app.error(mutation, {}, ann)).toMatchObject({ code }));

  test('a share does not pass to a new record with the same id', async () => {
    const deals = app.repo('deal', ann);
    await deals.create({ id: 'n', owner: 'ann' });
    await deals.share('n', 'bob');
    await deals.delete('n');
    await deals.create({ id: 'n', owner: 'ann' });
    expect(await app.repo('deal', bob).findOne('n')).toBeNull();
    await deals.delete('n');
  });
});

test('callers who share a cached plan never get each other’s claims or rows', async () => {
  const query = '{ firmList { id deals(where: { stage: { ne: sealed } }) { id } } }';
  const cases = [
    [ann, [{ id: 'east', deals: [{ id: 'a' }] }]],
    [bob, [{ id: 'west', deals: [{ id: 'w' }] }]],
    [staff('bob'), [{ id: 'east', deals: [{ id: 'b' }] }]],
    [{ userId: 'ann', roles: ['staff'] }, []],
  ] as const;
  const statements = await app.statementsOf(() =>
    Promise.all(
      [...cases, ...cases, ...cases].map(async ([caller, firmList]) =>
        expect(await app.data(query, {}, caller)).toEqual({ firmList }),
      ),
    ),
  );
  expect(new Set(statements).size).toBe(2);
  expect(statements.join()).not.toMatch(/\b(ann|bob|east|west)\b/);
});

test('500 aliases of a nested list are refused before any SQL', async () => {
  const aliases = Array.from({ length: 500 }, (_, index) => `d${index}: deals(limit: ${index + 1}) { id }`);
  const statements = await app.statementsOf(async () =>
    expect(await app.error(`{ firmList { ${aliases.join(' ')} } }`, {}, ann)).toMatchObject({ code: 'LIMIT_EXCEEDED' }),
  );
  expect(statements).toEqual([]);
});
