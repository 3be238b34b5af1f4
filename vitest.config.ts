import { defineConfig } from 'vitest/config';

const SLOW = 'test/**/*.slow.test.ts';
// Limits for a hung test, not speed targets: many tests start engines and whole runs, and the first builds the addons.
const limits = { testTimeout: 900_000, hookTimeout: 900_000 };
const common = { ...limits, setupFiles: ['test/support/yield.ts'] };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: [SLOW], ...common } },
      { test: { name: 'slow', include: [SLOW], ...common } },
    ],
  },
});
