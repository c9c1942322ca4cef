import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Vite would pick graphql's ESM build and Node its CommonJS one; a schema works with only one copy.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: {
    include: ['test/**/*.test.ts'],
    // Most files start a slapd, so each worker keeps a core busy.
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
