import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ADMIN, startApp, type TestApp } from '../support/app.js';

const CLERK = { userId: 'c', roles: ['clerk'] };
const GUEST = { userId: 'g', roles: ['guest'] };

const FILES = {
  'ticket.object.yml': `
label: Ticket
pluralLabel: Tickets
graphql_name: Case
ai_context: { intent: Track a request., aliases: [issue] }
fields:
  secret: { type: text }
  subject: { type: string, required: true, help_text: One line., validation: { maxLength: 80, pattern: '^\\w' } }
  status:
    options: [{ value: open, label: Open, ai_context: { intent: New. } }, solved, closed]
    defaultValue: open
  hours: { type: integer, min: 0, readonly: true, ai_context: { intent: Effort. } }
  cost: { type: currency }
  double_cost: { type: formula, expression: cost * 2, data_type: number }
  phone: { type: phone }
  pin: { type: password }
  queue: { type: lookup, reference_to: queue, related_name: tickets }
  vault: { type: lookup, reference_to: vault }
actions:
  solve: { type: record, confirm_text: Sure?, params: { note: { type: textarea, required: true } } }
  purge: { type: global }
  tidy: { type: global, internal: true }`,
  'ticket.action.js': ['solve', 'purge', 'tidy'].map((name) => `export const ${name} = { handler() {} };`).join('\n'),
  'ticket.hook.js': 'export function beforeCreate() {}',
  'ticket.validation.yml': `
rules:
  - { type: state_machine, field: status, initial_states: [open], transitions: { open: [solved], solved: [open, closed] } }`,
  'ticket.permission.yml': `
object_permissions: { read: [clerk, admin], update: [clerk, admin], create: [admin, guest] }
field_permissions: { secret: { read: [admin] }, cost: { read: [admin] }, hours: { update: [admin] } }
field_masking: { phone: { mask_format: '***{last2}', visible_to: [admin] } }
action_permissions: { solve: { execute: [clerk, admin] }, tidy: { execute: [clerk] } }`,
  'queue.object.yml': 'nameField: code\nfields: { name: text, code: text, pin: password }',
  'queue.permission.yml': 'object_permissions: { read: [clerk, admin] }',
  'queue.data.yml': '- { id: q, name: First, pin: opensesame }',
  'vault.object.yml': 'fields: { name: text }',
  'weight.attribute.yml': 'dataType: number',
  'open.view.yml': 'object: ticket\nlabel: Open\ncolumns: [subject]',
  'vaults.view.yml': 'object: vault\ncolumns: [name]',
  'home.page.yml': 'label: Home\npermissions: { view: [admin] }',
  'i18n/zh/desk.json': {
    ticket: { label: '工单', fields: { subject: '主题', hours: '小时' }, options: { status: { open: '打开' } } },
  },
  'more/i18n/zh-CN/ticket.json': {
    fields: { subject: { label: '标题', help_text: '一行' }, status: { options: { solved: '已解决' } }, huors: '时' },
    actions: { solve: { label: '解决', confirm_text: '确定？', params: { note: '备注' } } },
  },
};

let app: TestApp;
beforeAll(async () => {
  app = await startApp(FILES);
});
afterAll(() => app.gateway.close());

async function get(path: string, caller: object | null = ADMIN, headers = {}) {
  const response = await app.request(`/api/metadata/${path}`, undefined, caller, headers);
  return { status: response.status, ...JSON.parse(await response.text()) };
}
const names = async (type: string, caller?: object | null) => (await get(type, caller)).items.map(({ name }) => name);

