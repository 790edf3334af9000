import { beforeAll, describe, expect, test } from 'vitest';
import type { Issue } from '../../src/index.js';
import { ADMIN, startApp, type TestApp } from '../support/app.js';

const files = {
  'team.object.yml': `fields:
  name: text
  open: { type: boolean, default: true }
  cap: number`,
  'team.permission.yml': `object_permissions: { read: [admin, clerk], delete: [admin, clerk] }
field_permissions: { cap: { read: [admin] } }`,
  'team.validation.yml': `rules:
  - name: no_live_jobs
    type: dependency
    condition: { has_related: { object: job, relation_field: team, filter: { field: kind, value: live } } }`,
  'job.object.yml': `fields:
  title: { type: text, max_length: 10 }
  kind: text
  team: { reference_to: team, related_name: jobs, deleteBehavior: cascade }
  helpers: { reference_to: team, multiple: true, related_name: helped }
  starts: date
  ends: date
  hours: number
  rate: number
  cost: { formula: hours * rate, data_type: number }
  phone: text
  approver: text`,
  'job.permission.yml': `object_permissions: { read: [admin, clerk], create: [admin, clerk], update: [admin, clerk] }
field_permissions: { rate: { read: [admin] } }
field_masking: { phone: { mask_format: '***{last2}', visible_to: [admin] } }
row_level_security:
  default_rule: { field: kind, operator: '!=', value: secret }
  exceptions: [{ role: admin, bypass: true }]`,
  'job.validation.yml': `rules:
  - name: dates
    type: cross_field
    condition: { field: ends, operator: '>=', compare_to: starts }
    error_code: DATES
    message: { en: 'Ends {{ends}}, starts {{starts}}.', de: 'Endet {{ends}}.' }
  - { name: hours, type: field, field: hours, operator: '>', value: 0, message: 'From {{old_hours}} to {{hours}}.' }
  - name: titled
    type: conditional
    condition: { field: hours, operator: '>', value: 100 }
    rule: { field: title, operator: not_empty }
  - name: cap
    type: business_rule
    constraint: { expression: cost <= owner.cap, relationships: { owner: { via: team, field: cap } } }
    message: '{{team.name}} allows {{team.cap}}, not {{cost}} at {{rate}}. Call {{phone}}.'
  - name: approved
    type: business_rule
    constraint:
      any_of: [{ field: rate, operator: '>', value: 900 }, { field: kind, value: risky }]
      then_require: [approver]
  - name: open_team
    type: dependency
    fields: [team]
    condition: { lookup: { object: team, via: team, validate: { field: open, value: true } } }
  - { name: few_helpers, type: custom, validator: record.helpers.length < 2 }
  - { name: long, type: field, severity: warning, apply_when: kind == 'quick', rule: hours < 5, message: Long. }
  - { name: kept, type: field, trigger: [delete], rule: kind != 'secret', message: '{{title}} is kept.' }`,
  'tag.object.yml': `fields: { name: text, shelf: text, retired: boolean }
validation:
  rules:
    - { name: on_shelf, type: unique, field: name, case_sensitive: false, scope: shelf, apply_when: '!retired' }`,
  'code.object.yml': `fields: { text: text, size: number, retired: boolean }
validation:
  rules:
    - { name: live, type: unique, fields: [text, size], scope: { field: retired, operator: '!=', value: true } }`,
  'form.object.yml': `fields:
  name: text
  short: { type: text, max_length: 3, message: { en: Too long., de: Zu lang. } }
  data: object
  at: datetime
  sum: { type: number, exact: true }
  marks: { options: [a, b], multiple: true }
validation_rules:
  short: { script: 'name.toUpperCase().startsWith(short) && name.toLowerCase() != short' }
  kinds: { script: "data.size < 3 && at < $now && sum != 9007199254740993 && !marks.includes('b')" }`,
  'word.object.yml': `fields:
  text: { type: text, required: true }
  size: { formula: text.length, data_type: number }
validation:
  rules:
    - { name: fair, type: async, validator: isFair, timeout: 200, message: '{{text}} is unfair.' }`,
  'note.object.yml': `fields: { text: text, author: { type: text, required: true } }
validation:
  rules:
    - { name: signed, type: custom, validator: isSigned, fields: [text] }`,
  'note.hook.ts': 'export const isSigned = ({ text, author }) => text.endsWith(author.trim());',
  'word.hook.ts': `export async function isFair({ text, size }, { api, signal, previousData }) {
  if (text === 'slow') await new Promise((resolve) => signal.addEventListener('abort', resolve));
  if (text === 'crash') throw new Error('The dictionary is closed.');
  if (text === 'silent') return undefined;
  if (size > 8) return 'Too long at ' + size + ', after ' + previousData?.text + '.';
  return (await api.count('tag', { name: text })) === 0;
}`,
};

