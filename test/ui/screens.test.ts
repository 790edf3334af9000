import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { loadApp } from '../../src/metadata/load.js';
import { startApp, type TestApp, writeFiles } from '../support/app.js';
import { calls } from './calls.js';
import { ANN, BOSS, GUEST, OFFICE } from './office.js';

const FILES = {
  ...OFFICE,
  'one.form.yml': `
object: deal
type: edit
defaults: { closed: '{{today}}' }
sections:
  - label: Main
    fields:
      - title: { required: true }
      - owner: { default: $current_user.id }
      - closed: { visible_when: { field: stage, operator: not in, value: [open] } }
  - { label: Secret, fields: [cost] }`,
  'two.form.yml':
    'object: deal\nlayout: { tabs: [{ label: A, sections: [{ fields: [{ name: title, required: true }] }] }] }',
  'client.page.yml': `
object: client
sections:
  - { type: fields, fields: [name] }
  - { id: deals, type: related_list, relationship: deals, columns: [title] }`,
  'board.page.yml': `
layout: dashboard
components:
  - { id: all, type: metric, data_source: { object: deal, query: { op: count } } }
  - id: ahead
    type: metric
    data_source: { object: deal, filters: [[closed, '>', '{{yesterday}}'], and, [owner, '=', $current_user.id]] }
  - { id: share, type: metric, config: { value: '{{ahead / all}}' } }
  - { id: cost, type: metric, data_source: { object: deal, query: { op: aggregate, function: sum, field: cost } } }
  - { id: bosses, type: metric, permissions: { view: [boss] }, data_source: { object: deal } }
  - { id: map, type: globe }
  - { id: years, type: chart, data_source: { object: deal, query: { op: time_series, field: closed, interval: year } } }`,
  'main.menu.yml': `
items:
  - { label: Board, path: /board }
  - { label: Deals, path: /deals }
  - { label: Boss, items: [{ object: client, permissions: { view: [boss] } }] }
  - { label: Change, form: one, permissions: { object: deal, operation: update } }`,
  'sales.app.yml': 'homepage: /board\nsort_no: 2',
  'admin.app.yml': 'objects: [client]\nsort_order: 1\npermissions: { view: [boss] }',
};

describe('as served', () => {
  let app: TestApp;
  const { view, report, reportError, listed } = calls(() => app);
  beforeAll(async () => {
    app = await startApp(FILES);
  });
  afterAll(() => app.gateway.close());

  it('gives a form with resolved defaults, plain conditions and no hidden field', async () => {
    const [one, two] = await listed('form', ANN);
    expect(one.defaults).toEqual({ owner: 'ann', closed: expect.stringMatching(/^\d{4}-\d\d-\d\d$/) });
    const fields = [
      { name: 'title', required: true },
      { name: 'owner' },
      { name: 'closed', visible_when: { not: { field: 'stage', op: 'in', value: ['open'] } } },
    ];
    expect(one.parts).toEqual([{ sections: [{ label: 'Main', columns: 2, fields }] }]);
    expect(two).toMatchObject({ layout: 'tabs', parts: [{ label: 'A', sections: [{ fields: [fields[0]] }] }] });
  });

  it('cuts a page to the caller, with a note for what cannot be shown', async () => {
    const [{ components }] = await listed('page', ANN);
    expect(components.map(({ id, type }) => `${id} ${type}`)).toEqual([
      'all metric',
      'ahead metric',
      'share metric',
      'map note',
      'years report',
    ]);
    const [all, , share, , years] = components;
    expect([(await report(all.report.name, {}, ANN)).totals.value, share.per.name]).toEqual([3, all.report.name]);
    expect((await report(years.report.name, {}, ANN)).rows[0]).toEqual({ 'closed:year': '2030-01-01', value: 2 });
    expect(await reportError('page:board:bosses', {}, ANN)).toMatchObject({ code: 'NOT_FOUND' });
    expect(await listed('page', null)).toEqual([]);
  });

  it("runs a related list for the page's record", async () => {
    const [, { type, components }] = await listed('page', BOSS);
    const { items } = await view(components[1].view.name, { parameters: { id: 'z' } }, BOSS);
    expect([type, items.map(({ id }) => id)]).toEqual(['detail', ['1', '2']]);
    expect((await reportError(`view:${components[1].view.name}`, {}, BOSS)).message).toContain('"id" is required');
  });

  it('cuts menus and apps to what the caller may open', async () => {
    const shown = async (caller) =>
      (await listed('app', caller)).map(({ name, items }) => `${name}: ${items.map(({ label }) => label)}`);
    expect(await shown(BOSS)).toEqual(['admin: Board,Deals,Boss,Change,Client', 'sales: Board,Deals,Boss,Change']);
    expect(await shown(ANN)).toEqual(['sales: Board,Deals']);
    expect([await shown(GUEST), await shown(null)]).toEqual([['sales: Board'], []]);
  });
});

