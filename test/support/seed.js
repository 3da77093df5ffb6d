import fc from 'fast-check';

// Every run tries the same cases. SEED and RUNS explore others.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 9535), numRuns: Number(process.env.RUNS ?? 400) });