const CLERK = { userId: 'c', roles: ['clerk'] };

let app: TestApp;
beforeAll(async () => {
  app = await startApp(files);
  expect(app.gateway.warnings).toEqual([]);
});

const issuesOf = (write: Promise<unknown>): Promise<Issue[]> =>
  write.then(
    () => [],
    (error) => error.issues ?? Promise.reject(error),
  );
const broken = async (write: Promise<unknown>) => (await issuesOf(write)).map(({ rule }) => rule);
const said = async (write: Promise<unknown>) => (await issuesOf(write)).map(({ message }) => message).join(' ');
const create = async (object: string, data: Record<string, unknown>) =>
  String((await app.repo(object).create(data)).id);

describe('conditions', () => {
  test('pass over missing values, and fail together with the faults of fields', async () => {
    expect(await broken(app.repo('job').create({ ends: '2030-01-01' }))).toEqual([]);
    const input = { title: 'Far too long a title', starts: '2030-02-01', ends: '2030-01-01', hours: 0 };
    const { code, issues } = await app.error('mutation($input: JobCreateInput!) { createJob(input: $input) { id } }', {
      input,
    });
    expect(code).toBe('VALIDATION_FAILED');
    expect(issues).toEqual([
      expect.objectContaining({ field: 'title', rule: 'max_length' }),
      { field: 'ends', rule: 'dates', message: 'Ends 2030-01-01, starts 2030-02-01.', code: 'DATES' },
      { field: 'hours', rule: 'hours', message: 'From  to 0.' },
    ]);
  });

  test('in code wait for every field, also one that the rule does not name', async () => {
    expect(await broken(app.repo('note').create({ text: 'Hello' }))).toEqual(['required']);
    expect(await broken(app.repo('note').create({ text: 'Hello', author: 'A' }))).toEqual(['signed']);
  });

  test('do not judge a value that was refused already', async () => {
    expect(await broken(app.repo('job').create({ hours: 200, title: 'Far too long a title' }))).toEqual(['max_length']);
    expect(await broken(app.repo('job').create({ hours: 200, title: '' }))).toEqual(['titled']);
  });

  test('see the stored record overlaid with the change', async () => {
    const id = await create('job', { starts: '2030-02-01', ends: '2030-03-01', hours: 3 });
    expect(await broken(app.repo('job').update(id, { starts: '2030-04-01' }))).toEqual(['dates']);
    expect(await said(app.repo('job').update(id, { hours: -1 }))).toBe('From 3 to -1.');
    expect(await broken(app.repo('job').update(id, { starts: '2030-04-01', ends: null }))).toEqual([]);
  });

  test('demand what a business rule requires', async () => {
    expect(await broken(app.repo('job').create({ rate: 901 }))).toEqual(['approved']);
    expect(await broken(app.repo('job').create({ kind: 'risky', approver: 'a' }))).toEqual([]);
  });

  test('read formulas, lookups and lists as they would become', async () => {
    const [team, other] = [await create('team', { cap: 100 }), await create('team', {})];
    const id = await create('job', { team, hours: 10, rate: 10, helpers: [other] });
    expect(await broken(app.repo('job').update(id, { hours: 11 }))).toEqual(['cap']);
    expect(await broken(app.repo('job').update(id, { hours: 11, team: other }))).toEqual([]);
    expect(await broken(app.repo('job').update(id, { helpers: [team, other] }))).toEqual(['few_helpers']);
  });

  test('read values of every kind', async () => {
    const good = {
      name: 'äpfel',
      short: 'ÄP',
      data: { size: 2 },
      at: new Date(0),
      sum: '9007199254740992',
      marks: ['a'],
    };
    const changes = [
      {},
      { short: 'X' },
      { data: { size: 3 } },
      { at: '2999-01-01T00:00:00Z' },
      { sum: '9007199254740993' },
      { marks: ['a', 'b'] },
    ];
    const issues = await issuesOf(app.repo('form').createMany(changes.map((change) => ({ ...good, ...change }))));
    expect(issues.map(({ path, rule }) => `${path} ${rule}`)).toEqual([
      '1 short',
      '2 kinds',
      '3 kinds',
      '4 kinds',
      '5 kinds',
    ]);
  });

  test('with "fields" are skipped by an update that changes none of them', async () => {
    const team = await create('team', {});
    const id = await create('job', { team });
    await app.repo('team').update(team, { open: false });
    expect(await broken(app.repo('job').update(id, { team, title: 'Same team' }))).toEqual([]);
    expect(await broken(app.repo('job').create({ team }))).toEqual(['open_team']);
  });

  test('hold for bulk and nested writes, and say which record failed', async () => {
    const many = await issuesOf(app.repo('job').createMany([{ hours: 1 }, { hours: 0 }]));
    const nested = await issuesOf(app.repo('team').create({ name: 'Lost', jobs: { create: [{ hours: 0 }] } }));
    expect([many[0]?.path, nested[0]?.path]).toEqual([[1], ['jobs', 'create', 0]]);
    expect(await app.repo('team').count({ name: 'Lost' })).toBe(0);
    await app.repo('job').createMany([
      { id: 'early', kind: 'bulk', starts: '2030-01-01' },
      { id: 'late', kind: 'bulk', starts: '2030-09-01' },
    ]);
    const bulk = await issuesOf(app.repo('job').updateMany({ kind: 'bulk' }, { ends: '2030-06-01' }));
    expect(bulk).toEqual([expect.objectContaining({ rule: 'dates', id: 'late' })]);
  });

  test('cost one statement, however many rules and records there are', async () => {
    const records = Array.from({ length: 50 }, () => ({ hours: 1 }));
    const statements = await app.statementsOf(() => app.repo('job').createMany(records));
    expect(statements.map((text) => text.split(' ')[0])).toEqual(['select', 'insert', 'select']);
  });

  test('can stop a delete', async () => {
    const team = await create('team', { jobs: { create: [{ kind: 'live' }] } });
    expect(await broken(app.repo('team').delete(team))).toEqual(['no_live_jobs']);
    await app.repo('job').updateMany({ team }, { kind: 'done' });
    expect(await app.repo('team').delete(team)).toBe(1);
  });
});

