import { describe, expect, test } from 'vitest';
import { loadApp } from '../../src/metadata/load.js';
import { found, lines, load, loadClean, writeFiles } from './files.js';

describe('files', () => {
  test('an extension changes single properties, after the file named for the object', async () => {
    const { object, field } = await loadClean({
      'a/extra.object.yml': `
name: member
label: Club Member
fields:
  email: { required: true, validation: { max_length: 40 } }
  phone: phone
indexes: [{ fields: [phone, email] }]`,
      'z/member.object.yml': `
label: Member
description: One of us
fields:
  email: { type: email, unique: true, maxLength: 90 }
indexes:
  recent: { fields: [email, createdAt] }`,
    });
    expect(object('member')).toMatchObject({ label: 'Club Member', description: 'One of us', typeName: 'Member' });
    expect(field('member.email')).toMatchObject({ type: 'email', unique: true, required: true, maxLength: 40 });
    expect([...object('member').fields.keys()].join()).toBe(
      'id,email,phone,created_at,updated_at,created_by,updated_by',
    );
    expect(object('member').indexes.map(({ fields }) => fields.map(({ name }) => name).join())).toEqual([
      'email,created_at',
      'phone,email',
    ]);
  });

  test('a later directory overrides an earlier one', async () => {
    const base = writeFiles({ 'more.object.yml': 'name: note\nlabel: Base' });
    const own = writeFiles({ 'note.object.json': '{ "label": "Own" }' });
    expect((await loadApp([base, own])).catalog.objects.get('note')?.label).toBe('Own');
  });

  test('fields may be a list, and a file may hold several objects', async () => {
    const { app, field } = await loadClean({
      'all.object.yml': 'cup: { fields: [{ name: size, type: integer }] }\npot: { fields: {} }\n---\nname: lid',
    });
    expect([...app.catalog.objects.keys()]).toEqual(['cup', 'pot', 'lid']);
    expect(field('cup.size')).toMatchObject({ type: 'number', scale: 0 });
  });

  const text = 'fields:\n  code: { options: [no, 007, 1.10, 2031-03-01, 已完成], default: 007 }\n';
  test.each([
    ['UTF-8 with a mark and CRLF', Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ])('options and defaults are read as typed from %s', async (_, bytes) => {
    const code = (await loadClean({ 'a.object.yml': bytes })).field('a.code');
    expect(code.options?.map(({ value }) => value)).toEqual(['no', '007', '1.10', '2031-03-01', '已完成']);
    expect(code.defaultValue).toBe('007');
  });

  test('all problems come at once, each with its place', async () => {
    const { problems } = await load({
      'a.object.yml': 'lable: A\nfields:\n  x: { type: txet }\n  y: { type: number, min: 5, max: 1 }',
      'b.object.yml': 'fields:\n\tx: text',
      'c.object.yml': Buffer.from('label: caf\xe9', 'latin1'),
      'd.object.yml': '# nothing yet',
      'e.objects.yml': 'label: E',
      'f.object.yml': 'fields: { x: text }\nindexes:\n  i: { fields: [x, nothing] }',
    });
    expect(problems).toEqual(
      lines(
        /^a.object.yml:1:1 warning: Unknown key "lable". Did you mean "label"/,
        /^a.object.yml:3:8 error: Unknown field type "txet". Did you mean "text"/,
        /^a.object.yml:4:22 error: "min" \(5\) is above "max"/,
        /^b.object.yml:2:1 error: .*Indent with spaces/,
        /^c.object.yml:1:11 error: .*Save the file as UTF-8/,
        /^d.object.yml:1:1 warning: This file is empty/,
        /^e.objects.yml:1:1 warning: .*Rename it to e.object.yml/,
        /^f.object.yml:3:20 warning: .*the index "i" is left out/,
      ),
    );
  });

  test.each([
    ['```yaml\nlabel: A\n```', /Remove the lines/],
    ['name:\u00A0a\nlabel: A', /no-break space/],
  ])('what pasting left in %j is named', async (pasted, hint) => {
    expect((await load({ 'a.object.yml': pasted })).problems).toEqual(lines(hint));
  });

  test('a number may stand in quotes', async () => {
    const { field } = await loadClean({
      'a.object.yml': 'fields: { n: { type: number, scale: "2", default: "1.5" } }',
    });
    expect(field('a.n')).toMatchObject({ scale: 2, defaultValue: 1.5 });
  });

  test('options override the config file, whose unknown keys are errors', async () => {
    const { app, object, problems } = await load(
      { 'a.object.yml': 'label: A', 'objectgate.config.yml': 'schema: shop\nlimits: { hook_depth: 3, hook_dept: 1 }' },
      { config: { limits: { filter_depth: 5 } } },
    );
    expect(app.config.limits).toMatchObject({ hook_depth: 3, filter_depth: 5, selection_depth: 15 });
    expect(object('a').schema).toBe('shop');
    expect(problems).toEqual(lines(/^objectgate.config.yml:2:26 error: Unknown key "hook_dept"/));
  });

  test('the config may be TypeScript', async () => {
    const config = 'const schema: string = "shop";\nexport default { schema };';
    const { app } = await loadClean({ 'a.object.yml': 'label: A', 'objectgate.config.ts': config });
    expect(app.config.schema).toBe('shop');
  });

  test('the config may be JSON or JavaScript, and a data file in CSV is pointed to import', async () => {
    const configs = { json: '{ "schema": "shop" }', js: 'module.exports = { schema: "shop" };' };
    for (const [extension, config] of Object.entries(configs)) {
      const files = { 'a.object.yml': 'label: A', 'a.data.csv': 'id', [`objectgate.config.${extension}`]: config };
      const { app, problems } = await load(files);
      expect(app.config.schema).toBe('shop');
      expect(problems).toEqual(lines(/^a.data.csv:1:1 warning: .*objectgate import/));
    }
  });

  test.each([
    ['export default {\n  schema: "shop",\n  pool_size: 0,\n};', /^objectgate.config.ts:3:3 error: "pool_size"/],
    ['export default {\n  schema: ,\n};', /^objectgate.config.ts:2:\d+ error: This file does not compile/],
  ])('a fault in a TypeScript config names its line', async (config, problem) => {
    const { problems } = await load({ 'a.object.yml': 'label: A', 'objectgate.config.ts': config });
    expect(problems).toEqual(lines(problem));
  });
});

describe('fields', () => {
  test('a redeclared system field stays one', async () => {
    const { field, problems } = await load({
      'user.object.yml': `fields:
  _id: { label: Login, type: number }
  createdAt: { label: Joined, index: true }
  created_by: { reference_to: user, required: true }`,
    });
    expect(problems).toEqual(lines(/:2:24 warning: "id" is a system field of type text/));
    expect(field('user.id')).toMatchObject({ system: 'id', label: 'Login', value: { kind: 'id' } });
    expect(field('user.created_at')).toMatchObject({ system: 'created_at', type: 'datetime', indexed: true });
    expect(field('user.created_by')).toMatchObject({ system: 'created_by', required: false });
    expect(field('user.created_by').relation?.target.name).toBe('user');
  });

  test('attributes are shared or inline, and have a store beside the field', async () => {
    const { field } = await loadClean({
      'share.attribute.yml': 'dataType: number\nmax: 100',
      'job.object.yml': `fields:
  crew: { reference_to: job, multiple: true, attributes: [share, { shift: { options: [day, night] } }] }`,
    });
    const { definitions, store } = found(field('job.crew').attributes);
    expect([...definitions.values()].map(({ name, type }) => `${name} ${type}`)).toEqual([
      'share number',
      'shift select',
    ]);
    expect([store.name, store.column, store.value.kind]).toEqual(['crew.attrs', 'crew.attrs', 'json']);
  });

  test('semantic search leaves out what it cannot embed', async () => {
    const { object, problems } = await load({
      'a.object.yml': `fields: { body: text, pin: password, v: { type: vector, dimension: 3 } }
ai: { search: { enabled: true, fields: [body, pin], target_field: v } }`,
    });
    const { fields, target } = found(object('a').semanticSearch);
    expect([...fields, target].map((field) => field?.name)).toEqual(['body', 'v']);
    expect(problems).toEqual(lines(/warning: "pin" holds no readable text/));
  });
});

describe('adopted tables', () => {
  const files = {
    'shop.object.yml': `managed: false
table: Shops
primary_key: ShopId
fields:
  title: { column: Title }
  created_by: integer
  near: { reference_to: shop, multiple: true, through: { table: Near, source_column: a, target_column: b } }`,
    'visit.object.yml': 'fields: { shop: { reference_to: shop } }',
  };
  const columns = new Map([
    ['ShopId', { type: 'integer', keyKind: 'serial', hasDefault: true }],
    ['Title', { type: 'character varying(40)', keyKind: 'id', hasDefault: false }],
    ['created_by', { type: 'integer', keyKind: 'serial', hasDefault: false }],
  ]);

  test('take their key type from the database, and get no system fields', async () => {
    const { object, field } = await loadClean(files, { nativeColumns: () => columns });
    expect([...object('shop').fields.values()].map(({ column, system }) => [column, system])).toEqual([
      ['ShopId', 'id'],
      ['Title', undefined],
      ['created_by', undefined],
      [null, undefined],
    ]);
    expect(field('shop.id')).toMatchObject({ nativeType: 'integer', databaseDefault: true });
    expect(field('visit.shop').value.kind).toBe('serial');
    expect(field('shop.near').link).toEqual({
      table: 'Near',
      sourceColumn: 'a',
      targetColumn: 'b',
      positionColumn: null,
    });
  });

  test('a missing table or column is an error', async () => {
    const renamed = new Map([...columns].map(([name, column]) => [name.replace('Title', 'title'), column]));
    expect((await load(files, { nativeColumns: () => renamed })).problems).toEqual(
      lines(/:5:3 error: .*no column "Title". Did you mean "title"/),
    );
    expect((await load(files, { nativeColumns: () => undefined })).problems).toEqual(
      lines(/:2:1 error: The database has no table "Shops"/),
    );
  });
});

describe('names', () => {
  test('a clash of generated types names both files and the way out', async () => {
    const files = { 'task.object.yml': 'label: Task', 'task_filter.object.yml': 'label: Saved filter' };
    expect((await load(files)).problems).toEqual(
      lines(/^task_filter.object.yml:1:1 error: .*"TaskFilter".*task.object.yml:1:1.*graphql_name/),
    );
    await loadClean({ ...files, 'task_filter.object.yml': 'graphql_name: SavedFilter' });
  });

  test.each([
    ['name: query', /type "Query", which is reserved.*graphql_name/],
    ['name: date_filter', /type "DateFilter", which is reserved/],
    ['name: me', /query "me", which is reserved/],
    ['name: task_list', /type "TaskListFilter"/],
    ['name: task_count', /query "taskCount"/],
    ['name: many_task', /mutation "createManyTask"/],
    ['graphql_name: Gate_File', /prefix "Gate_"/],
    ['graphql_name: Task_status', /prefix "Task_"/],
    ['name: work-item', /not a valid name.*"work_item"/],
    ['table: task', /table "public.task"/],
    ['fields: { OR: text }', /word of the filter language/],
    ['fields: { __x: text }', /not a valid name/],
    ['fields: { xmin: number }', /column "xmin", which is reserved/],
    ['fields: { a: text, b: { column: a } }', /column "a"/],
  ])('"%s" is an error', async (text, message) => {
    const { problems } = await load({ 'task.object.yml': 'label: Task', 'z.object.yml': text });
    expect(problems).toEqual(lines(new RegExp(`^z.object.yml:.* error: .*${message.source}`)));
  });

  test('words of SQL and JavaScript are ordinary names, and long ones get distinct columns', async () => {
    const long = 'x'.repeat(63);
    const { object } = await loadClean({
      'order.object.yml': `fields: { user: text, desc: text, or: text, constructor: text, ${long}a: text, ${long}b: text }`,
      'file.object.yml': 'label: File',
    });
    const columns = [...object('order').fields.values()].map(({ column }) => found(column?.slice(0, 63)));
    expect(new Set(columns).size).toBe(11);
  });
});
