import { defineConfig } from 'vitest/config';

const project = (name: string, include: string, exclude: string[] = []) => ({
  extends: true as const,
  test: { name, include: [include], exclude },
});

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
      project('main', 'test/**/*.test.ts', ['test/corpus/**', 'test/browser/**', 'test/faults/**']),
      project('corpus', 'test/corpus/**/*.test.ts'),
      project('faults', 'test/faults/**/*.test.ts'),
      project('browser', 'test/browser/**/*.test.ts'),
    ],
  },
});
