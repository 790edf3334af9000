import { afterAll, beforeAll, expect, it } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { calls } from './calls.js';

const SAM = { userId: 'sam', roles: ['sales'] };

let app: TestApp;
const { view, report, listed } = calls(() => app);
beforeAll(async () => {
  app = await startApp('schemas');
});
afterAll(() => app.gateway.close());

const leaves = (components) => components.flatMap((one) => (one.components ? leaves(one.components) : one));

it.each([
  ['an admin', undefined],
  ['a sales person', SAM],
])('runs every view, report and page component of the demo for %s', async (_, caller) => {
  const pages = await listed('page', caller);
  const components = [
    ...(await listed('view', caller)).map((view) => ({ view })),
    ...(await listed('report', caller)).map((report) => ({ report })),
    ...pages.flatMap((page) => leaves(page.components)).filter(({ type }) => type !== 'form'),
  ];
  expect(components).toHaveLength(22);
  const parameters = { id: 'sleepy-otter' };
  for (const one of components) {
    const totals = one.report ?? one.view.report;
    if (totals) expect((await report(totals.name, { parameters }, caller)).count).toBeGreaterThanOrEqual(0);
    else expect((await view(one.view.name, { parameters }, caller)).columns).toEqual(one.view.columns);
  }
});

it('shows the navigation in German', async () => {
  const [shop] = await listed('app?lang=de', SAM);
  expect(shop.items.map(({ label }) => label)).toEqual(['Übersicht', 'Verkauf', 'Projekte', 'Berichte']);
});
