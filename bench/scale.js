// npm run bench:scale -- [GIGABYTES...]
// How time and memory grow with a file. Each job has a fresh process, and the default number of threads.

import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SOURCES, writeLines } from './files/data.js';
import { MB } from './lib/corpus.js';
import { isolated, printMachine, printTable, round } from './lib/measure.js';

const JOBS = ['scan', 'by service', 'top ten users', 'index', 'an id', 'a time range', 'a rare string'];
/** The first scans may find part of the file on the disk rather than in the cache. */
const SCANS = 4;
const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1, 10];
const folder = mkdtempSync(join(tmpdir(), 'json-sluice-'));
const file = join(folder, 'data.ndjson');
const rows = JOBS.map((job) => ({ '': job }));

printMachine();
try {
  for (const size of sizes) {
    rmSync(`${file}.sluice`, { force: true });
    writeLines(SOURCES.log(), file, size * 1000 * MB);
    for (const [i, job] of JOBS.entries()) {
      const run = () => isolated(join(import.meta.dirname, 'files/job.js'), job, file);
      const [{ time, peak }] = Array.from({ length: job === 'scan' ? SCANS : 1 }, run).sort((a, b) => a.time - b.time);
      rows[i][`${size} GB`] = `${round(time)} ms, ${round(peak / MB)} MB`;
    }
    console.log(`The index of ${size} GB has ${round(statSync(`${file}.sluice`).size / MB)} MB.`);
  }
  printTable('Time and peak memory', rows);
} finally {
  rmSync(folder, { recursive: true });
}
