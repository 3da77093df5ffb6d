// One of any number of workers that share a NATS JetStream consumer. Each message on orders.in gives one on
// orders.skus. A message is acknowledged only once its result is stored, so a worker may die at any moment.
//   nats-server --jetstream
//   node examples/nats-worker.js [SERVER]

import { AckPolicy, jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect, nanos } from '@nats-io/transport-node';
import { compile, SluiceError, selectSync } from 'json-sluice';

const query = compile('$.lines[*].sku');

const connection = await connect({ servers: process.argv[2] ?? '127.0.0.1:4222' });
const manager = await jetstreamManager(connection);
// Both calls do nothing if another worker has made them already.
await manager.streams.add({ name: 'ORDERS', subjects: ['orders.*'] });
await manager.consumers.add('ORDERS', {
  durable_name: 'extractors',
  filter_subject: 'orders.in',
  ack_policy: AckPolicy.Explicit,
  ack_wait: nanos(2000),
});

const client = jetstream(connection);
const consumer = await client.consumers.get('ORDERS', 'extractors');
const messages = await consumer.consume({ max_messages: 32 });
process.once('SIGINT', () => messages.stop());
console.log('ready');

for await (const message of messages) {
  try {
    const skus = selectSync(message.data, query).map(({ value }) => value);
    // With the id, the server discards the second result of a message that is delivered twice.
    await client.publish('orders.skus', JSON.stringify({ order: message.seq, skus }), { msgID: `skus-${message.seq}` });
    message.ack();
    console.log(`done ${message.seq}`);
  } catch (error) {
    if (!(error instanceof SluiceError)) throw error;
    console.error(`Message ${message.seq} is refused: ${error.message}`);
    message.term();
  }
}
await connection.drain();
