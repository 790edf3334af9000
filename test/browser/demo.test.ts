import { readFileSync } from 'node:fs';
import { SignJWT } from 'jose';
import type { Locator, Page } from 'playwright-core';
import { beforeAll, expect, it } from 'vitest';
import { button, eventually, firstColumn, heading, input, pick, SECRET, siteFor } from './support.js';

const site = siteFor('serve', () => 'schemas');

const tokenOf = (id: string, role: string, expires = '1h') =>
  new SignJWT({ roles: [role] })
    .setProtectedHeader({ alg: 'HS256' })
    .setSubject(id)
    .setExpirationTime(expires)
    .sign(Buffer.from(SECRET));

let manager: string;
let sales: string;
beforeAll(async () => {
  [manager, sales] = await Promise.all([tokenOf('max', 'manager'), tokenOf('sam', 'sales')]);
});

const statusOf = async (id: string) => (await site.data(`{ order(id: "${id}") { status } }`, manager)).order.status;

async function signIn(page: Page, password: string) {
  await input(page, 'Email or user name').fill('sam@example.com');
  await input(page, 'Password').fill(password);
  await page.keyboard.press('Enter');
}

it('signs in at a deep link, shows only what the person may see, and signs out', async () => {
  const page = await site.open('/console/objects/order');
  await signIn(page, 'not-the-password');
  await page.getByRole('alert').waitFor();
  await signIn(page, 'demo-sales');
  await eventually(() => firstColumn(page)).toHaveLength((await site.data('{ orderCount }', sales)).orderCount);
  expect(await page.getByText('Sue Sales').count()).toBe(0);
  await button(page, 'Account').click();
  await page.getByRole('menuitem', { name: 'Sign out' }).click();
  await input(page, 'Password').waitFor();
});

it('asks for a sign-in when the stored token has run out', async () => {
  const page = await site.open('/console', { token: await tokenOf('sam', 'sales', '-1h'), allowed: /401/ });
  await signIn(page, 'demo-sales');
  await heading(page, 'Overview');
});

it('keeps what was typed when the token runs out, and saves it after a new sign-in', async () => {
  const page = await site.open('/console/objects/customer/records/sleepy-otter/edit', { token: sales, allowed: /401/ });
  await input(page, 'Notes').fill('Typed slowly');
  await page.evaluate((token) => localStorage.setItem('objectgate.token', token), await tokenOf('sam', 'sales', '-1h'));
  await button(page, 'Save').click();
  await signIn(page, 'demo-sales');
  await page.getByRole('dialog').waitFor({ state: 'hidden' });
  await button(page, 'Save').click();
  await heading(page, 'Sleepy Otter Cafe');
  expect(await site.data('{ customer(id: "sleepy-otter") { notes } }', sales)).toEqual({
    customer: { notes: 'Typed slowly' },
  });
});

it('shows the first screen, charts included, with under 300 kB of compressed script', async () => {
  const page = await site.open('/console', { token: manager });
  await page.getByRole('img', { name: /Jan 2026: / }).waitFor();
  await page.getByRole('region', { name: 'Shipped' }).getByText('3,885.30').waitFor();
  const sizes = await page.evaluate(() =>
    (performance.getEntriesByType('resource') as PerformanceResourceTiming[])
      .filter(({ name }) => name.endsWith('.js'))
      .map(({ encodedBodySize }) => encodedBodySize),
  );
  const total = sizes.reduce((sum, size) => sum + size);
  expect(total).toBeGreaterThan(100_000);
  expect(total).toBeLessThan(300_000);
});

it('searches and sorts, keeps both in the address, and explains a bad search', async () => {
  const page = await site.open('/console/objects/product/all', { token: manager });
  await page.getByRole('searchbox').fill('category=green');
  await eventually(() => firstColumn(page)).toEqual(['Jasmine Cloud', 'Morning Lawn']);
  await button(page, 'Price').click();
  await eventually(() => firstColumn(page)).toEqual(['Morning Lawn', 'Jasmine Cloud']);
  await page.reload();
  await eventually(() => firstColumn(page)).toEqual(['Morning Lawn', 'Jasmine Cloud']);
  await page.getByRole('searchbox').fill('prise>3');
  await page.getByText('Did you mean "price"?').waitFor();
});

it('shows what somebody else changes while a list is open', async () => {
  const page = await site.open('/console/objects/customer/all', { token: manager });
  await page.getByText('Sleepy Otter Cafe').waitFor();
  // The change is repeated, since the page does not show when its subscription has begun.
  await eventually(async () => {
    await site.data(
      `mutation { updateCustomer(id: "odd-jar", input: { name: "The Even Jar ${Date.now()}" }) { id } }`,
      manager,
    );
    return page.getByText('The Even Jar').count();
  }).toBe(1);
});

it('creates an order and a line through forms, with defaults, valid states and errors beside their fields', async () => {
  const page = await site.open('/console/objects/order/new', { token: sales });
  await eventually(() => input(page, 'Owner').inputValue()).toBe('Sam Sales');
  expect(await input(page, 'Shipped At').count()).toBe(0);
  await input(page, 'Status').click();
  await eventually(() => page.getByRole('option').allTextContents()).toEqual(['Draft', 'Submitted']);
  await button(page, 'Save').click();
  await page.getByText('Customer is required.').waitFor();
  expect(await input(page, 'Customer').getAttribute('aria-invalid')).toBe('true');
  await pick(page, 'Customer', 'Sleepy Otter Cafe', 'otter');
  await button(page, 'Save').click();
  await heading(page, /^SO-\d+$/);

  await page.getByRole('link', { name: 'Add' }).click();
  await pick(page, 'Product', 'Slow Dragon', 'slow');
  await input(page, 'Quantity').fill('3');
  await input(page, 'Unit Price').fill('56');
  await button(page, 'Save').click();
  await page.getByRole('region', { name: 'Details' }).getByText('168.00').waitFor();
});

