import { defineConfig } from 'vitest/config';

// The tests in test/integration need more than Node, and each has a script of its own.
const integration = (name, testTimeout) => ({
  test: { name, include: [`test/integration/${name}.test.js`], testTimeout, hookTimeout: 60_000 },
});

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'node',
          include: ['test/**/*.test.js'],
          exclude: ['test/integration/**', '**/node_modules/**'],
          setupFiles: ['test/support/seed.js'],
          testTimeout: 60_000,
        },
      },
      integration('browser', 60_000),
      integration('nats', 90_000),
      integration('package', 300_000),
      integration('runtimes', 120_000),
    ],
  },
});
