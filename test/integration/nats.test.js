import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { follow, matches } from '../../dist/index.js';
import { saved } from '../support/files.js';
import { folder, node, start } from '../support/processes.js';

const ORDERS = 3000;

/** The lines of a stream so far. */
function linesOf(input) {
  const lines = [];
  createInterface({ input }).on('line', (line) => lines.push(line));
  return lines;
}

async function startServer() {
  // Debian installs it where only root's PATH looks.
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const server = start('nats-server', ['--jetstream', '--addr', '127.0.0.1', '--port', '-1', '--store_dir', folder()], {
    env,
  });
  await once(server, 'spawn');
  const log = linesOf(server.stderr);
  await vi.waitFor(() => expect(log.join()).toContain('Server is ready'), 20_000);
  return /client connections on (\S+)/.exec(log.join('\n'))[1];
}

async function startWorker(example, ...args) {
  const child = start(process.execPath, [`examples/${example}.js`, ...args]);
  const [done, refused] = [linesOf(child.stdout), linesOf(child.stderr)];
  await vi.waitFor(() => expect(done[0]).toBe('ready'), 20_000);
  return { child, done, refused };
}

test('workers share a consumer, and no record is lost when one is killed', async () => {
  const address = await startServer();
  const [victim, survivor] = [await startWorker('nats-worker', address), await startWorker('nats-worker', address)];
  victim.child.stdout.on('data', () => victim.done.length > 100 && victim.child.kill('SIGKILL'));

  const connection = await connect({ servers: address });
  onTestFinished(() => connection.close());
  const client = jetstream(connection);
  const orders = Array.from({ length: ORDERS }, (_, n) =>
    JSON.stringify({ lines: [{ sku: `a${n}` }, { sku: `b${n}` }] }),
  );
  const receipts = await Promise.all(orders.map((order) => client.publish('orders.in', order)));
  await client.publish('orders.in', '{"lines":[');

  const manager = await jetstreamManager(connection);
  const consumerInfo = () => manager.consumers.info('ORDERS', 'extractors');
  await vi.waitFor(
    async () => expect(await consumerInfo()).toMatchObject({ num_pending: 0, num_ack_pending: 0 }),
    40_000,
  );

  const results = [];
  const { state } = await manager.streams.info('ORDERS', { subjects_filter: 'orders.skus' });
  expect(state.subjects).toEqual({ 'orders.skus': ORDERS });
  await manager.consumers.add('ORDERS', {
    durable_name: 'check',
    filter_subject: 'orders.skus',
    ack_policy: 'explicit',
    max_ack_pending: -1,
  });
  for await (const message of await (await client.consumers.get('ORDERS', 'check')).fetch({ max_messages: ORDERS })) {
    results.push(message.json());
  }
  expect(results.sort((a, b) => a.order - b.order)).toEqual(
    receipts.map(({ seq }, n) => ({ order: seq, skus: [`a${n}`, `b${n}`] })),
  );

  expect(victim.child.signalCode).toBe('SIGKILL');
  // Some messages were the victim's when it died, and were delivered again.
  expect((await consumerInfo()).delivered.consumer_seq).toBeGreaterThan(ORDERS + 1);
  expect([...victim.refused, ...survivor.refused]).toContainEqual(expect.stringContaining('ends inside'));
});

test('workers share the ranges of an archive, and none is lost when one is killed', async () => {
  const [RECORDS, RANGE_BYTES] = [60_000, 1009];
  const text = Array.from({ length: RECORDS }, (_, n) => `{"ms":${n},"status":${n % 3 ? 200 : 503}}\n`).join('');
  const [address, path] = [await startServer(), saved(text)];
  const victim = await startWorker('nats-archive', path, address, RANGE_BYTES);
  await vi.waitFor(() => expect(victim.done.length).toBeGreaterThan(10), { interval: 1, timeout: 20_000 });
  victim.child.kill('SIGKILL');
  const survivor = await startWorker('nats-archive', path, address, RANGE_BYTES);

  const connection = await connect({ servers: address });
  onTestFinished(() => connection.close());
  const manager = await jetstreamManager(connection);
  const consumerInfo = () => manager.consumers.info('ARCHIVE', 'counters');
  await vi.waitFor(
    async () => expect(await consumerInfo()).toMatchObject({ num_pending: 0, num_ack_pending: 0 }),
    40_000,
  );

  const ranges = Math.ceil(text.length / RANGE_BYTES);
  expect((await node(['examples/nats-totals.js', address])).stdout).toBe(
    '{"status":200,"requests":40000,"meanMs":30000}\n{"status":503,"requests":20000,"meanMs":29998.5}\n',
  );
  expect(survivor.done.length).toBeGreaterThan(1);
  expect((await consumerInfo()).delivered.consumer_seq).toBeGreaterThan(ranges);
});

test('a client resumes on another node when its own is killed, with nothing lost or repeated', async () => {
  const address = await startServer();
  async function startNode() {
    const child = start(process.execPath, ['examples/nats-hub.js', address]);
    const [origin] = await once(createInterface({ input: child.stdout }), 'line');
    return { child, origin };
  }
  const nodes = [await startNode(), await startNode()];
  const connection = await connect({ servers: address });
  onTestFinished(() => connection.close());
  const client = jetstream(connection);

  const feed = follow(() => `${nodes[0].origin}/?where=@.third==true`, { retryDelay: 50 });
  const seen = [];
  const reading = (async () => {
    for await (const { value, event } of matches(feed, '$', { events: true })) {
      seen.push(event === 'gap' ? event : value.n);
      if (seen.length === 100) nodes.shift().child.kill('SIGKILL');
      if (value.n === ORDERS) return;
    }
  })();
  // Once a marker has come through, the client is connected.
  await vi.waitFor(async () => {
    await client.publish('events', '{"n":0,"third":true}');
    expect(seen).not.toEqual([]);
  }, 20_000);
  for (let n = 1; n <= ORDERS; n++) await client.publish('events', JSON.stringify({ n, third: n % 3 === 0 }));
  await reading;
  expect(seen.filter((n) => n !== 0)).toEqual(Array.from({ length: ORDERS / 3 }, (_, i) => 3 * (i + 1)));
  expect(nodes).toHaveLength(1);
});
