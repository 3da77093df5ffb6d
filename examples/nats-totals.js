// Combines the rows that the workers of nats-archive.js have stored, with one more query. A sum of counts or of sums is
// exact, and a mean has to be worked out from those.
//   node examples/nats-totals.js [SERVER]

import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { values } from 'json-sluice';

const connection = await connect({ servers: process.argv[2] ?? '127.0.0.1:4222' });
const { state } = await (await jetstreamManager(connection)).streams.info('ARCHIVE', { subjects_filter: 'archive.*' });
const [ranges, results] = [state.subjects['archive.ranges'], state.subjects['archive.rows'] ?? 0];
if (results < ranges) throw new Error(`Only ${results} of ${ranges} ranges are done.`);

async function* stored() {
  const consumer = await jetstream(connection).consumers.get('ARCHIVE', { filter_subjects: 'archive.rows' });
  for await (const message of await consumer.fetch({ max_messages: results })) yield message.data;
}

const totals = values(stored(), '$[*]', {
  input: 'concat',
  group: ['status'],
  aggregate: { requests: 'sum(@.requests)', meanMs: 'sum(@.ms) / sum(@.requests)' },
  sort: 'status',
});

for await (const row of totals) console.log(JSON.stringify(row));
await connection.drain();
