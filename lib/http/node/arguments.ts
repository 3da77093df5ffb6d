// The forms of arguments that the methods of a ServerResponse take.

import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { isUint8Array } from 'node:util/types';

export type Callback = (error?: Error | null) => void;
/** An object, pairs, or names and values in turn. */
export type Headers = OutgoingHttpHeaders | OutgoingHttpHeader[];

/** `(chunk, encoding, callback)`, of which any may be left out. Throws for a chunk that Node would refuse. */
export function chunkAndCallback(args: unknown[]): [Buffer | undefined, Callback | undefined] {
  const callback = args.find((argument) => typeof argument === 'function') as Callback | undefined;
  const [chunk, encoding] = args.filter((argument) => argument !== callback) as [unknown, BufferEncoding?];
  if (typeof chunk === 'string') return [Buffer.from(chunk, encoding), callback];
  if (!chunk || isUint8Array(chunk)) return [(chunk || undefined) as Buffer | undefined, callback];
  const message = `The "chunk" argument must be a string, a Buffer or a Uint8Array, and its type is ${typeof chunk}.`;
  throw Object.assign(new TypeError(message), { code: 'ERR_INVALID_ARG_TYPE' });
}

export function setHeaders(response: ServerResponse, headers: Headers | undefined): void {
  const given = Array.isArray(headers) ? headers : Object.entries(headers ?? {});
  const list = (Array.isArray(given[0]) ? given.flat() : given) as string[];
  for (let i = 0; i < list.length; i += 2) response.removeHeader(list[i]!);
  for (let i = 0; i < list.length; i += 2) response.appendHeader(list[i]!, list[i + 1]!);
}

/** As Node does for a write behind the end, which leaves the response as it is. */
export function refuseLateWrite(response: ServerResponse, callback: Callback | undefined): false {
  const error = Object.assign(new Error('write after end'), { code: 'ERR_STREAM_WRITE_AFTER_END' });
  process.nextTick(() => {
    callback?.(error);
    if (response.listenerCount('error') > 0) response.emit('error', error);
  });
  return false;
}
