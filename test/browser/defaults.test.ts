import { expect, it } from 'vitest';
import { writeFiles } from '../support/app.js';
import { button, eventually, firstColumn, heading, input, pick, siteFor } from './support.js';

const PIXEL = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==';

const site = siteFor('dev', () =>
  writeFiles({
    // The console must do without it.
    'objectgate.config.yml': { introspection: false },
    'sample.object.yml': `
fields:
  name: { type: text, required: true }
  page: { type: html }
  notes: { type: markdown }
  link: { type: text }
  amount: { type: number, exact: true }
  ratio: { type: number }
  done: { type: boolean }
  day: { type: date }
  moment: { type: datetime }
  alarm: { type: time }
  tags: { type: select, multiple: true, options: [red, { value: two words, label: Two words }] }
  secret: { type: password }
  photo: { type: image }
  place: { type: location }
  extra: { type: object }
  rows: { type: grid }
  taste: { type: vector, dimension: 2 }
`,
    'item.object.yml': { fields: { name: { type: 'text' } } },
    'item.data.yml': Array.from({ length: 30 }, (_, index) => ({ id: `a/b %25 ${index}`, name: `Item ${index + 10}` })),
    'mixed.page.yml': {
      layout: 'dashboard',
      components: [
        { id: 'lost', type: 'metric', label: 'Lost', data_source: { object: 'nothing', query: { op: 'count' } } },
        { id: 'items', type: 'metric', label: 'Items', data_source: { object: 'item', query: { op: 'count' } } },
      ],
    },
  }),
);

it('needs no sign-in under dev, and shows a note for a component that cannot be shown', async () => {
  const page = await site.open('/console');
  await page.getByRole('note').getByText('Lost').waitFor();
  await page.getByRole('region', { name: 'Items' }).getByText('30').waitFor();
});

it('pages a default list, and opens and deletes a record whatever its id', async () => {
  const page = await site.open('/console/objects/item');
  await button(page, 'Next page').click();
  await eventually(() => firstColumn(page)).toHaveLength(5);
  await button(page, 'Previous page').click();
  await eventually(() => firstColumn(page)).toHaveLength(25);
  await page.getByRole('link', { name: 'Item 12' }).click();
  await page.reload();
  await heading(page, 'Item 12');
  await button(page, 'Actions').click();
  await page.getByRole('menuitem', { name: 'Delete' }).click();
  await button(page, 'Delete').click();
  await page.getByText('29 records').waitFor();
});

it('stores what is entered in each kind of input, and on an edit only what changed', async () => {
  const page = await site.open('/console/objects/sample/new');
  const typed = {
    Name: 'Everything',
    Amount: '12345678901234567890.123',
    Day: '2026-03-01',
    Moment: '2026-03-01T20:30',
    Alarm: '07:05',
    Secret: 'open sesame',
    Latitude: '-10.5',
    Longitude: '20',
    Extra: '{ "a": ',
    Taste: '1, 0.5',
    'Column name': 'step',
  };
  for (const [label, text] of Object.entries(typed)) await input(page, label).fill(text);
  await input(page, 'Ratio').pressSequentially('-1.05');
  await input(page, 'Done').check();
  await pick(page, 'Tags', 'Two words');
  await page.keyboard.press('Escape');
  await button(page, 'Add column').click();
  await button(page, 'Add row').click();
  await input(page, 'step').fill('boil');
  await input(page, 'Photo').setInputFiles({
    name: 'dot.png',
    mimeType: 'image/png',
    buffer: Buffer.from(PIXEL, 'base64'),
  });
  await button(page, 'dot.png').waitFor();
  await button(page, 'Save').click();
  await page.getByText('This is not valid JSON.').waitFor();
  await input(page, 'Extra').fill('{ "a": 1 }');
  await button(page, 'Save').click();
  await heading(page, 'Everything');
  await page.locator('dd img[src^="data:image/png"]').waitFor();

  const stored = async () =>
    (
      await site.data(
        '{ sampleList(filters: "done=true") { id name amount ratio day moment alarm tags photo place extra rows taste } }',
      )
    ).sampleList[0];
  const created = await stored();
  expect(created).toMatchObject({
    amount: '12345678901234567890.123',
    ratio: -1.05,
    day: '2026-03-01',
    moment: '2026-03-02T01:30:00.000Z',
    alarm: '07:05:00',
    tags: ['two words'],
    photo: { name: 'dot.png' },
    place: { lat: -10.5, lng: 20 },
    extra: { a: 1 },
    rows: [{ step: 'boil' }],
    taste: [1, 0.5],
  });

  await page.getByRole('link', { name: 'Edit' }).click();
  await input(page, 'Name').fill('Renamed');
  await input(page, 'Amount').focus();
  await site.data(`mutation { updateSample(id: "${created.id}", input: { ratio: 7 }) { id } }`);
  await button(page, 'Save').click();
  await heading(page, 'Renamed');
  expect(await stored()).toEqual({ ...created, name: 'Renamed', ratio: 7 });
});

it.each([
  ['under the content security policy', false],
  ['without the policy too', true],
])('runs nothing that a record holds, %s', async (_, bypassCSP) => {
  const run = 'window.ran = true';
  const markup = `<b>kept</b><script>${run}</script><img src="x" onerror="${run}"><svg onload="${run}"></svg>
<a href="javascript:${run}">bait</a><iframe srcdoc="<script>parent.ran = true</script>"></iframe><form><input></form>`;
  const record = {
    name: `<img src=x onerror="${run}">`,
    page: markup,
    notes: `[bait](javascript:void(window.ran=true))\n\n${markup}`,
    link: markup,
    photo: { name: markup, url: 'data:text/html,x' },
  };
  const { createSample } = await site.data(
    'mutation ($record: SampleCreateInput!) { createSample(input: $record) { id } }',
    undefined,
    { record },
  );
  // Chromium reports the handlers that it meets in the inert document where the text is cleaned.
  const allowed = /inline event handler/;
  const page = await site.open(`/console/objects/sample/records/${createSample.id}`, { bypassCSP, allowed });
  await heading(page, record.name);
  await eventually(() => page.locator('.rich-text b').allTextContents()).toEqual(['kept', 'kept']);
  for (const bait of await page.locator('.rich-text').getByText('bait').all()) await bait.click();
  expect(
    await page
      .locator('main :is(script, iframe, form, input, img, [onload], [href^="javascript"], [href^="data"])')
      .count(),
  ).toBe(0);
  expect(await page.evaluate('window.ran')).toBeUndefined();
});

it('serves a strict policy with the page, and its assets compressed and for keeps', async () => {
  const response = await fetch(site.url('/console/objects/item/'));
  const policy = response.headers.get('content-security-policy');
  expect(policy).toContain("default-src 'none'; script-src 'self';");
  expect(policy).not.toContain('unsafe');
  const [, script = ''] = /<script [^>]*src="([^"]+)"/.exec(await response.text()) ?? [];
  const { headers } = await fetch(new URL(script, response.url));
  expect([headers.get('content-encoding'), headers.get('cache-control')]).toEqual([
    'gzip',
    expect.stringContaining('immutable'),
  ]);
  expect((await fetch(site.url('/console/assets/..%2Fmanifest.json'))).status).toBe(404);
});
