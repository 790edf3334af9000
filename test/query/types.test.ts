import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';

it('lets Filter<T> accept each dialect, and reject a wrong field or operand at compile time', () => {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --lib es2023'.split(' ');
  const tsc = ['node_modules/typescript/bin/tsc', ...flags, 'test/query/typed-filters.ts'];
  const { stdout, status } = spawnSync(process.execPath, tsc, { encoding: 'utf8' });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});
