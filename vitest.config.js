import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join, resolve, sep } from 'node:path';
import { defineConfig } from 'vitest/config';

const [LIB, DIST] = ['lib', 'dist'].map((folder) => join(import.meta.dirname, folder) + sep);

/**
 * A test imports from lib/, and gets that file as it has been built. Node then runs it directly, which is several times
 * as fast as through Vite. Only what the build bundles, such as the command, is run from its source.
 */
const built = {
  name: 'built',
  enforce: 'pre',
  resolveId(source, importer) {
    const path = source.startsWith('.') ? resolve(dirname(importer), source) : '';
    return path.startsWith(LIB) && existsSync(path.replace(LIB, DIST)) ? path.replace(LIB, DIST) : null;
  },
};

const project = (name, test) => ({
  plugins: [built],
  test: { name, server: { deps: { external: [/\/dist\//] } }, hookTimeout: 60_000, ...test },
});

// The tests in test/integration need more than Node, and have scripts of their own.
const integration = (name, testTimeout) =>
  project(name, { include: [`test/integration/${name}.test.js`], testTimeout });

export default defineConfig({
  test: {
    maxWorkers: availableParallelism(),
    projects: [
      project('node', {
        include: ['test/**/*.test.js'],
        exclude: ['test/integration/**', '**/node_modules/**'],
        setupFiles: ['test/support/setup.js'],
        testTimeout: 60_000,
        // Files share a process, so that the library is loaded and optimized once.
        isolate: false,
        restoreMocks: true,
      }),
      integration('browser', 60_000),
      integration('workbench', 60_000),
      integration('nats', 90_000),
      integration('package', 300_000),
      integration('runtimes', 120_000),
    ],
  },
});
