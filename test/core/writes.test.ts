import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';

let app: TestApp;

const range = (length) => Array.from({ length }, (_, index) => index);
const counts = () => app.data('{ invoiceCount lineCount }');

beforeAll(async () => {
  app = await startApp({
    'client.object.yml': {
      fields: {
        name: { type: 'text', required: true },
        code: { type: 'text', unique: true },
        partners: { type: 'lookup', reference_to: 'client', multiple: true },
      },
    },
    'invoice.object.yml': {
      fields: {
        number: { type: 'auto_number', auto_number_format: 'INV-{0000}' },
        status: { type: 'select', options: ['draft', 'sent'], required: true, default: 'draft' },
        client: { type: 'lookup', reference_to: 'client', required: true },
        agent_id: { type: 'lookup', reference_to: 'client' },
        total: { type: 'summary', summary_object: 'line', summary_type: 'sum', summary_field: 'amount' },
      },
    },
    'line.object.yml': {
      fields: {
        invoice: { type: 'master_detail', reference_to: 'invoice', related_name: 'lines' },
        position: { type: 'number' },
        amount: { type: 'currency', min: 0, required: true },
      },
      indexes: { place: { fields: ['invoice', 'position'], unique: true } },
    },
    'wide.object.yml': { fields: Object.fromEntries(range(10).map((n) => [`f${n}`, { type: 'number' }])) },
  });
});

beforeEach(async () => {
  for (const object of ['invoice', 'client']) await app.repo(object).deleteMany({}, { all: true });
  await app.repo('client').createMany([
    { id: 'ann', name: 'Ann', code: 'A' },
    { id: 'bo', name: 'Bo', code: 'B', partners: ['ann'] },
  ]);
  await app.repo('invoice').create({
    id: 'i1',
    client: 'ann',
    agent_id: 'bo',
    lines: {
      create: [
        { id: 'l1', position: 1, amount: 10 },
        { id: 'l2', position: 2, amount: 5 },
      ],
    },
  });
});

describe('create', () => {
  test('fills in ids, defaults, numbers and stamps', async () => {
    const { createInvoice } = await app.data(
      'mutation { createInvoice(input: { client: "ann" }) { id number status created_by created_at updated_at client_id client { name } } }',
    );
    expect(createInvoice).toEqual({
      id: expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-7/),
      number: expect.stringMatching(/^INV-\d{4}$/),
      status: 'draft',
      created_by: 'admin',
      created_at: expect.stringMatching(/^\d{4}-.*Z$/),
      updated_at: createInvoice.created_at,
      client_id: 'ann',
      client: { name: 'Ann' },
    });
  });

  test('is one statement where that is enough, with the same answers and errors', async () => {
    const create = (invoice) =>
      `mutation { createLine(input: { invoice: "${invoice}", amount: 1.5 }) { amount invoice_id created_by } }`;
    const statements = await app.statementsOf(async () => {
      expect(await app.data(create('i1'))).toEqual({
        createLine: { amount: 1.5, invoice_id: 'i1', created_by: 'admin' },
      });
    });
    expect(statements).toHaveLength(1);
    expect(await app.error(create('gone'))).toMatchObject({ issues: [{ field: 'invoice', rule: 'lookup' }] });
  });

  test('reports all faults together', async () => {
    const { code, issues } = await app.error(
      'mutation { createManyLine(input: [{ invoice: "i1", amount: 1 }, { invoice: "gone", amount: -1 }, { invoice: "i1" }]) { id } }',
    );
    expect(code).toBe('VALIDATION_FAILED');
    expect(issues.map(({ path, field, rule }) => [...path, field, rule]).sort()).toEqual([
      [1, 'amount', 'min'],
      [1, 'invoice', 'lookup'],
      [2, 'amount', 'required'],
    ]);
  });

  test('leaves nothing of an invoice whose third line is invalid', async () => {
    const { issues } = await app.error(
      'mutation { createInvoice(input: { client: "ann", lines: { create: [{ amount: 1 }, { amount: 2 }, { amount: -3 }] } }) { id } }',
    );
    expect(issues).toMatchObject([{ field: 'amount', path: ['lines', 'create', 2] }]);
    expect(await counts()).toEqual({ invoiceCount: 1, lineCount: 2 });
  });

  test.each([
    ['createClient(input: { name: "X", code: "A" })', '"code"'],
    ['createClient(input: { id: "ann", name: "X" })', '"id"'],
    ['createLine(input: { invoice: "i1", position: 1, amount: 0 })', '"invoice" and "position"'],
  ])('names the fields of a conflict in %s', async (field, names) => {
    const { code, message } = await app.error(`mutation { ${field} { id } }`);
    expect([code, message]).toEqual(['CONFLICT', expect.stringContaining(names)]);
  });

  test('writes 7,000 rows of 10 columns with one insert', async () => {
    const input = range(7000).map((row) => Object.fromEntries(range(10).map((n) => [`f${n}`, row + n])));
    let created = [];
    const statements = await app.statementsOf(async () => {
      created = (
        await app.data('mutation ($input: [WideCreateInput!]!) { createManyWide(input: $input) { f9 } }', { input })
      ).createManyWide;
    });
    expect(created.map(({ f9 }) => f9)).toEqual(range(7000).map((row) => row + 9));
    expect(statements.length).toBeLessThanOrEqual(2);
  });

  test.each([{ nmae: 'x' }, { name: 'x', created_by: 'someone' }])('refuses the keys of %j', async (data) => {
    await expect(app.repo('client', { userId: 'u', roles: ['admin'] }).create(data)).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
    });
  });

  test('gives distinct numbers and a true total to writes that race', async () => {
    const invoices = await Promise.all(range(20).map(() => app.repo('invoice').create({ client: 'ann' })));
    await Promise.all(range(20).map(() => app.repo('line').create({ invoice: 'i1', amount: 1 })));
    expect(new Set(invoices.map(({ number }) => number)).size).toBe(20);
    expect(await app.repo('invoice').findOne('i1')).toMatchObject({ total: 35 });
  });
});

