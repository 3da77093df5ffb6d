// npm run fuzz -- [kernel] [parser] [jpath] [xpath] [mongo] [index] [mask] [schema] [--minutes 10] [--seed N]
// Each case is made from its number alone, so --seed N --minutes 0 runs just the one that was reported.

import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { Dice } from './dice.js';

const TARGETS = ['kernel', 'parser', 'jpath', 'xpath', 'mongo', 'index', 'mask', 'schema'];
const HANG_MS = 20_000;

async function supervise(target, { minutes, seed }) {
  const done = new Int32Array(new SharedArrayBuffer(4));
  // Warnings about mutated patterns would bury the result.
  const execArgv = ['--disable-warning=SluiceWarning'];
  const worker = new Worker(import.meta.filename, { execArgv, workerData: { target, minutes, seed, done } });
  let before = -1;
  const watchdog = setInterval(() => {
    if (done[0] === before) worker.emit('error', new Error('It hangs.'));
    before = done[0];
  }, HANG_MS);
  try {
    await once(worker, 'exit');
    console.log(`${target}: ${done[0]} cases from seed ${seed} in ${minutes} min, nothing found`);
  } catch (error) {
    console.error(`${target}: a finding at --seed ${seed + done[0]}\n`, error);
    process.exit(1);
  }
  clearInterval(watchdog);
}

if (isMainThread) {
  const options = {
    minutes: { type: 'string', default: '10' },
    seed: { type: 'string', default: `${Date.now() % 1e9}` },
  };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const settings = { minutes: Number(values.minutes), seed: Number(values.seed) };
  await Promise.all((positionals.length > 0 ? positionals : TARGETS).map((name) => supervise(name, settings)));
} else {
  const { target, minutes, seed, done } = workerData;
  const { check } = await import(`./${target}.js`);
  const end = Date.now() + minutes * 60_000;
  do await check(new Dice(seed + done[0]));
  while (++done[0] && Date.now() < end);
}
