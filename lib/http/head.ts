// The headers on both sides of a filter.

import type { Codecs } from '../streams/codecs.js';
import { inUtf8 } from './content.js';

/** The headers of a response that has not begun, or of one of its parts. Names are in lower case. */
export interface Fields {
  getHeader(name: string): number | string | string[] | undefined;
  setHeader(name: string, value: string): unknown;
  removeHeader(name: string): unknown;
}

export interface Head extends Fields {
  readonly statusCode: number;
}

export type HeaderMap = Pick<Headers, 'get' | 'set' | 'delete'>;

export interface RequestHead {
  readonly method: string;
  readonly url: string;
  readonly headers: HeaderMap;
}

/** Some clients send a Content-Type with every request. With other methods than these, it promises a body. */
export const USUALLY_BODILESS = ['GET', 'HEAD', 'DELETE', 'OPTIONS'];
export const BODILESS_STATUSES = [204, 205, 304];
export const HOP_BY_HOP = ['connection', 'keep-alive', 'proxy-connection', 'te', 'transfer-encoding', 'upgrade'];

const DIGESTS = ['content-md5', 'digest', 'content-digest', 'repr-digest'];
/** They describe the unfiltered bytes. A length or a hash would also tell something of what has been dropped. */
export const STALE_FIELDS = ['content-length', 'content-encoding', 'etag', ...DIGESTS];
/** Ranges of other units, such as items, are the application's own paging. */
const BYTE_RANGE = /^\s*bytes\b/i;

export function headerOf(head: Head, name: string): string | undefined {
  return head.getHeader(name)?.toString();
}

export function removeStaleHeaders(head: Head): void {
  for (const name of STALE_FIELDS) if (head.getHeader(name) !== undefined) head.removeHeader(name);
  for (const name of ['content-range', 'accept-ranges']) {
    if (BYTE_RANGE.test(headerOf(head, name) ?? '')) head.removeHeader(name);
  }
  const trailers = headerOf(head, 'trailer')?.split(/[\s,]+/);
  const kept = trailers?.filter((name) => !STALE_FIELDS.includes(name.toLowerCase()));
  if (kept?.length === 0) head.removeHeader('trailer');
  else if (kept?.length !== trailers?.length) head.setHeader('trailer', kept!.join(', '));
}

/** Whether the body is some bytes out of a longer one. */
export function isFragment(head: Head): boolean {
  if (head.statusCode !== 206) return false;
  const isMultipart = /^multipart\/byteranges/i.test(headerOf(head, 'content-type') ?? '');
  return isMultipart || BYTE_RANGE.test(headerOf(head, 'content-range') ?? '');
}

/** Keeps the handler, or its upstream, from answering with a fragment, a guess confirmed, or a coding unknown here. */
export function askForWholeBody({ method, headers }: RequestHead, { codings }: Codecs): void {
  // The second of each pair counts only as long as the first does, or only without it.
  const remove = (name: string, partner: string) => {
    if (headers.get(name) !== null) for (const header of [name, partner]) headers.delete(header);
  };
  if (BYTE_RANGE.test(headers.get('range') ?? '')) remove('range', 'if-range');
  if (method === 'GET' || method === 'HEAD' || method === 'QUERY') {
    remove('if-none-match', 'if-modified-since');
    remove('if-match', 'if-unmodified-since');
  }
  const accepted = headers.get('accept-encoding')?.split(',');
  const readable = accepted?.filter((item) => codings.includes(item.split(';', 1)[0]!.trim().toLowerCase()));
  if (readable?.length !== accepted?.length) headers.set('accept-encoding', readable!.join().trim() || 'identity');
}

/** Makes a request's headers describe its pruned body, for a parser or a proxy that reads them. */
export function describePruned(headers: HeaderMap, length: number | undefined): void {
  for (const name of ['content-encoding', ...DIGESTS]) headers.delete(name);
  if (length !== undefined && (headers.get('content-length') ?? headers.get('transfer-encoding')) !== null) {
    headers.delete('transfer-encoding');
    headers.set('content-length', String(length));
  }
  const type = headers.get('content-type') ?? '';
  if (/charset\s*=\s*"?(?!"|utf-?8)/i.test(type)) headers.set('content-type', inUtf8(type));
}