describe('update', () => {
  test('changes only what is given, and null clears', async () => {
    expect(
      await app.data(
        'mutation { updateClient(id: "bo", input: { code: null }) { name code partners_ids updated_by } }',
      ),
    ).toEqual({
      updateClient: { name: 'Bo', code: null, partners_ids: ['ann'], updated_by: 'admin' },
    });
    expect(await app.error('mutation { updateClient(id: "bo", input: { name: null }) { id } }')).toMatchObject({
      issues: [{ rule: 'required' }],
    });
  });

  test('of a missing record is NOT_FOUND, as is its delete', async () => {
    expect(await app.error('mutation { updateClient(id: "nobody", input: {}) { id } }')).toMatchObject({
      code: 'NOT_FOUND',
    });
    expect(await app.error('mutation { deleteClient(id: "nobody") }')).toMatchObject({ code: 'NOT_FOUND' });
  });

  test('creates, updates and deletes children at once', async () => {
    const lines =
      '{ delete: ["l1"], update: [{ id: "l2", input: { position: 1 } }], create: [{ position: 2, amount: 7 }] }';
    expect(
      await app.data(
        `mutation { updateInvoice(id: "i1", input: { lines: ${lines} }) { total lines(orderBy: { position: ASC }) { amount } } }`,
      ),
    ).toEqual({
      updateInvoice: { total: 12, lines: [{ amount: 5 }, { amount: 7 }] },
    });
  });

  test("cannot reach another parent's child", async () => {
    await app.repo('invoice').create({ id: 'i2', client: 'bo' });
    for (const lines of ['{ delete: ["l1"] }', '{ update: [{ id: "l1", input: { amount: 0 } }] }']) {
      expect(await app.error(`mutation { updateInvoice(id: "i2", input: { lines: ${lines} }) { id } }`)).toMatchObject({
        code: 'NOT_FOUND',
      });
    }
  });

  test('is seen by the next field of the same request', async () => {
    const read = 'updateInvoice(id: "i1", input: {}) { client { name } }';
    const { before, after } = await app.data(
      `mutation { before: ${read} updateClient(id: "ann", input: { name: "Anne" }) { id } after: ${read} }`,
    );
    expect([before.client.name, after.client.name]).toEqual(['Ann', 'Anne']);
  });

  test('moves a summary with its child', async () => {
    await app.repo('invoice').create({ id: 'i2', client: 'bo' });
    await app.repo('line').update('l1', { invoice: 'i2' });
    expect((await app.repo('invoice').find()).map(({ total }) => total)).toEqual([5, 10]);
  });
});