describe("an object's description", () => {
  it('names a person by their name, not by their job title', async () => {
    const people = await startApp(
      {
        'contact.object.yml': `fields: { title: text, last_name: text, full_name: { type: formula, formula: "CONCAT('Dr ', last_name)" } }`,
        'employee.object.yml': 'fields: { title: text, last_name: text }',
      },
      { slot: 'second' },
    );
    onTestFinished(() => people.gateway.close());
    const { items } = await (await people.request('/api/metadata/object', undefined, ADMIN)).json();
    expect(items.map(({ title_field }) => title_field)).toEqual(['full_name', 'last_name']);
  });

  it('gives each field under one spelling, with its checks, options and notes', async () => {
    const ticket = await get('object/ticket');
    expect(ticket).toMatchObject({ label: 'Ticket', title_field: 'subject', ai_context: { aliases: ['issue'] } });
    expect(ticket.fields).toMatchObject({
      subject: {
        type: 'text',
        label: 'Subject',
        help_text: 'One line.',
        required: true,
        max_length: 80,
        regex: '^\\w',
      },
      hours: { type: 'number', scale: 0, min: 0, readonly: true, ai_context: { intent: 'Effort.' } },
      status: { type: 'select', default: 'open', options: [{ value: 'open', ai_context: { intent: 'New.' } }, {}, {}] },
      double_cost: { expression: 'cost * 2', writable: false, value_type: 'number' },
      pin: { readable: false, writable: true, filterable: false },
      created_at: { system: true, writable: false },
    });
    expect(ticket.fields.status.state_machine).toEqual({
      initial: ['open'],
      transitions: { open: ['solved'], solved: ['open', 'closed'], closed: [] },
    });
    expect(ticket.actions.solve).toMatchObject({ confirm_text: 'Sure?', params: { note: { required: true } } });
  });

  it('gives names from which a client can build its operations', async () => {
    const { graphql, fields, relations } = await get('object/ticket');
    const values = Object.values<{ graphql?: { name: string } }>(fields).flatMap((field) => field.graphql?.name ?? []);
    const selection = `${values.join(' ')} ${fields.queue.relation} { ${relations.queue.title_field} }`;
    const created = await app.data(
      `mutation ($input: ${graphql.create_input}!) { made: ${graphql.create}(input: $input) { ${selection} } }`,
      { input: { subject: 'Help', queue: 'q' } },
    );
    expect(created.made).toMatchObject({ subject: 'Help', queue_id: 'q', queue: { code: null } });
    expect(await app.data(`{ ${graphql.count} }`)).toEqual({ caseCount: 1 });
    expect((await get('object/queue')).relations.tickets).toMatchObject({
      object: 'ticket',
      children: true,
      field: 'queue',
    });
  });

  it("names an action's mutation and its input", async () => {
    const { graphql } = await get('action/ticket.solve');
    const { id } = await app.repo('ticket').create({ subject: 'Help' });
    const mutation = `mutation ($id: ID!, $input: ${graphql.input}) { done: ${graphql.name}(id: $id, input: $input) }`;
    expect(await app.data(mutation, { id, input: { note: 'Fixed' } })).toEqual({ done: null });
  });

  it('is cut to what the caller may do', async () => {
    const ticket = await get('object/ticket', CLERK);
    expect(ticket.operations).toEqual({ read: true, create: false, update: true, delete: false });
    expect(JSON.stringify(ticket)).not.toMatch(/secret|cost|purge|tidy/);
    expect(ticket.fields.hours).toMatchObject({ readable: true, writable: false });
    expect(ticket.fields.phone).toMatchObject({ masked: true, sortable: false, filterable: false });
    expect(Object.keys(ticket.relations)).toEqual(['queue']);
    expect(await names('action', CLERK)).toEqual(['solve']);
    expect((await get('object/ticket/fields/secret', CLERK)).status).toBe(404);
    expect((await get('object/ticket/fields/hours', CLERK)).name).toBe('hours');
    expect(await names('object/ticket/actions')).toEqual(['solve', 'purge']);
  });

  it('gives a caller who may only create the fields of that form', async () => {
    const { fields } = await get('object/ticket', GUEST);
    expect(fields.subject).toMatchObject({ readable: false, writable: true });
    expect(Object.keys(fields)).not.toContain('secret');
  });
});

describe('what is listed', () => {
  it('leaves out the objects and documents of others, and does not suggest them', async () => {
    expect(await names('objects', CLERK)).toEqual(['queue', 'ticket']);
    expect(await names('object', null)).toEqual([]);
    expect(await get('object/vaults', CLERK)).toEqual({
      status: 404,
      error: { code: 'NOT_FOUND', message: 'There is no object "vaults".' },
    });
    expect([await names('view'), await names('view', CLERK)]).toEqual([['open', 'vaults'], ['open']]);
    expect([await names('page'), await names('page', CLERK)]).toEqual([['home'], []]);
  });

  it.each([
    ['permission/ticket', { field_permissions: { cost: { read: ['admin'] } } }],
    ['validation/ticket', { rules: [{ type: 'state_machine' }] }],
    ['attribute/weight', { dataType: 'number' }],
    ['data/queue', { records: [{ id: 'q' }] }],
    ['hook/ticket', { events: ['beforeCreate'] }],
    ['i18n/zh.desk', { ticket: { label: '工单' } }],
    ['object/ticket?source=true', { fields: { subject: { type: 'string' } } }],
  ])('shows %s to an admin only', async (path, content) => {
    expect(await get(path)).toMatchObject(content);
    expect((await get(path, CLERK)).status).toBe(path.includes('source') ? 403 : 404);
  });

  it('names the nearest type and parameter', async () => {
    expect((await get('veiw')).error.message).toContain('"view"');
    expect((await get('object?lnag=de')).error.message).toContain('"lang"');
  });
});

describe('translations', () => {
  it('falls back from zh-CN to zh to the source, text by text', async () => {
    const { label, plural_label, fields, actions } = await get('object/ticket?lang=zh-cn');
    expect([label, plural_label, fields.subject.label, fields.hours.label]).toEqual(['工单', '工单', '标题', '小时']);
    expect([fields.subject.help_text, fields.cost.label]).toEqual(['一行', 'Cost']);
    expect(fields.status.options.map((option) => option.label)).toEqual(['打开', '已解决', 'Closed']);
    expect(actions.solve).toMatchObject({ label: '解决', confirm_text: '确定？', params: { note: { label: '备注' } } });
  });

  it.each([
    ['fr, zh-TW;q=0.5', '主题'],
    ['en-GB, zh;q=0.8', 'Subject'],
    ['fr', 'Subject'],
  ])('answers Accept-Language: %s', async (wanted, label) => {
    expect((await get('object/ticket', ADMIN, { 'accept-language': wanted })).fields.subject.label).toBe(label);
  });

  it('lists the languages for anyone', async () => {
    const { items } = await get('language', null);
    expect(items).toMatchObject([{ name: 'en', label: 'English', source: true }, { name: 'zh' }, { name: 'zh-CN' }]);
  });

  it('warns of a text for something that does not exist', () => {
    expect(app.gateway.warnings).toContainEqual(
      expect.objectContaining({ message: 'There is no field "huors" to translate.', hint: 'Did you mean "hours"?' }),
    );
  });
});

it('leaves the passwords out of a data file', async () => {
  for (const path of ['/api/metadata/data', '/api/metadata/data/queue?source=true']) {
    const text = await (await app.request(path)).text();
    expect([text.includes('First'), text.includes('opensesame')]).toEqual([true, false]);
  }
});
