// The server of the feed benchmark, on loopback. It ends when its parent does.
//   /burst?count=N     N events, as fast as they are read
//   /paced?count=N     an event each millisecond, with the time at which it was sent
// Either ends its response behind the last event, and goes on from a Last-Event-ID.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { messages } from './corpus.js';

const BATCH = 100;
const bodies = messages.map((text) => Buffer.from(`${text.slice(1)}\n\n`));
const eventOf = (n) => [Buffer.from(`id: ${n}\ndata: {"at":${process.hrtime.bigint()},`), bodies[n % bodies.length]];

const server = createServer(async ({ url, headers }, response) => {
  const { pathname, searchParams } = new URL(url, 'http://localhost');
  const from = Number(headers['last-event-id'] ?? 0);
  const [last, size] = [from + Number(searchParams.get('count')), pathname === '/burst' ? BATCH : 1];
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  for (let n = from; n < last && !response.destroyed; n += size) {
    const bytes = Buffer.concat(Array.from({ length: size }, (_, i) => eventOf(n + i + 1)).flat());
    await new Promise((resolve) => response.write(bytes, resolve));
    if (size === 1) await sleep(1);
  }
  response.end();
}).listen(0, '127.0.0.1');

await once(server, 'listening');
process.send(server.address().port);
process.on('disconnect', () => process.exit());
