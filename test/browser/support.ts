import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { startServer } from '../support/cli.js';
import { freshDatabaseFlags } from '../support/database.js';

export const SECRET = 'a-secret-that-only-these-tests-use-0123456789';
const PATIENCE = 20_000;

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const places = (process.env.PATH ?? '').split(delimiter).flatMap((dir) => names.map((name) => join(dir, name)));
  const found = places.find((place) => existsSync(place));
  if (!found) throw new Error('The browser tests need Chromium on the PATH.');
  return found;
}

/** One server and one browser for a file's tests. */
export function siteFor(command: 'serve' | 'dev', dir: () => string) {
  let server: Awaited<ReturnType<typeof startServer>>;
  let browser: Browser;
  beforeAll(async () => {
    const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
    browser = await chromium.launch({ executablePath: findChromium(), args });
    server = await startServer([command, dir(), ...(await freshDatabaseFlags())], {
      env: { OBJECTGATE_JWT_SECRET: SECRET },
    });
  });
  afterAll(() => Promise.all([browser?.close(), server?.stop()]));

  return {
    url: (path: string) => new URL(path, server.url).href,

    /** The data of an operation that must succeed. */
    async data(query: string, token?: string, variables?: object) {
      const { data, errors } = await server.graphql(
        query,
        variables,
        token ? { authorization: `Bearer ${token}` } : {},
      );
      expect(errors).toBeUndefined();
      return data;
    },

    /**
     * A new person's tab. The test fails if it logs an error that `allowed` does not match, which a breach of the
     * content security policy does, or asks another site for anything.
     */
    async open(
      path: string,
      { token, allowed, ...options }: BrowserContextOptions & { token?: string; allowed?: RegExp } = {},
    ) {
      const { origin } = new URL(server.url);
      const localStorage = token ? [{ name: 'objectgate.token', value: token }] : [];
      const context = await browser.newContext({
        baseURL: origin,
        viewport: { width: 1600, height: 900 },
        locale: 'en-US',
        timezoneId: 'America/New_York',
        reducedMotion: 'reduce',
        storageState: { cookies: [], origins: [{ origin, localStorage }] },
        ...options,
      });
      context.setDefaultTimeout(PATIENCE);
      const faults: string[] = [];
      context.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
      context.on('weberror', (error) => faults.push(error.error().message));
      await context.route(
        (url) => url.origin !== origin,
        (route) => {
          faults.push(`Asked for ${route.request().url()}`);
          return route.abort();
        },
      );
      onTestFinished(async () => {
        await context.close();
        expect(faults.filter((fault) => !allowed?.test(fault))).toEqual([]);
      });
      const page = await context.newPage();
      await page.goto(path);
      return page;
    },
  };
}

export const eventually = <T>(read: () => T | Promise<T>) => expect.poll(read, { timeout: PATIENCE });

export const button = (within: Page | Locator, name: string) => within.getByRole('button', { name, exact: true });

/** By its label, with or without the mark of a required field. */
export const input = (within: Page | Locator, label: string) =>
  within.getByLabel(new RegExp(`^${label}( \\*)?$`)).and(within.locator('input, textarea'));

export async function pick(page: Page, label: string, option: string, typed?: string) {
  // The input of a list of choices may be hidden in its frame.
  await page.locator('.mantine-Input-wrapper', { has: input(page, label) }).click();
  if (typed) await input(page, label).fill(typed);
  await page.getByRole('option', { name: option, exact: true }).click();
}

export const firstColumn = (within: Page | Locator) => within.locator('tbody tr td:first-child').allTextContents();

export const heading = (page: Page, name: string | RegExp) =>
  page.getByRole('heading', { level: 1, name, exact: true }).waitFor();
