// One of any number of nodes that serve a NATS JetStream stream as server-sent events. Each node has a hub of its own.
// The stream's sequence numbers are the ids, so a client may resume on any node.
//   nats-server --jetstream
//   node examples/nats-hub.js [SERVER]

import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { hub, SluiceError } from 'json-sluice';

const REPLAY = 10_000;
const MAX_WAIT_MS = 5000;

const connection = await connect({ servers: process.argv[2] ?? '127.0.0.1:4222' });
const { state } = await (await jetstreamManager(connection)).streams.add({ name: 'EVENTS', subjects: ['events'] });

// A new node fills its replay from the stream.
const first = Math.max(state.last_seq - REPLAY, 1);
const consumer = await jetstream(connection).consumers.get('EVENTS', { opt_start_seq: first });
const messages = await consumer.consume();
const feed = hub({ replay: REPLAY });
let reached = 0;

const server = createServer(async (request, response) => {
  // The client may come from a node that was ahead of this one. That would look like a gap.
  const needed = Math.max(Number(request.headers['last-event-id']) || 0, state.last_seq);
  for (const until = Date.now() + MAX_WAIT_MS; reached < needed && Date.now() < until; ) await sleep(20);
  feed.serve(request, response, { whereParam: 'where', fieldsParam: 'fields' });
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
process.once('SIGINT', () => messages.stop());

for await (const { data, seq } of messages) {
  try {
    feed.publish(data, { id: seq });
  } catch (error) {
    if (!(error instanceof SluiceError)) throw error;
    console.error(`Message ${seq} is refused: ${error.message}`);
  }
  reached = seq;
}
feed.close();
server.close();
await connection.drain();
