import { join } from 'node:path';
import { Command } from 'commander';
import { expect, test, vi } from 'vitest';
import { addCheckCommand } from '../../src/cli/check.js';
import { lines, loadClean, writeFiles } from './files.js';

async function check(...args: string[]) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  try {
    const program = new Command();
    addCheckCommand(program);
    await program.parseAsync(['check', ...args], { from: 'user' });
    return { output: log.mock.calls.join('\n'), code: process.exitCode ?? 0 };
  } finally {
    log.mockRestore();
    process.exitCode = undefined;
  }
}

const part = `fields:
  code: { type: text, required: true, unique: true }
  size: { options: [small, large], required: true, default: small }
  count: number
  sold: boolean`;

test('a sound app passes', async () => {
  const dir = writeFiles({ 'part.object.yml': part, 'part.data.yml': '- { code: a }' });
  expect(await check(dir, '--strict')).toEqual({ output: '1 object, 0 errors, 0 warnings.', code: 0 });
});

test('errors fail, and warnings fail only with --strict', async () => {
  const dir = writeFiles({ 'a.object.yml': 'lable: A' });
  const output = expect.stringMatching(
    /a.object.yml:1:1: warning: Unknown key "lable".\n {2}hint: Did you mean "label"/,
  );
  expect(await check(dir)).toEqual({ output, code: 0 });
  expect(await check(dir, '--strict')).toEqual({ output, code: 1 });
  expect(await check(join(dir, 'missing'))).toEqual({ output: expect.stringContaining('does not exist'), code: 1 });
});

test('invalid records are warnings that give their lines', async () => {
  const dir = writeFiles({
    'part.object.yml': part,
    '01_part.data.yml': `- { _id: 1, code: a }
- { code: b, size: medium, cuont: 2 }
- { count: 2 }
- { id: 1, code: c }
- { code: d, count: 9007199254740993 }
- { code: b }`,
  });
  const { problems, ...totals } = JSON.parse((await check(dir, '--json')).output);
  expect(totals).toEqual({ ok: true, objects: 1, errors: 0, warnings: 4 });
  expect(problems.map(({ line, message }: { line: number; message: string }) => `${line} ${message}`)).toEqual(
    lines(
      /^2 .*"size" must be one of.*Did you mean "count"/,
      /^3 .*"code" is required/,
      /^4 .*"id" is "1" also at .*:1:3/,
      /^5 .*without losing digits/,
    ),
  );
});

test('data is read as typed, by the type of each field', async () => {
  const { app } = await loadClean({
    'part.object.yml': part,
    'stock.data.yml': `object: part
records:
  - { id: 007, code: no, count: 1.10, sold: no }
  - { code: 1.10 }
  - { code: 2031-03-01 }`,
  });
  expect(app.dataFiles.flatMap((file) => file.read().records.map(({ data }) => data))).toEqual([
    { id: '007', code: 'no', count: 1.1, sold: false },
    { code: '1.10' },
    { code: '2031-03-01' },
  ]);
});
