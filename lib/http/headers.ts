// What headers say about a body, and how they change when it is filtered.

import type { Input, RunOptions } from '../core/options.js';
import type { Codecs } from '../io/codecs.js';
import { canonicalEncoding } from '../parts/encodings/index.js';
import { unsupported } from './errors.js';

/** Names are in lower case. A change is a change to the message that the headers belong to. */
export type HeaderMap = Pick<Headers, 'get' | 'set' | 'delete'>;

export const MEDIA_TYPES: Readonly<Record<string, string>> = {
  array: 'application/json',
  ndjson: 'application/x-ndjson',
  'json-seq': 'application/json-seq',
  sse: 'text/event-stream',
  text: 'text/plain',
  joined: 'text/plain',
  table: 'text/plain',
  csv: 'text/csv',
  tsv: 'text/tab-separated-values',
};

const FORMATS: readonly (readonly [RegExp, JsonFormat])[] = [
  [/^[^/]+\/(?:x-|.+\+)?json$/, 'array'],
  [/^application\/(?:x-|.+\+)?(?:ndjson|ldjson|jsonl|jsonlines)$/, 'ndjson'],
  [/^application\/(?:.+\+)?json-seq$/, 'json-seq'],
  [/^text\/event-stream$/, 'sse'],
];

/** How to read what has been written in each format that is JSON. */
export const INPUTS = {
  array: 'json',
  ndjson: 'ndjson',
  'json-seq': 'concat',
  sse: 'sse',
} as const satisfies Record<string, Input>;

export type JsonFormat = keyof typeof INPUTS;

const DIGESTS = ['content-md5', 'digest', 'content-digest', 'repr-digest'];
/** They describe the unfiltered bytes. A length or a hash would also tell something of what has been dropped. */
export const STALE_FIELDS = ['content-length', 'content-encoding', 'etag', ...DIGESTS];
/** Ranges of other units, such as items, are the application's own paging. */
const BYTE_RANGE = /^\s*bytes\b/i;

export function isJson(format: string): format is JsonFormat {
  return format in INPUTS;
}

function mediaTypeOf(contentType: string): string {
  return contentType.split(/[;,]/, 1)[0]!.trim().toLowerCase();
}

/** How a body of this type frames its JSON, if it is JSON. A single document counts as `'array'`. */
export function formatOf(contentType: string | null): JsonFormat | undefined {
  const mediaType = mediaTypeOf(contentType ?? '');
  return FORMATS.find(([pattern]) => pattern.test(mediaType))?.[1];
}

export function isFeed(contentType: string | null): boolean {
  return (formatOf(contentType) ?? 'array') !== 'array';
}

/** Whether a type claims that the body is in some other format, as `text/yaml` does and `text/plain` does not. */
export function namesOtherFormat(contentType: string): boolean {
  return !/json|stream|^[^/]*\/vnd\.[^+]*$|^text\/plain$/.test(mediaTypeOf(contentType));
}

/** A policy's options, completed for one body. Throws for a charset that is not known. */
export function optionsFor(options: RunOptions, input: Input, contentType: string | null = null): RunOptions {
  return {
    ...options,
    input,
    onInvalid: input === 'ndjson' || input === 'sse' ? options.onInvalid : undefined,
    events: input === 'sse' && options.events,
    encoding: encodingOf(contentType ?? '') ?? options.encoding,
  };
}

function encodingOf(contentType: string): string | undefined {
  const charset = /;\s*charset\s*=\s*"?([^";\s]*)/i.exec(contentType)?.[1];
  try {
    return charset === undefined ? undefined : canonicalEncoding(charset);
  } catch {
    throw unsupported('charset', `The charset ${JSON.stringify(charset)} is not supported. Use UTF-8.`);
  }
}

export function inUtf8(contentType: string): string {
  return `${contentType.replace(/;\s*charset\s*=[^;]*/gi, '').trimEnd()}; charset=utf-8`;
}

