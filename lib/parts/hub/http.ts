// An event stream as the answer to a request, for the Fetch API and for Node.

import { decode } from '../../core/support/bytes.js';
import type { SluiceError } from '../../core/support/errors.js';
import type { EventStream } from './event-stream.js';
import type { HubRequest, HubResponse } from './public-types.js';
import { endWithServer, type NodeRequest } from './server-watch.js';

/** A stream, a refusal, or nothing for HEAD. */
export type Answer = { readonly stream: EventStream | undefined } | { readonly refusal: SluiceError };

/** Compressors and proxies would otherwise hold events back. */
const STREAM_HEADERS = {
  'content-type': 'text/event-stream; charset=utf-8',
  'cache-control': 'no-cache, no-transform',
  'x-accel-buffering': 'no',
};
const JSON_HEADERS = { 'content-type': 'application/json; charset=utf-8' };

export function searchOf({ url = '' }: HubRequest): URLSearchParams {
  return new URLSearchParams(/\?([^#]*)/.exec(url)?.[1]);
}

/** A browser sends it in UTF-8, and a header is read as Latin-1. */
export function lastEventIdOf({ headers }: HubRequest): string | undefined {
  const id =
    'get' in headers && typeof headers.get === 'function'
      ? headers.get('last-event-id')
      : Object(headers)['last-event-id'];
  if (typeof id !== 'string' || id === '') return undefined;
  const text = decode(Uint8Array.from(id, (unit) => unit.charCodeAt(0)));
  return /[^\0-\xff]/.test(id) || text.includes('\ufffd') ? id : text;
}

export function responseFor(request: HubRequest, answer: Answer): Response {
  if ('refusal' in answer)
    return new Response(bodyOf(answer.refusal), { status: answer.refusal.status!, headers: JSON_HEADERS });
  const { stream } = answer;
  const headers = STREAM_HEADERS;
  if (!stream) return new Response(null, { headers });
  const { signal, socket } = request as { signal?: unknown } & NodeRequest;
  let isOver = false;
  const close = () => {
    isOver = true;
    stream.close();
  };
  const source: UnderlyingDefaultSource<Uint8Array> = {
    start(controller) {
      stream.onStall = () => {
        isOver = true;
        if (socket?.destroy) socket.destroy();
        else controller.error(new Error('The client does not read the end of its stream.'));
      };
    },
    async pull(controller) {
      const events = await stream.read();
      if (isOver) return;
      if (events) return controller.enqueue(events.slice());
      close();
      controller.close();
    },
    cancel: close,
  };
  if (socket) endWithServer(request, stream);
  else if (signal instanceof AbortSignal) signal.addEventListener('abort', () => stream.end(), { once: true });
  if (socket ? socket.destroyed : (signal as AbortSignal | undefined)?.aborted) stream.end();
  return new Response(new ReadableStream(source, { highWaterMark: 0 }), { headers });
}

export function send(request: HubRequest, response: HubResponse, answer: Answer): void {
  if ('refusal' in answer) {
    response.writeHead(answer.refusal.status!, JSON_HEADERS);
    response.end(bodyOf(answer.refusal));
    return;
  }
  const { stream } = answer;
  try {
    response.writeHead(200, STREAM_HEADERS);
  } catch (error) {
    stream?.close();
    throw error;
  }
  if (!stream) return void response.end();
  // The client may have left while the route was busy, and then no event says so.
  if (response.destroyed || (request as NodeRequest).socket?.destroyed) return void stream.close();
  stream.onStall = () => response.destroy();
  endWithServer(request, stream);
  pump(stream, response).catch(() => response.destroy());
}

async function pump(stream: EventStream, response: HubResponse): Promise<void> {
  let [resume, isClosed] = [() => {}, false];
  response.on('drain', () => resume());
  response.on('close', () => {
    isClosed = true;
    stream.close();
    resume();
  });
  for (let events = await stream.read(); events && !isClosed; events = await stream.read()) {
    if (!response.write(events)) await new Promise<void>((resolve) => (resume = resolve));
  }
  response.end();
}

function bodyOf({ code, message }: SluiceError): string {
  return JSON.stringify({ code, message });
}
