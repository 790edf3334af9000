import { expect, test } from 'vitest';
import { writeFiles } from '../support/app.js';
import { runCli } from '../support/cli.js';

test('--workers is refused with the embedded database', async () => {
  const { code, stderr } = await runCli(['serve', '--workers', '2', '--port', '0'], { cwd: writeFiles({}) });
  expect([code, stderr]).toEqual([1, expect.stringContaining('--workers needs a PostgreSQL server')]);
});
