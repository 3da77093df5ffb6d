// The headers on both sides of a filter.

import type { IncomingMessage, OutgoingHttpHeader } from 'node:http';
import { canInflate } from '../streams/inflate.js';
import { inUtf8 } from './content.js';

/** The status and headers of a response that has not begun. Both frameworks' replies have this shape. */
export interface Head {
  readonly statusCode: number;
  getHeader(name: string): OutgoingHttpHeader | undefined;
  setHeader(name: string, value: string): unknown;
  removeHeader(name: string): unknown;
}

const DIGESTS = ['content-md5', 'digest', 'content-digest', 'repr-digest'];
/** They describe the unfiltered bytes. A length or a hash would also tell something of what has been dropped. */
const STALE = ['content-length', 'content-encoding', 'etag', ...DIGESTS];
/** Ranges of other units, such as items, are the application's own paging. */
const BYTE_RANGE = /^\s*bytes\b/i;

export function headerOf(head: Head, name: string): string | undefined {
  return head.getHeader(name)?.toString();
}

export function removeStaleHeaders(head: Head): void {
  for (const name of STALE) if (head.getHeader(name) !== undefined) head.removeHeader(name);
  for (const name of ['content-range', 'accept-ranges']) {
    if (BYTE_RANGE.test(headerOf(head, name) ?? '')) head.removeHeader(name);
  }
}

/** Whether the body is some bytes out of a longer one. */
export function isFragment(head: Head): boolean {
  if (head.statusCode !== 206) return false;
  const isMultipart = /^multipart\/byteranges/i.test(headerOf(head, 'content-type') ?? '');
  return isMultipart || BYTE_RANGE.test(headerOf(head, 'content-range') ?? '');
}

/** Keeps the handler, or its upstream, from answering with a fragment, a guess confirmed, or a coding unknown here. */
export function askForWholeBody({ method, headers }: IncomingMessage): void {
  // The second of each pair counts only as long as the first does, or only without it.
  const remove = (name: string, partner: string) => {
    if (name in headers) for (const header of [name, partner]) delete headers[header];
  };
  if (BYTE_RANGE.test(headers.range ?? '')) remove('range', 'if-range');
  if (method === 'GET' || method === 'HEAD' || method === 'QUERY') {
    remove('if-none-match', 'if-modified-since');
    remove('if-match', 'if-unmodified-since');
  }
  const accepted = headers['accept-encoding']?.toString().split(',');
  const readable = accepted?.filter((item) => canInflate(item.split(';', 1)[0]!.trim().toLowerCase()));
  if (readable?.length !== accepted?.length) headers['accept-encoding'] = readable!.join().trim() || 'identity';
}

/** Makes a request's headers describe its pruned body, for a parser or a proxy that reads them. */
export function describePruned({ headers }: IncomingMessage, length: number | undefined): void {
  for (const name of ['content-encoding', ...DIGESTS]) if (name in headers) delete headers[name];
  if (length !== undefined && 'content-length' in headers) headers['content-length'] = String(length);
  const type = headers['content-type'] ?? '';
  if (/charset\s*=\s*"?(?!"|utf-?8)/i.test(type)) headers['content-type'] = inUtf8(type);
}
