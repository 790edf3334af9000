import { defineConfig } from 'vitest/config';

const project = (name: string, include: string | string[], exclude: string[] = []) => ({
  extends: true as const,
  test: { name, include: [include].flat(), exclude },
});

/** These start many processes, migrate again and again, or generate long runs of writes. They would double the time of `npm test`. */
const SLOW = [
  'test/*/cli.test.ts',
  'test/access/{escalation,row-security}.test.ts',
  'test/codegen/generate.test.ts',
  'test/core/dev.test.ts',
  'test/limits/bounds.test.ts',
  'test/query/entry-points.test.ts',
  'test/storage/{commands,managed-hosts,migrations,random-edits}.test.ts',
];

export default defineConfig({
  test: {
    // An embedded database takes seconds to start, so the files that a worker runs share one.
    isolate: false,
    pool: 'forks',
    globalSetup: ['test/support/scratch.ts'],
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // Node must load graphql once, for our code and for the libraries alike, or their schemas do not mix.
    alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }],
    projects: [
      project('main', 'test/**/*.test.ts', ['test/corpus/**', 'test/browser/**', 'test/faults/**', ...SLOW]),
      project('slow', SLOW),
      project('corpus', 'test/corpus/**/*.test.ts'),
      project('faults', 'test/faults/**/*.test.ts'),
      project('browser', 'test/browser/**/*.test.ts'),
    ],
  },
});
