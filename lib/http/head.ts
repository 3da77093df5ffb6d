// The headers on both sides of a filtered response.

import type { IncomingMessage, OutgoingHttpHeader } from 'node:http';
import type { Chunk } from '../engine/input/decoder.js';
import { canInflate } from '../streams/inflate.js';

/** The status and headers of a response that has not begun. Both frameworks' replies have this shape. */
export interface Head {
  readonly statusCode: number;
  getHeader(name: string): OutgoingHttpHeader | undefined;
  setHeader(name: string, value: string): unknown;
  removeHeader(name: string): unknown;
}

/** They describe the unfiltered bytes. A length or a hash would also tell something of what has been dropped. */
const STALE = [
  'content-length',
  'content-encoding',
  'content-range',
  'accept-ranges',
  'etag',
  'content-md5',
  'digest',
  'content-digest',
  'repr-digest',
];

export function headerOf(head: Head, name: string): string | undefined {
  return head.getHeader(name)?.toString();
}

export function removeStaleHeaders(head: Head): void {
  for (const name of STALE) if (head.getHeader(name) !== undefined) head.removeHeader(name);
}

/** Keeps the handler, or its upstream, from answering with a fragment, a guess confirmed, or a coding unknown here. */
export function askForWholeBody({ method, headers }: IncomingMessage): void {
  const reads = method === 'GET' || method === 'HEAD';
  for (const name of reads ? ['range', 'if-range', 'if-match', 'if-none-match'] : ['range']) {
    if (name in headers) delete headers[name];
  }
  const accepted = headers['accept-encoding']?.toString().split(',');
  const readable = accepted?.filter((item) => canInflate(item.split(';', 1)[0]!.trim().toLowerCase()));
  if (readable?.length !== accepted?.length) headers['accept-encoding'] = readable!.join().trim() || 'identity';
}

/** Whether the first bytes of a body may be those of an object or an array. */
export function looksLikeJson(start: Chunk): boolean {
  const text = typeof start === 'string' ? start : Buffer.from(start.slice(0, 256) as Uint8Array).toString();
  return /^\s*[[{]|^\s+$/.test(text);
}