const SCHEDULE = 'object: deal\nschedule: { recipients: [a@example.com], ';

it.each([
  ['x.view.yml', 'object: deal\ncolumns: [title, amont]', '2:18 The column is left out', true],
  ['x.view.yml', 'object: deal\nfilters: [[stge, "=", won]]', '2:1 The view "x" is left out', false],
  ['x.view.yml', 'object: dael', 'There is no object "dael"', false],
  ['x.view.yml', 'extends: x', 'extends itself', false],
  ['x.view.yml', 'object: deal\ntype: kanban\ngroup_by: title', 'needs a select field', false],
  ['x.view.yml', 'object: deal\ntype: calendar', 'needs a date field', false],
  ['x.view.yml', 'object: deal\ncolums: [title]', 'Unknown key "colums"', true],
  ['x.report.yml', 'data_source: { custom_query: select 1 }', 'Raw SQL is refused', false],
  ['x.report.yml', 'object: deal\ngrouping: { field: title, interval: month }', 'is no date', false],
  ['x.report.yml', 'object: deal\naggregations: [{ field: title, function: sum }]', 'needs a number field', true],
  ['x.report.yml', 'object: deal\nparameters: { a: { type: nope } }', 'Unknown field type', false],
  ['x.report.yml', `${SCHEDULE}frequency: daily }`, 'names no "roles"', true],
  ['x.report.yml', `${SCHEDULE}roles: boss, cron: 99 * * * * }`, 'times are not understood', true],
  ['x.report.yml', `${SCHEDULE}roles: boss, frequency: weekly, timezone: Mars }`, 'times are not understood', true],
  ['x.form.yml', 'object: deal\nfields: [{ stage: { default: nope } }]', 'The default is left out', true],
  ['x.form.yml', 'object: deal\nfields: [{ won: { visible_when: { client.region: x } } }]', 'own fields', true],
  ['x.page.yml', 'components: [{ type: chart, data_source: { query: select 1 } }]', 'Raw SQL is refused', true],
  ['x.menu.yml', 'items: [{ label: A, path: "javascript:alert(1)" }]', 'The menu item is left out', true],
])('warns of %s with %j', async (file, content, message, isKept) => {
  const { problems, ui } = await loadApp([writeFiles({ ...OFFICE, [file]: content })]);
  const said = problems.map((problem) => `${problem.line}:${problem.column} ${problem.message}`);
  expect(said).toContainEqual(expect.stringContaining(message));
  expect(problems.filter(({ severity }) => severity === 'error')).toEqual([]);
  expect(ui[`${file.split('.')[1]}s`].has('x')).toBe(isKept);
});

it('warns of a view permission that names no view', async () => {
  const files = { ...OFFICE, 'for_boss.view.yml': 'name: for_bos\nobject: deal' };
  const { problems } = await loadApp([writeFiles(files)]);
  expect(problems).toMatchObject([{ message: 'There is no view "for_boss".', hint: 'Did you mean "for_bos"?' }]);
});

it('reads a frequency as a cron line', async () => {
  const schedule = `${SCHEDULE}roles: boss, frequency: weekly, days: [monday, friday], time: '08:30' }`;
  const { ui } = await loadApp([writeFiles({ ...OFFICE, 'x.report.yml': schedule })]);
  expect(ui.reports.get('x').schedule.cron).toBe('30 8 * * mon,fri');
});
