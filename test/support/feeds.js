import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';

export const EVENTS = { 'content-type': 'text/event-stream' };

/** Serves WebSockets on loopback until the test ends. Returns the origin. */
export async function listenForSockets(onConnection) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }).on('connection', (socket, request) =>
    onConnection(
      socket.on('error', () => {}),
      request,
    ),
  );
  onTestFinished(() => {
    for (const socket of server.clients) socket.terminate();
    server.close();
  });
  await once(server, 'listening');
  return `ws://127.0.0.1:${server.address().port}`;
}
