// A local server for the other examples to read from.

import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { createServer } from 'node:http';
import { pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';

const ROUTES = { '/ticks': sendTicks, '/completion': sendCompletion, '/tool-call': sendToolCall };

/** Serves a gzipped /users, an endless /ticks of server-sent events, and a model's /completion and /tool-call. Returns the origin. */
export async function startUpstream() {
  const server = createServer((request, response) => (ROUTES[request.url.split('?')[0]] ?? sendUsers)(response));
  // Neither it nor an idle connection keeps an example from ending.
  server.on('connection', (socket) => socket.unref());
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

function sendUsers(response) {
  response.writeHead(200, { 'content-type': 'application/json', 'content-encoding': 'gzip', connection: 'close' });
  pipeline(createReadStream(new URL('data/users.json', import.meta.url)), createGzip(), response, () => {});
}

function sendTicks(response) {
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  let sequence = 0;
  const timer = setInterval(() => {
    const tick = { sequence: ++sequence, quote: { symbol: 'XYZ', price: 100 + sequence } };
    response.write(`event: tick\nid: ${sequence}\ndata: ${JSON.stringify(tick)}\n\n`);
  }, 50);
  response.on('close', () => clearInterval(timer));
}

function sendCompletion(response) {
  response.writeHead(200, { 'content-type': 'text/event-stream', connection: 'close' });
  const answer = JSON.stringify({ steps: [{ do: 'Boil water' }, { do: 'Steep', minutes: 3 }] });
  for (const content of [null, ...answer.match(/.{1,5}/g)]) {
    response.write(`data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`);
  }
  response.end('data: [DONE]\n\n');
}

function sendToolCall(response) {
  response.writeHead(200, { 'content-type': 'text/event-stream', connection: 'close' });
  for (const piece of JSON.stringify({ city: 'Reykjavík', days: [1, 2] }).match(/.{1,12}/g)) {
    const delta = { tool_calls: [{ function: { arguments: piece } }] };
    response.write(`data: ${JSON.stringify({ choices: [{ delta }] })}\n\n`);
  }
  response.end('data: [DONE]\n\n');
}
