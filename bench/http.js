// npm run bench:http -- [ROUNDS] [WORD]
// Routes with json-sluice, and with the framework's stock parser. All on loopback. WORD chooses the tables by their titles.

import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import autocannon from 'autocannon';
import { events, eventTexts, MB } from './lib/corpus.js';
import { editByHand, MASK, maskByHand, pageOf } from './lib/gateway.js';
import { percentile, printMachine, printTable, round } from './lib/measure.js';

const PARSERS = ['stock', 'json-sluice'];
const WARM_UP_ROUNDS = 4;
const ROUNDS = Number(process.argv[2] ?? 25);
const SECONDS = 1;
const ABORTS = 5000;

const headers = { 'content-type': 'application/json' };
const { sender } = events[0];
const ANSWER = JSON.stringify({ action: 'batch', id: sender.id, login: sender.login });
/** The fields come last, so the whole body has to be read. */
const bodyOf = (size) =>
  Buffer.from(`{"events":[${eventTexts(size)}],"action":"batch","sender":${JSON.stringify(sender)}}`);

/** Calls `use` with a fresh server for each parser. */
async function withServers(framework, use) {
  const servers = [];
  try {
    for (const parser of PARSERS) {
      const child = fork(join(import.meta.dirname, 'lib/server.js'), [framework, parser], {
        execArgv: ['--expose-gc'],
      });
      const [port] = await once(child, 'message');
      const memory = async () => child.send('memory') && (await once(child, 'message'))[0];
      servers.push({ label: { '': `${framework}, ${parser}` }, child, port, url: `http://127.0.0.1:${port}`, memory });
    }
    return await use(servers);
  } finally {
    for (const { child } of servers) child.kill();
  }
}

/** autocannon's own percentiles are in whole milliseconds. */
async function load(options) {
  const times = [];
  const run = autocannon({ duration: SECONDS, timeout: 30, ...options });
  run.on('response', (_client, _status, _bytes, time) => times.push(time));
  const { errors, non2xx, mismatches, duration } = await run;
  assert.equal(errors + non2xx + mismatches, 0);
  return { rate: times.length / duration, p99: percentile(times, 0.99) };
}

/** The servers take short turns. A ratio is taken within each round, since the machine's speed drifts between them. */
async function throughput(servers, path, options) {
  const rounds = servers.map(() => []);
  for (let turn = -WARM_UP_ROUNDS; turn < ROUNDS; turn++) {
    for (const [i, { url }] of servers.entries()) {
      const result = await load({ url: url + path, connections: 10, ...options });
      if (turn >= 0) rounds[i].push(result);
    }
  }
  const median = (i, read) => percentile(rounds[i].map(read), 0.5);
  const ratio = ({ rate }, turn) => rate / rounds[0][turn].rate;
  return Promise.all(
    servers.map(async ({ label, memory }, i) => ({
      ...label,
      'requests/s': `${round(median(i, ({ rate }) => rate))} (${median(i, ratio).toFixed(2)}×)`,
      'p99 ms': round(median(i, ({ p99 }) => p99)),
      'peak MB': round((await memory()).peak / MB),
    })),
  );
}

async function besideUploads({ label, url, memory }, body) {
  let uploads = 0;
  let isOver = false;
  async function upload() {
    for (; !isOver; uploads++) {
      const [response] = await once(request(`${url}/hook`, { method: 'POST', headers }).end(body), 'response');
      assert.equal(await text(response), ANSWER);
    }
  }
  const uploading = Promise.all([upload(), upload()]);
  const { rate, p99 } = await load({ url: `${url}/ping`, connections: 4, duration: 10 });
  isOver = true;
  await uploading;
  const peak = round((await memory()).peak / MB);
  return { ...label, 'small requests/s': round(rate), 'their p99 ms': round(p99), uploads, 'peak MB': peak };
}

async function afterAborts({ label, port, memory }, body) {
  const head = `POST /hook HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n`;
  async function abort(count) {
    for (let i = 0; i < count; i++) {
      const socket = connect(port, '127.0.0.1').on('error', () => {});
      await new Promise((resolve) =>
        socket
          .on('close', resolve)
          .resume()
          .end(Buffer.concat([Buffer.from(head), body.subarray(0, 100_000)])),
      );
    }
    await sleep(500);
    return ((await memory()).live / MB).toFixed(1);
  }
  return {
    ...label,
    'MB after 500': await abort(500),
    [`after ${ABORTS} more`]: await abort(ABORTS),
    'and again': await abort(ABORTS),
  };
}

const inTurn = (measure, body) => async (servers) => [await measure(servers[0], body), await measure(servers[1], body)];

const hook = (body) => (servers) => throughput(servers, '/hook', { method: 'POST', headers, body, expectBody: ANSWER });

const gateway = (path, expected) => async (servers) => {
  for (const { url } of servers) assert.deepEqual(await (await fetch(url + path)).json(), JSON.parse(expected));
  return throughput(servers, path);
};

printMachine();
for (const [title, use] of [
  ['A 500 KB body', hook(bodyOf(500_000))],
  ['A 1 KB body', hook(bodyOf(0))],
  ['A gateway that edits a 500 KB page', gateway('/edit', editByHand(pageOf(500_000)))],
  ['A gateway that masks that page', gateway(`/mask?fields=${MASK}`, maskByHand(pageOf(500_000), MASK))],
  ['A small route beside two 50 MB uploads', inTurn(besideUploads, bodyOf(50 * MB))],
  ['Live memory after aborted uploads', inTurn(afterAborts, bodyOf(500_000))],
]) {
  if (!title.includes(process.argv[3] ?? '')) continue;
  printTable(title, [...(await withServers('Fastify', use)), ...(await withServers('Express', use))]);
}