it('walks through a wizard, which demands a field only under its condition', async () => {
  const page = await site.open('/console/objects/project/new', { token: manager });
  await input(page, 'Name').fill('Winter blend');
  await input(page, 'Budget').fill('9000.50');
  await button(page, 'Next').click();
  await page.getByText('This is required.').waitFor();
  await input(page, 'Brief').fill('With **cinnamon**');
  await button(page, 'Next').click();
  await pick(page, 'Members', 'Sue Sales');
  await page.keyboard.press('Escape');
  await pick(page, 'Role', 'Lead');
  await button(page, 'Next').click();
  await button(page, 'Save').click();
  await page.locator('strong', { hasText: 'cinnamon' }).waitFor();
  const { projectList } = await site.data(
    '{ projectList(filters: "Winter") { budget owner_id members_attrs { value role } } }',
    manager,
  );
  expect(projectList).toEqual([{ budget: 9000.5, owner_id: 'max', members_attrs: [{ value: 'sue', role: 'lead' }] }]);
});

async function drag(page: Page, card: Locator, lane: Locator) {
  await card.getByText('Total').hover();
  await page.mouse.down();
  const { x = 0, y = 0 } = (await lane.boundingBox()) ?? {};
  await page.mouse.move(x + 60, y + 120, { steps: 6 });
  await lane.and(page.locator('[data-over], [data-closed]')).waitFor();
  await page.mouse.up();
}

it('drags a card to a state that it may reach, and to no other', async () => {
  const page = await site.open('/console/views/order_board', { token: manager });
  const lane = (name: string) => page.getByRole('region', { name, exact: true });
  const card = (within: Locator) => within.getByRole('article').filter({ hasText: 'SO-0009' });
  await drag(page, card(lane('Rejected')), lane('Approved'));
  await eventually(() => page.locator('[data-closed]').count()).toBe(0);
  expect(await card(lane('Approved')).count()).toBe(0);
  await drag(page, card(lane('Rejected')), lane('Draft'));
  await card(lane('Draft')).waitFor();
  await eventually(() => statusOf('order-09')).toBe('draft');
});

it('approves an order from the inbox, keeps the history, and tells its owner', async () => {
  const page = await site.open('/console', { token: manager });
  await eventually(async () => (await site.data('{ myApprovals { id } }', manager)).myApprovals).toHaveLength(2);
  await page.getByRole('link', { name: 'Approvals' }).click();
  await button(page.getByRole('article').filter({ hasText: 'SO-0011' }), 'Approve').click();
  await input(page, 'Comment').fill('Fine by me');
  await button(page.getByRole('dialog'), 'Approve').click();
  await eventually(() => page.getByRole('article').count()).toBe(1);
  await eventually(() => statusOf('order-11')).toBe('approved');
  await eventually(async () => (await site.data('{ myNotifications { id } }', sales)).myNotifications).toHaveLength(1);

  const owner = await site.open('/console', { token: sales });
  await button(owner, 'Notifications').click();
  await owner.getByRole('menuitem', { name: /SO-0011 is approved/ }).click();
  await owner.getByRole('region', { name: 'Approval history' }).getByText('Fine by me').waitFor();
});

it("switches language, and asks before an action in that language's words", async () => {
  const page = await site.open('/console/objects/order/records/order-08', { token: manager });
  await button(page, 'Language').click();
  await page.getByRole('menuitem', { name: 'Deutsch' }).click();
  await button(page, 'Versenden').click();
  await page.getByText('Diese Bestellung jetzt versenden?').waitFor();
  await button(page, 'Abbrechen').click();
  expect(await statusOf('order-08')).toBe('approved');

  await button(page, 'Erneut bestellen').click();
  await input(page, 'Bestellt am').fill('2026-05-04');
  await button(page.getByRole('dialog'), 'Erneut bestellen').click();
  await page.getByRole('region', { name: 'Details' }).getByText('04.05.2026').waitFor();
});

it('exports a report with the parameters on the screen', async () => {
  const page = await site.open('/console/reports/order_book', { token: manager });
  await input(page, 'Until').fill('2026-01-31');
  await eventually(() => firstColumn(page)).toEqual(['SO-0001', 'SO-0002']);
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'CSV').click()]);
  expect(download.suggestedFilename()).toBe('Order Book.csv');
  expect(readFileSync(await download.path(), 'utf8').match(/SO-\d+/g)).toEqual(['SO-0001', 'SO-0002']);
});

it('fits every kind of screen on a phone', async () => {
  const page = await site.open('/console', { token: manager, viewport: { width: 375, height: 740 } });
  const screens = { Orders: 'SO-0001', 'Order Board': 'SO-0002', 'Sales by Quarter': 'Q1 2026', Overview: '3,885.30' };
  for (const [link, text] of Object.entries(screens)) {
    await button(page, 'Menu').click();
    await page.getByRole('navigation').getByRole('link', { name: link, exact: true }).click();
    await page.getByText(text).first().waitFor();
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
  }
});

it('runs a query in GraphiQL', async () => {
  const page = await site.open(`/graphql?query=${encodeURIComponent('{ me { roles } }')}`);
  await page.getByRole('button', { name: /Execute query/ }).click();
  await page.locator('.result-window').getByText('anonymous').waitFor();
});