/** The Content-Encoding, if any. `none` is not registered, but servers send it to keep a proxy from compressing a feed. */
export function codingOf(headers: HeaderMap): string | undefined {
  const coding = headers.get('content-encoding')?.trim().toLowerCase();
  return !coding || coding === 'identity' || coding === 'none' ? undefined : coding;
}

export function checkCoding(coding: string | undefined, { codings }: Codecs): void {
  if (coding === undefined || codings.includes(coding)) return;
  const message = `The coding ${JSON.stringify(coding)} is not supported. Use one of ${codings.join(', ')}.`;
  throw unsupported('encoding', message);
}

/** Whether a response's body is some bytes out of a longer one. */
export function isFragment(status: number, headers: HeaderMap): boolean {
  if (status !== 206) return false;
  const isMultipart = /^multipart\/byteranges/i.test(headers.get('content-type') ?? '');
  return isMultipart || BYTE_RANGE.test(headers.get('content-range') ?? '');
}

export function removeStaleHeaders(headers: HeaderMap): void {
  for (const name of STALE_FIELDS) headers.delete(name);
  for (const name of ['content-range', 'accept-ranges']) {
    if (BYTE_RANGE.test(headers.get(name) ?? '')) headers.delete(name);
  }
  const trailers = headers.get('trailer')?.split(/[\s,]+/);
  const kept = trailers?.filter((name) => !STALE_FIELDS.includes(name.toLowerCase()));
  if (kept?.length === 0) headers.delete('trailer');
  else if (kept?.length !== trailers?.length) headers.set('trailer', kept!.join(', '));
}

/**
 * Keeps the handler, or its upstream, from answering with a fragment, a guess confirmed, or a coding unknown here.
 * Returns the ETags that the client has, so that the filter can answer 304 in the handler's place.
 */
export function askForWholeBody(method: string, headers: HeaderMap, { codings }: Codecs): string | undefined {
  // The second of each pair counts only as long as the first does, or only without it.
  const remove = (name: string, partner: string) => {
    if (headers.get(name) !== null) for (const header of [name, partner]) headers.delete(header);
  };
  const accepted = headers.get('accept-encoding')?.split(',');
  const readable = accepted?.filter((item) => codings.includes(item.split(';', 1)[0]!.trim().toLowerCase()));
  const isReadable = (item: string) => readable!.includes(item) || item.trim() === 'identity';
  if (accepted && !accepted.every(isReadable)) headers.set('accept-encoding', readable!.join().trim() || 'identity');
  if (BYTE_RANGE.test(headers.get('range') ?? '')) remove('range', 'if-range');
  if (method !== 'GET' && method !== 'HEAD' && method !== 'QUERY') return undefined;
  const knownTags = headers.get('if-none-match') ?? undefined;
  remove('if-none-match', 'if-modified-since');
  remove('if-match', 'if-unmodified-since');
  return knownTags && !/\bno-cache\b/i.test(headers.get('cache-control') ?? '') ? knownTags : undefined;
}

/** The weak comparison of RFC 9110, section 13.1.2. */
export function isKnownTag(etag: string | null, knownTags: string): boolean {
  const opaque = (tag: string) => tag.trim().replace(/^W\//, '');
  return knownTags.trim() === '*' || (etag !== null && knownTags.split(',').map(opaque).includes(opaque(etag)));
}

/** Makes a request's headers describe its pruned body, for a parser or a proxy that reads them. */
export function describePruned(headers: HeaderMap, length: number): void {
  headers.delete('content-encoding');
  for (const name of DIGESTS) headers.delete(name);
  if ((headers.get('content-length') ?? headers.get('transfer-encoding')) !== null) {
    headers.delete('transfer-encoding');
    headers.set('content-length', String(length));
  }
  const type = headers.get('content-type') ?? '';
  if (/charset\s*=\s*"?(?!"|utf-?8)/i.test(type)) headers.set('content-type', inUtf8(type));
}
