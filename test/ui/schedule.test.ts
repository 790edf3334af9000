import { expect, it, onTestFinished, vi } from 'vitest';
import { startApp } from '../support/app.js';
import { startMailServer } from '../workflows/support.js';
import { OFFICE } from './office.js';

it('mails a scheduled report with what its roles may read', async () => {
  const server = await startMailServer();
  vi.stubEnv('OBJECTGATE_SMTP_URL', server.url);
  const app = await startApp({
    ...OFFICE,
    'daily.report.yml': `
object: deal
columns: [title, cost]
schedule: { cron: '* * * * * *', roles: [clerk], user: bob, recipients: [desk@example.com], format: csv }`,
  });
  onTestFinished(async () => {
    await app.gateway.close();
    server.close();
    vi.unstubAllEnvs();
  });
  const { to, text } = await vi.waitUntil(() => server.mails[0], { timeout: 30_000 });
  const [, encoded] = /filename="?daily-[\d-]{10}\.csv"?\r\n\r\n([^-]+)/.exec(text);
  expect([to, String(Buffer.from(encoded, 'base64'))]).toEqual([['desk@example.com'], 'Title\nDeal 3\nDeal 4\n']);
});
