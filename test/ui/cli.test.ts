import { expect, it } from 'vitest';
import { writeFiles } from '../support/app.js';
import { runCli } from '../support/cli.js';
import { freshDatabaseFlags } from '../support/database.js';
import { OFFICE } from './office.js';

it('runs a view and a report as a caller', async () => {
  const dir = writeFiles({
    ...OFFICE,
    'won.view.yml': 'object: deal\nfilters: stage=won\ncolumns: [title, client]',
    'sums.report.yml': `
object: deal
parameters: { most: { type: number, required: true } }
filters: { amount: { $lte: $most } }
grouping: stage
aggregations: { sum: { function: sum, field: amount } }`,
  });
  const flags = ['--dir', dir, '--user', 'ann', '--roles', 'clerk', '--format', 'csv', ...(await freshDatabaseFlags())];
  expect(await runCli(['search', '--view', 'won', 'amount>0.1', ...flags])).toMatchObject({
    stdout: 'title,client.name\nDeal 2,Ångström Łódź\n',
  });
  expect(await runCli(['report', 'sums', '--param', 'most=999', ...flags])).toMatchObject({
    stdout: 'Stage,Sum\nWon,0.3\nTotal,0.3\n',
  });
});
