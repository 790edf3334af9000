import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { writeFiles } from '../support/app.js';
import { runCli } from '../support/cli.js';
import { freshDatabaseFlags } from '../support/database.js';

it('imports a file and exports its records from the command line', async () => {
  const cwd = writeFiles({
    'schemas/task.object.yml': 'name: task\nfields:\n  title: { type: text }\n  due: { type: date }\n',
    'tasks.csv': 'Title;Due\n=Plan;01/02/2031\nRest;\n',
  });
  const database = await freshDatabaseFlags();
  const imported = await runCli(['import', 'task', 'tasks.csv', '--date-order', 'dmy', ...database], { cwd });
  expect(imported).toEqual({ code: 0, stdout: 'Imported 2 "task" records.\n', stderr: '' });
  const flags = ['--filter', 'due>2031-01-15', '-f', 'title,due', '--output', 'out.csv', ...database];
  expect((await runCli(['export', 'task', ...flags], { cwd })).stderr).toBe('Exported 1 "task" record to out.csv.\n');
  expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toBe("title,due\n'=Plan,2031-02-01\n");
});
