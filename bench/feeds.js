// [ROUNDS=N] [MINUTES=N] npm run bench:latency, or node --expose-gc bench/feeds.js alone
// What `follow` costs beside reading the response directly, and its memory through many connections.

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { EventSource } from 'eventsource';
import { follow, values } from 'json-sluice';
import { MB } from './lib/corpus.js';
import { percentile, printTable, round } from './lib/measure.js';

const ROUNDS = Number(process.env.ROUNDS ?? 15);
const MINUTES = Number(process.env.MINUTES ?? 0.2);
const [BURST, PACED] = [100_000, 300];

/** Each calls `onEvent` with the time in each of so many events. */
const READERS = {
  async 'values on the response'(url, take, onEvent) {
    for await (const at of values(await fetch(url), '$.at', { input: 'sse', take })) onEvent(at);
  },
  async 'values on follow'(url, take, onEvent) {
    for await (const at of values(follow(url), '$.at', { take })) onEvent(at);
  },
  'eventsource and JSON.parse': (url, take, onEvent) =>
    new Promise((resolve) => {
      const source = new EventSource(url);
      let left = take;
      source.onmessage = ({ data }) => {
        onEvent(JSON.parse(data).at);
        if (--left === 0) resolve(source.close());
      };
    }),
};

const server = fork(join(import.meta.dirname, 'lib/feed-server.js'));
const origin = `http://127.0.0.1:${(await once(server, 'message'))[0]}`;

async function measure(read) {
  const before = process.cpuUsage();
  await read(`${origin}/burst?count=${BURST}`, BURST, () => {});
  const { user, system } = process.cpuUsage(before);
  const delays = [];
  await read(`${origin}/paced?count=${PACED}`, PACED, (at) =>
    delays.push((Number(process.hrtime.bigint()) - at) / 1000),
  );
  return { time: ((user + system) * 1000) / BURST, delay: percentile(delays, 0.5) };
}

const rounds = [];
for (let turn = -2; turn < ROUNDS; turn++) {
  const figures = {};
  const entries = Object.entries(READERS);
  for (const [name, read] of turn % 2 ? entries.reverse() : entries) figures[name] = await measure(read);
  if (turn >= 0) rounds.push(figures);
}
const median = (figureOf) => percentile(rounds.map(figureOf), 0.5);
const cell = (name, key) => {
  const ratio = median((figures) => figures[name][key] / figures['values on the response'][key]);
  return `${round(median((figures) => figures[name][key]))} (${ratio.toFixed(2)}×)`;
};
printTable(
  'A live feed',
  Object.keys(READERS).map((name) => ({
    '': name,
    'CPU ns per event': cell(name, 'time'),
    'median delay, µs': cell(name, 'delay'),
  })),
);

const samples = [];
const began = Date.now();
let [events, connections] = [0, 1];
for await (const _ of values(
  follow(`${origin}/burst?count=5000`, { retryDelay: 0, onReconnect: () => connections++ }),
  '$.at',
)) {
  if (++events % 1000 !== 0 || Date.now() - began < ((samples.length + 1) * MINUTES * 60_000) / 4) continue;
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const live = ((heapUsed + arrayBuffers) / MB).toFixed(1);
  if (samples.push({ '': `${round((Date.now() - began) / 1000)} s`, events, connections, 'live MB': live }) === 4)
    break;
}
printTable('Memory of follow', samples);
server.kill();
