// A server waits for its responses before it closes, and has no event for the start of that. Fastify's hook cannot be
// added from a handler. So each server is polled. If a request does not show its server, `hub.close()` has to come first.

import type { EventStream } from './event-stream.js';
import type { HubRequest } from './public-types.js';

interface Server {
  readonly listening: boolean;
  closeIdleConnections?(): void;
}

/** What Fastify's request and Node's have, and a `Request` has not. Node does not document a socket's `server`. */
export interface NodeRequest {
  readonly server?: { readonly server?: Server };
  readonly socket?: { readonly server?: Server; readonly destroyed?: boolean; destroy?(): void };
}

const POLL_MS = 100;
/** A stream's last bytes may still be under way when it has ended. */
const LINGERING_POLLS = 50;

const streamsByServer = new WeakMap<Server, Set<EventStream>>();

export function endWithServer(request: HubRequest & NodeRequest, stream: EventStream): void {
  const server = [request.server?.server, request.socket?.server].find((each) => each?.listening);
  if (!server) return;
  const streams = streamsByServer.get(server) ?? watch(server);
  streams.add(stream);
  stream.onClose = () => streams.delete(stream);
}

function watch(server: Server): Set<EventStream> {
  const streams = new Set<EventStream>();
  let idlePolls = 0;
  const timer = setInterval(() => {
    if (!server.listening) {
      for (const stream of streams) stream.end();
      // A connection is kept alive behind its stream, and the server would wait for it to time out.
      server.closeIdleConnections?.();
    }
    idlePolls = streams.size > 0 ? 0 : idlePolls + 1;
    if (idlePolls < LINGERING_POLLS) return;
    clearInterval(timer);
    streamsByServer.delete(server);
  }, POLL_MS);
  timer.unref?.();
  streamsByServer.set(server, streams);
  return streams;
}
