import fc from 'fast-check';
import { beforeEach } from 'vitest';
import { given } from '../../lib/core/support/warnings.js';

// Every run tries the same cases. SEED and RUNS explore others, and CI has more runs.
// Slow tests take a share of the runs, and fast-check never ends if that is no whole number.
const numRuns = Math.ceil(Number(process.env.RUNS ?? 80) / 80) * 80;
fc.configureGlobal({ seed: Number(process.env.SEED ?? 9535), numRuns });

// No test here uses TLS, and reading certificates can triple the time that each child process takes to start.
delete process.env.NODE_EXTRA_CA_CERTS;

// A process gives each warning once, and only so many. No test may depend on those that ran before it.
beforeEach(() => given.clear());