describe('messages', () => {
  test.each([
    ['de-AT, en;q=0.5', 'Endet 2030-01-01.'],
    ['fr', 'Ends 2030-01-01, starts 2030-02-01.'],
  ])('follow Accept-Language: %s', async (language, message) => {
    const mutation = 'mutation { createJob(input: { starts: "2030-02-01", ends: "2030-01-01" }) { id } }';
    expect(await app.error(mutation, {}, ADMIN, { 'accept-language': language })).toMatchObject({ message });
  });

  test('of a field are translated too', async () => {
    const forms = app.repo('form', { isSystem: true, languages: ['de-CH'] });
    expect(await said(forms.create({ short: 'ABCD' }))).toBe('Zu lang.');
  });

  test('show only what the caller may read, also when code acts as the system', async () => {
    const team = await create('team', { name: 'Reds', cap: 50 });
    const id = await create('job', { team, hours: 1, rate: 7, phone: '555-0142' });
    const guarded = 'Reds allows (hidden), not (hidden) at (hidden). Call ***42.';
    expect(await said(app.repo('job', CLERK).update(id, { hours: 10 }))).toBe(guarded);
    expect(await said(app.gateway.createContext(CLERK).sudo().object('job').update(id, { hours: 10 }))).toBe(guarded);
    expect(await said(app.repo('job').update(id, { hours: 10 }))).toBe('Reds allows 50, not 70 at 7. Call 555-0142.');
  });

  test('show nothing of a hidden record that a cascade reaches', async () => {
    const team = await create('team', { jobs: { create: [{ kind: 'secret', title: 'Merger' }] } });
    expect(await said(app.repo('team', CLERK).delete(team))).toBe('(hidden) is kept.');
    expect(await said(app.repo('team', ADMIN).delete(team))).toBe('Merger is kept.');
  });

  test('of a warning come back beside a stored write only', async () => {
    const quick = 'a: createJob(input: { kind: "quick", hours: 9 }) { hours }';
    expect(await app.graphql(`mutation { ${quick} }`)).toEqual({
      data: { a: { hours: 9 } },
      extensions: { warnings: [{ field: 'hours', rule: 'long', message: 'Long.', severity: 'warning' }] },
    });
    const undone = await app.graphql(`mutation @atomic { ${quick} b: createJob(input: { hours: 0 }) { id } }`);
    expect([undone.data, undone.extensions?.warnings]).toEqual([null, undefined]);
  });
});

