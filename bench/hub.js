// npm run bench:hub
// One log and many subscribers, each with a test of its own. Then 5,000 connections on loopback.

import assert from 'node:assert/strict';
import { batches, hub } from 'json-sluice';
import { SOURCES, traceOf } from './files/data.js';
import { chunksOf } from './lib/corpus.js';
import { measureConnections } from './lib/hub-clients.js';
import { bestTimes, percentile, printMachine, printTable, round } from './lib/measure.js';

const RECORDS = 30_000;
/** The loop gets so many tests to do, since all records would take it minutes. */
const LOOP_TESTS = 2e7;

const lineOf = SOURCES.log();
const lines = Array.from({ length: RECORDS }, (_, n) => lineOf(n));
const chunks = chunksOf(Buffer.from(`${lines.join('\n')}\n`));

/** Seven in ten want a user, two the failures of a pod, and one a trace. */
function wishOf(i) {
  if (i % 10 < 7) return { kind: 'user', x: 1000 + ((i * 7919) % 999_000) };
  return i % 10 < 9 ? { kind: 'pod', x: `web-${i % 6397}` } : { kind: 'trace', x: traceOf(i * 31) };
}
const TESTS = { user: '@.user.id == $x', pod: '@.response.status >= 500 && @.pod.name == $x', trace: '@.trace == $x' };
const FUNCTIONS = {
  user: (x) => (record) => record.user.id === x,
  pod: (x) => (record) => record.response.status >= 500 && record.pod.name === x,
  trace: (x) => (record) => record.trace === x,
};

function heapUsed() {
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** Each takes the wishes and a listener, and gives a function that publishes one line. */
const CONTENDERS = {
  hub(wishes, onMatch) {
    const feed = hub();
    for (const { kind, x } of wishes)
      feed.subscribe('$', { where: TESTS[kind], variables: { x }, fields: ['time'], onMatch });
    return Object.assign((line) => feed.publish(line), { feed });
  },
  'JSON.parse, an index by hand'(wishes, onMatch) {
    const index = { user: new Map(), pod: new Map(), trace: new Map() };
    for (const { kind, x } of wishes) index[kind].set(x, [...(index[kind].get(x) ?? []), onMatch]);
    return (line) => {
      const { time, user, trace, pod, response } = JSON.parse(line);
      const lists = [
        index.user.get(user.id),
        index.trace.get(trace),
        response.status >= 500 && index.pod.get(pod.name),
      ];
      for (const list of lists) if (list) for (const listener of list) listener({ value: { time } });
    };
  },
  'JSON.parse, a loop'(wishes, onMatch) {
    const tests = wishes.map(({ kind, x }) => FUNCTIONS[kind](x));
    return (line) => {
      const record = JSON.parse(line);
      for (const passes of tests) if (passes(record)) onMatch({ value: { time: record.time } });
    };
  },
};

async function bareScan() {
  for await (const _ of batches(chunks, '$.absent', { input: 'ndjson' }));
}

async function measure(count) {
  const wishes = Array.from({ length: count }, (_, i) => wishOf(i));
  let deliveries = 0;
  const onMatch = () => deliveries++;
  const few = lines.slice(0, Math.min(RECORDS, LOOP_TESTS / count));
  const cases = Object.entries(CONTENDERS).map(([name, create]) => {
    create(wishes.slice(0, 2000), onMatch);
    const [before, start] = [heapUsed(), performance.now()];
    const publish = create(wishes, onMatch);
    const join = ((performance.now() - start) * 1000) / count;
    const bytes = (heapUsed() - before) / count;
    deliveries = 0;
    for (const line of few) publish(line);
    return { name, publish, join, bytes, deliveries, input: name.endsWith('loop') ? few : lines };
  });
  assert.equal(new Set(cases.map((each) => each.deliveries)).size, 1);
  const tasks = cases.map(
    ({ publish, input }) =>
      () =>
        input.forEach(publish),
  );
  const [scan, consume, ...times] = await bestTimes([bareScan, () => cases[0].publish.feed.consume(chunks), ...tasks]);
  const rate = (records, time) => round((records / time) * 1000);
  const rows = cases.map(({ name, publish, join, bytes, input }, i) => {
    const delays = input.map((line) => {
      const start = performance.now();
      publish(line);
      return (performance.now() - start) * 1000;
    });
    return {
      '': name === 'hub' ? 'publish' : name,
      'events/s': rate(input.length, times[i]),
      'p50 µs': round(percentile(delays, 0.5)),
      'p99 µs': round(percentile(delays, 0.99)),
      ...(count >= 10_000 && { 'µs to join': round(join), 'bytes each': round(bytes) }),
    };
  });
  printTable(`${count.toLocaleString('en')} subscribed`, [
    { '': 'The bare scan', 'events/s': rate(RECORDS, scan) },
    { '': 'consume', 'events/s': `${rate(RECORDS, consume)} (${(scan / consume).toFixed(2)}×)` },
    ...rows,
  ]);
}

printMachine();
for (const count of [1, 100, 10_000, 100_000]) await measure(count);
printTable('5,000 connections', [await measureConnections('hub'), await measureConnections('better-sse')]);
