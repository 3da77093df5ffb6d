// Workers on any number of machines share the ranges of one archive, which each can read at the same path. A range is
// acknowledged only once its result is stored, so a worker may die at any moment. nats-totals.js combines the results.
//   nats-server --jetstream
//   node examples/nats-archive.js FILE [SERVER] [RANGE_BYTES]

import { stat } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { AckPolicy, jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect, nanos } from '@nats-io/transport-node';
import { files } from 'json-sluice/files';

const [path, servers = '127.0.0.1:4222', rangeBytes = 2 ** 26] = process.argv.slice(2);
const archive = files(path);

const connection = await connect({ servers });
const [manager, client] = [await jetstreamManager(connection), jetstream(connection)];
await manager.streams.add({ name: 'ARCHIVE', subjects: ['archive.*'], duplicate_window: nanos(24 * 60 * 60 * 1000) });
await manager.consumers.add('ARCHIVE', {
  durable_name: 'counters',
  filter_subject: 'archive.ranges',
  ack_policy: AckPolicy.Explicit,
  ack_wait: nanos(2000),
});

// Every worker offers all the ranges, and the server keeps one of each. They may be cut anywhere, even inside a record.
const { size } = await stat(path);
for (let start = 0; start < size; start += Number(rangeBytes)) {
  const range = { start, end: start + Number(rangeBytes) };
  await client.publish('archive.ranges', JSON.stringify(range), { msgID: `range-${start}` });
}

const messages = await (await client.consumers.get('ARCHIVE', 'counters')).consume({ max_messages: 2 });
process.once('SIGINT', () => messages.stop());
console.log('ready');

for await (const message of messages) {
  const range = message.json();
  const heartbeat = setInterval(() => message.working(), 500);
  const query = { ...range, group: ['status'], aggregate: { requests: 'count()', ms: 'sum(@.ms)' }, output: 'array' };
  const rows = await buffer(archive.extract('$', query)).finally(() => clearInterval(heartbeat));
  // If a range is done twice, the server keeps one result.
  await client.publish('archive.rows', rows, { msgID: `rows-${range.start}` });
  message.ack();
  console.log(`done ${range.start}`);
}
await connection.drain();