describe('upsert', () => {
  const upsert = 'mutation ($name: String) { upsertClient(on: [code], input: { code: "C", name: $name }) { id name } }';

  test('creates, then updates', async () => {
    const { upsertClient } = await app.data(upsert, { name: 'Cy' });
    expect(await app.data(upsert, { name: 'Cyd' })).toEqual({ upsertClient: { id: upsertClient.id, name: 'Cyd' } });
  });

  test('makes one record of upserts that race', async () => {
    const results = await Promise.all(range(6).map((n) => app.data(upsert, { name: `N${n}` })));
    expect(new Set(results.map(({ upsertClient }) => upsertClient.id)).size).toBe(1);
  });

  test('takes a composite key, but not a part of one', async () => {
    const on = (fields) =>
      `mutation { upsertLine(on: ${fields}, input: { invoice: "i1", position: 2, amount: 9 }) { id amount } }`;
    expect(await app.data(on('[position, invoice_id]'))).toEqual({ upsertLine: { id: 'l2', amount: 9 } });
    expect(await app.error(on('[position]'))).toMatchObject({ code: 'BAD_USER_INPUT' });
  });
});

describe('delete', () => {
  test('takes the details along', async () => {
    expect(await app.data('mutation { deleteInvoice(id: "i1") }')).toEqual({ deleteInvoice: 'i1' });
    expect(await counts()).toEqual({ invoiceCount: 0, lineCount: 0 });
  });

  test('clears optional lookups, single and multiple', async () => {
    await app.repo('client').update('ann', { partners: ['bo', 'ann'] });
    await app.data('mutation { deleteClient(id: "bo") }');
    expect(
      await app.data('{ invoice(id: "i1") { agent_id agent { id } } client(id: "ann") { partners_ids } }'),
    ).toEqual({
      invoice: { agent_id: null, agent: null },
      client: { partners_ids: ['ann'] },
    });
  });

  test('is a conflict for a required lookup, and changes nothing', async () => {
    expect(await app.error('mutation { deleteClient(id: "ann") }')).toMatchObject({
      code: 'CONFLICT',
      field: 'client',
    });
    expect(await app.repo('client').findOne('bo')).toMatchObject({ partners: ['ann'] });
  });
});

describe('bulk writes', () => {
  test('give the number of records', async () => {
    const query =
      'mutation { a: updateManyLine(where: { amount: { gt: 5 } }, input: { amount: 1 }) b: deleteManyLine(where: { amount: { eq: 1 } }) c: deleteManyLine(all: true) }';
    expect(await app.data(query)).toEqual({ a: 1, b: 1, c: 1 });
  });

  test.each([
    'mutation { deleteManyLine }',
    'mutation { deleteManyLine(where: {}) }',
    'mutation { deleteManyLine(filters: {}) }',
    'mutation { deleteManyLine(where: { AND: [] }) }',
    'mutation { deleteManyLine(where: { id: { notIn: [] } }) }',
    'mutation { deleteManyLine(where: { id: { startsWith: "" } }) }',
    'mutation { deleteManyLine(filters: { id: { op: contains, value: "" } }) }',
    'mutation ($x: ID) { deleteManyLine(where: { id: { eq: $x } }) }',
    'mutation ($x: Float) { deleteManyLine(where: { amount: { gt: 0, lt: $x } }) }',
    'mutation ($x: LineFilter) { deleteManyLine(where: $x) }',
    'mutation ($x: IDFilter) { updateManyLine(where: { id: $x, amount: { gt: 0 } }, input: { amount: 0 }) }',
  ])('refuse %s', async (query) => {
    expect(await app.error(query)).toMatchObject({ code: 'BAD_USER_INPUT' });
    expect(await app.repo('invoice').findOne('i1')).toMatchObject({ total: 15 });
  });
});

describe('transactions', () => {
  const fields =
    '{ a: createClient(input: { name: "New" }) { name } b: createClient(input: { name: "Twin", code: "A" }) { name } }';

  test('are one per field by default', async () => {
    expect((await app.graphql(`mutation ${fields}`)).data).toEqual({ a: { name: 'New' }, b: null });
    expect(await app.repo('client').count()).toBe(3);
  });

  test('cover the operation with @atomic', async () => {
    expect(await app.graphql(`mutation @atomic ${fields}`)).toMatchObject({
      data: null,
      errors: [{ path: ['b'], extensions: { code: 'CONFLICT' } }],
    });
    expect(await app.repo('client').count()).toBe(2);
  });
});