describe('unique rules', () => {
  test('ignore case within their scope, and pass missing values', async () => {
    const tags = app.repo('tag');
    const id = await create('tag', { name: 'Ärger' });
    await tags.createMany([{ name: 'ärger', shelf: 'top' }, {}, {}, { name: 'ÄRGER', shelf: 'low' }]);
    expect(await issuesOf(tags.create({ name: 'äRGER' }))).toEqual([
      { field: 'name', rule: 'on_shelf', message: 'Another record already has this "name".' },
    ]);
    expect(await broken(tags.update(id, { shelf: 'top' }))).toEqual(['on_shelf']);
    expect(await broken(tags.update(id, { name: 'ÄrgeR' }))).toEqual([]);
    expect(await broken(tags.create({ name: 'Ärger', retired: true }))).toEqual([]);
  });

  test('count only the records that pass a scope', async () => {
    const old = await create('code', { text: 'a', size: 1, retired: true });
    await app.repo('code').createMany([
      { text: 'a', size: 1 },
      { text: 'a', size: 2 },
      { text: 'A', size: 1 },
    ]);
    expect(await broken(app.repo('code').update(old, { retired: false }))).toEqual(['live']);
  });

  test('see duplicates within one batch', async () => {
    const issues = await issuesOf(app.repo('tag').createMany([{ name: 'x' }, { name: 'y' }, { name: 'X' }]));
    expect(issues.map(({ path }) => path)).toEqual([[2]]);
    await app.repo('tag').createMany(['p', 'q'].map((name) => ({ name, shelf: 'pair' })));
    expect(await broken(app.repo('tag').updateMany({ shelf: 'pair' }, { name: 'r' }))).toEqual(['on_shelf']);
  });

  test('have an index, which a restart leaves alone', async () => {
    const indexes = () => app.database.query("select oid::text from pg_class where relname like 'tag\\_name\\_idx%'");
    const before = await indexes();
    await app.gateway.reload();
    expect([before.length, await indexes()]).toEqual([1, before]);
  });

  test.each([1, 300])('let one of several racing writes of %i win', async (size) => {
    const batch = (name: string, writer: number) =>
      Array.from({ length: size }, (_, at) => ({ name: at ? `${writer} ${at}` : name, shelf: `race ${size}` }));
    const writes = ['race', 'RACE', 'Race', 'racE'].map((name, writer) =>
      broken(app.repo('tag').createMany(batch(name, writer))),
    );
    expect((await Promise.all(writes)).flat()).toEqual(['on_shelf', 'on_shelf', 'on_shelf']);
  });
});

describe('a function from the hook file', () => {
  test('passes only with true, and may give the message', async () => {
    const words = app.repo('word');
    await create('tag', { name: 'taken' });
    expect(await said(words.create({ text: 'taken' }))).toBe('taken is unfair.');
    expect(await said(words.create({ text: 'silent' }))).toBe('silent is unfair.');
    const id = await create('word', { text: 'short' });
    expect(await said(words.update(id, { text: 'elaborate' }))).toBe('Too long at 9, after short.');
  });

  test('is not called with a record that has faults', async () => {
    expect(await broken(app.repo('word').create({}))).toEqual(['required']);
  });

  test('refuses the write when it throws or its time is up', async () => {
    await expect(create('word', { text: 'crash' })).rejects.toMatchObject({ code: 'REJECTED' });
    expect(await said(create('word', { text: 'slow' }))).toBe('The rule "fair" timed out after 200 ms.');
    expect(await app.repo('word').count({ text: ['slow', 'crash'] })).toBe(0);
  });
});
