import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startApp, type TestApp, writeFiles } from '../support/app.js';
import { calls } from '../ui/calls.js';

let app: TestApp;
const { view, report, listed } = calls(() => app);

const REPORTS = {
  'sales.report.yml': `
object: invoice_line
grouping: [invoice.billing_country, track.genre]
aggregations:
  lines: { function: count }
  sum: { function: sum, field: amount }
  avg: { function: avg, field: amount }
  buyers: { function: distinct_count, field: invoice.customer }`,
  'years.report.yml': `
object: invoice
matrix:
  rows: billing_country
  columns: { field: invoice_date, group_by: year }
  values:
    sum: { function: sum, field: total }
    median: { function: median, field: total }
    spread: { function: stddev, field: total }`,
  'artists.report.yml': `
type: chart
object: invoice_line
parameters: { since: { type: date } }
filters: [[invoice.invoice_date, '>=', $since]]
grouping: track.album.artist
aggregations: { sum: { function: sum, field: amount } }
sort: '!sum'
limit: 10`,
};

describe('on Chinook, figures equal plain SQL', () => {
  beforeAll(async () => {
    app = await startApp({}, { dir: ['../shared/chinook/app', writeFiles(REPORTS)] });
  });
  afterAll(() => app.gateway.close());

  const SALES = 'from invoice_line l join invoice i on i.id = l.invoice join track t on t.id = l.track';
  const AMOUNT = 'l.unit_price * l.quantity';

  async function expectSame(rows, keys, sql) {
    const expected = await app.database.query(sql, []);
    const cell = (text) => (/^[\d.]+$/.test(text ?? '') ? expect.closeTo(Number(text), 9) : text);
    expect(expected.length).toBeGreaterThan(0);
    expect(rows.map((row) => keys.map((key) => row[key]))).toEqual(expected.map((row) => [...row].map(cell)));
  }

  it('for a summary, its subtotals and its total', async () => {
    const { rows, subtotals, totals } = await report('sales');
    const keys = ['lines', 'sum', 'avg', 'buyers'];
    const rest = `count(*), sum(${AMOUNT}), avg(${AMOUNT}), count(distinct i.customer) ${SALES} join genre g on g.id = t.genre`;
    const country = 'invoice.billing_country';
    await expectSame(
      rows,
      [country, 'track.genre', ...keys],
      `select billing_country, g.name, ${rest} group by 1, 2 order by 1, 2`,
    );
    await expectSame(subtotals[0], [country, ...keys], `select billing_country, ${rest} group by 1 order by 1`);
    await expectSame([totals], keys, `select ${rest}`);
  });

  it('for a matrix and both its margins', async () => {
    const { rows, subtotals, acrossTotals } = await report('years');
    const keys = ['sum', 'median', 'spread'];
    const rest = 'sum(total), percentile_cont(0.5) within group (order by total), stddev(total) from invoice';
    const [year, key] = ["to_char(invoice_date, 'YYYY-01-01')", 'invoice_date:year'];
    await expectSame(
      rows,
      ['billing_country', key, ...keys],
      `select billing_country, ${year}, ${rest} group by 1, 2 order by 1, 2`,
    );
    await expectSame(
      subtotals[0],
      ['billing_country', ...keys],
      `select billing_country, ${rest} group by 1 order by 1`,
    );
    await expectSame(acrossTotals, [key, ...keys], `select ${year}, ${rest} group by 1 order by 1`);
  });

  it('for a ranking with a parameter', async () => {
    const { rows } = await report('artists', { parameters: { since: '2011-01-01' } });
    const joins = 'join album a on a.id = t.album join artist r on r.id = a.artist';
    const sql = `select r.name, sum(${AMOUNT}) ${SALES} ${joins} where invoice_date >= '2011-01-01' group by r.id order by 2 desc, 1 limit 10`;
    await expectSame(rows, ['track.album.artist', 'sum'], sql);
  });
});

const leaves = (components) => components.flatMap((one) => (one.components ? leaves(one.components) : one));

it("runs the project tracker's view, report and pages", async () => {
  app = await startApp('../shared/corpus/project-tracker');
  const pages = await listed('page');
  expect(pages.map(({ type }) => type).sort()).toEqual(['custom', 'custom', 'dashboard', 'detail']);
  const parameters = { id: (await view('all_projects')).items[0].id };
  const components = pages.flatMap((page) => leaves(page.components));
  for (const one of components) {
    if (one.view) expect((await view(one.view.name, { parameters })).columns).not.toEqual([]);
    if (one.report) expect((await report(one.report.name, { parameters })).totals).toHaveProperty('value');
  }
  expect(components.flatMap(({ form }) => form?.layout ?? [])).toEqual(['wizard', 'plain']);
  expect((await report('project_status_summary')).totals.count).toBe(await app.repo('projects').count());
  expect((await listed('app'))[0]).toMatchObject({
    home: { to: 'object', name: 'kitchen_sink' },
    items: { length: 3 },
  });
  await app.gateway.close();
});

it('gives the ERP its menu', async () => {
  app = await startApp('../shared/corpus/enterprise-erp');
  expect((await listed('app'))[0].items).toMatchObject([{ label: 'Projects', items: { length: 2 } }]);
  await app.gateway.close();
});
