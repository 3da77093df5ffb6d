// The end of a response, in HTTP/1.1 and HTTP/2, and of the streams that feed it.

import type { ServerResponse } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignoreErrors } from '../../io/sources.js';

const POLL_MS = 5;

export function isClosed(response: ServerResponse | Http2ServerResponse): boolean {
  return response.req.httpVersionMajor === 2 ? (response as Http2ServerResponse).stream.destroyed : response.destroyed;
}

/** They share one listener, since `pipeline` alone comes close to the number at which Node warns. */
const waiting = new WeakMap<ServerResponse, Set<() => void>>();

/** Returns a function that takes the listener off again. */
export function onClosed(response: ServerResponse, listener: () => void): () => void {
  const listeners = waiting.get(response) ?? new Set();
  if (isClosed(response)) {
    listener();
  } else if (!waiting.has(response)) {
    waiting.set(response, listeners);
    response.once('close', () => {
      for (const each of listeners) each();
    });
  }
  if (!isClosed(response)) listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Destroying a response discards what has not left yet. This waits for it. */
export async function flushed(response: ServerResponse): Promise<void> {
  do await sleep(POLL_MS);
  while (!isClosed(response) && response.writableLength > 0);
}

/** `pipe` leaves a source open when its destination closes. This closes it, unless another reader still has it. */
export function closeWith(response: ServerResponse, source: Readable, applies: () => boolean): void {
  // Behind the listener with which `pipe` lets go.
  const close = () =>
    setImmediate(() => {
      source.unpipe?.(response);
      if (!applies() || source.listenerCount('data') > 0) return;
      ignoreErrors(source);
      source.destroy?.();
    });
  source.once('end', onClosed(response, close));
}
