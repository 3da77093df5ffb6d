// [ROUNDS=N] npm run bench:latency
// The time for each event, and the delay from a match's last byte to its delivery. An event is the beginning or the
// end of a value, as in Kostičová's paper.

import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import * as c from './lib/contenders.js';
import { chunksOf, eventTexts, MB, messages } from './lib/corpus.js';
import { bestTimes, feed, isolated, percentile, printMachine, printTable, round } from './lib/measure.js';

const SAMPLES = 20_000;
const INTERVAL_MS = 0.2;
const ROUNDS = Number(process.env.ROUNDS ?? 3);

const BYTES = 'json-sluice';
const TOKENS = 'json-sluice/tokens + parser';
const FIELD = '$[*].sender.login';
const CONTENDERS = {
  [BYTES]: () => c.select(FIELD),
  [TOKENS]: () => c.tokenEngine(FIELD),
  'stream-json': () => c.streamJson(c.at('*', 'sender', 'login')),
  '@streamparser/json': () => c.streamparser('$.*.sender.login'),
  JSONStream: () => c.jsonStream('*.sender.login'),
};

/** The records lie in an array inside `depth` objects, and the query names `named` of those. */
const scaled = ({ size = 1, depth = 0, named = 0 }) => ({ size, depth, query: `$${'.w'.repeat(named)}..sender.login` });
const SCALES = {
  '3 MB': scaled({}),
  '30 MB': scaled({ size: 10 }),
  '300 MB': scaled({ size: 100 }),
  'depth 100': scaled({ depth: 100 }),
  'depth 1,000': scaled({ depth: 1000 }),
  'depth 1,000, 100 segments': scaled({ depth: 1000, named: 98 }),
  'depth 1,000, 1,000 segments': scaled({ depth: 1000, named: 998 }),
};

const countEvents = (value) =>
  Object.values(value instanceof Object ? value : {}).reduce((sum, child) => sum + countEvents(child), 2);

async function measure(contender, { size, depth }) {
  const texts = eventTexts(3 * MB);
  const events = size * countEvents(texts.map((text) => JSON.parse(text)));
  const body = [
    Buffer.from(`${'{"w":'.repeat(depth)}[`),
    ...Array(size)
      .fill(chunksOf(Buffer.from(`${texts},`)))
      .flat(),
  ];
  const ending = Buffer.from(`{}]${'}'.repeat(depth)}`);

  let found = 0;
  await feed([...body, ending], contender, () => found++);
  assert.equal(found, size * texts.length);
  const [time] = await bestTimes([() => feed([...body, ending], contender)]);

  // The same stream then goes on as a feed, one message in each chunk.
  const paced = messages.map((text) => Buffer.from(`${text},`));
  const delays = [];
  let sentAt;
  let unread = size * texts.length;
  async function* live() {
    yield* body;
    while (unread > 0) await setImmediate();
    for (let i = 0, due = performance.now(); i < SAMPLES; i++, due += INTERVAL_MS) {
      do await setImmediate();
      while (performance.now() < due);
      sentAt = performance.now();
      yield paced[i % paced.length];
    }
    yield ending;
  }
  await feed(live(), contender, () => unread-- > 0 || delays.push((performance.now() - sentAt) * 1000));
  assert.equal(delays.length, SAMPLES);

  // The first quarter lets the compiler catch up with the new size of chunk.
  const [p50, p99, p999] = [0.5, 0.99, 0.999].map((share) => percentile(delays.slice(SAMPLES / 4), share));
  return { 'ns per event': (time * 1e6) / events, 'p50 µs': p50, 'p99 µs': p99, 'p99.9 µs': p999 };
}

/** A row for each list of arguments. The rows take turns, and each figure keeps its best. */
function compare(title, rows) {
  const runs = Array.from({ length: ROUNDS }, () => rows.map((args) => isolated(import.meta.filename, ...args)));
  const best = (i) => Object.keys(runs[0][i]).map((key) => [key, round(Math.min(...runs.map((run) => run[i][key])))]);
  printTable(
    title,
    rows.map((args, i) => ({ '': args.at(-1), ...Object.fromEntries(best(i)) })),
  );
}

const [engine, scale] = process.argv.slice(2);
if (scale) {
  const contender = (engine === BYTES ? c.select : c.tokenEngine)(SCALES[scale].query);
  console.log(JSON.stringify(await measure(contender, SCALES[scale])));
} else if (engine) {
  console.log(JSON.stringify(await measure(CONTENDERS[engine](), { size: 10, depth: 0 })));
} else {
  printMachine();
  compare(
    'Beside other parsers',
    Object.keys(CONTENDERS).map((name) => [name]),
  );
  for (const name of [BYTES, TOKENS]) {
    compare(
      `Scaling: ${name}`,
      Object.keys(SCALES).map((key) => [name, key]),
    );
  }
}
