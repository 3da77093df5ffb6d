import fc from 'fast-check';

// Every run tries the same cases. SEED and RUNS explore others, and CI has more runs.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 9535), numRuns: Number(process.env.RUNS ?? 80) });

// No test here uses TLS, and reading certificates can triple the time that each child process takes to start.
delete process.env.NODE_EXTRA_CA_CERTS;
