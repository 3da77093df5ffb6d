// node runner.js CONTENDER THREADS: the process of one contender. It answers each message with its ways' times.

import { readFileSync, rmSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { CONTENDERS } from './contenders.js';
import { QUESTIONS } from './questions.js';

const [name, threads] = process.argv.slice(2);
const { setUp, hasHeader } = CONTENDERS[name];
const waysFor = await setUp(Number(threads));

/** The same for any order of the rows, and any quoting. */
function digestOf(out, skipped) {
  const rows = readFileSync(out, 'utf8').replaceAll('"', '').split('\n').slice(skipped, -1);
  return rows.length === 1 ? rows[0] : `${rows.length} rows, ${rows.reduce((sum, row) => sum + crc32(row), 0)}`;
}

process.on('message', async ({ asked, file, out, only, forMs = 0 }) => {
  const question = QUESTIONS[asked];
  const results = [];
  for (const [way, answer] of waysFor(question, file, out).entries()) {
    if (only !== undefined && way !== only) continue;
    let time = Infinity;
    let spent = 0;
    do {
      rmSync(out, { force: true });
      const start = performance.now();
      await answer();
      time = Math.min(time, performance.now() - start);
      spent += performance.now() - start;
    } while (spent < forMs);
    results.push({
      way,
      time,
      digest: only === undefined && digestOf(out, Number(!!(hasHeader && (question.fields ?? question.sql)))),
    });
  }
  process.send(results);
});
process.send('ready');
