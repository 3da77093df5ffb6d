// What the Content-Type and Content-Encoding headers say about a body.

import { canonicalEncoding } from '../engine/input/decoder.js';
import type { FormatName } from '../engine/options.js';
import { type Input, ONE_OR_MORE, type RunOptions } from '../engine/options.js';
import type { Codecs } from '../streams/codecs.js';
import { unsupported } from './errors.js';
import { type Content, Sniffer } from './sniffer.js';

export const MEDIA_TYPES: Readonly<Record<FormatName, string>> = {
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
} as const satisfies Partial<Record<FormatName, Input>>;

export type JsonFormat = keyof typeof INPUTS;

export function isJson(format: FormatName): format is JsonFormat {
  return format in INPUTS;
}

function mediaTypeOf(contentType: string): string {
  return contentType.split(/[;,]/, 1)[0]!.trim().toLowerCase();
}

/** How a body of this type frames its JSON, if it is JSON. A single document counts as `'array'`. */
export function formatOf(contentType = ''): JsonFormat | undefined {
  const mediaType = mediaTypeOf(contentType);
  return FORMATS.find(([pattern]) => pattern.test(mediaType))?.[1];
}

/** Whether a type claims that the body is in some other format, as `text/yaml` does and `text/plain` does not. */
export function namesOtherFormat(contentType: string): boolean {
  return !/json|stream|^[^/]*\/vnd\.[^+]*$|^text\/plain$/.test(mediaTypeOf(contentType));
}

/** `stated` is the route's own `input`. */
export function snifferFor(format: FormatName | undefined, stated: Input | undefined): Sniffer {
  return new Sniffer(format && ((stated ?? format) === 'sse' ? 'events' : 'json'), stated === 'jsonc');
}

/** How to read a body. Its content outranks the route's `input`, which outranks its label. */
export function inputFor(content: Content, format: FormatName | undefined, stated: Input | undefined): Input {
  if (content === 'events') return 'sse';
  if (stated !== undefined && stated !== 'sse') return stated;
  return format === 'ndjson' || format === 'json-seq' ? INPUTS[format] : ONE_OR_MORE;
}

/** The route's options, completed for one body. Throws for a charset that is not known. */
export function optionsFor(options: RunOptions, input: Input, contentType = ''): RunOptions {
  const onInvalid = input === 'ndjson' || input === 'sse' ? options.onInvalid : undefined;
  return {
    ...options,
    input,
    onInvalid,
    events: input === 'sse' && options.events,
    encoding: encodingOf(contentType) ?? options.encoding,
  };
}

export function inUtf8(contentType: string): string {
  return `${contentType.replace(/;\s*charset\s*=[^;]*/gi, '').trimEnd()}; charset=utf-8`;
}

function encodingOf(contentType: string): string | undefined {
  const charset = /;\s*charset\s*=\s*"?([^";\s]*)/i.exec(contentType)?.[1];
  try {
    return charset === undefined ? undefined : canonicalEncoding(charset);
  } catch {
    throw unsupported('charset', `The charset ${JSON.stringify(charset)} is not supported. Use UTF-8.`);
  }
}

/** `none` is not registered, but servers send it to keep a proxy from compressing a feed. */
export function isIdentity(contentEncoding: string | null | undefined): boolean {
  return /^(?:identity|none)?$/i.test(contentEncoding?.trim() ?? '');
}

/** The coding to inflate, if any. Throws for one that is not known. */
export function codingOf(contentEncoding: string | undefined, { codings }: Codecs): string | undefined {
  if (isIdentity(contentEncoding)) return undefined;
  const coding = contentEncoding!.trim().toLowerCase();
  if (codings.includes(coding)) return coding;
  throw unsupported(
    'encoding',
    `The coding ${JSON.stringify(coding)} is not supported. Use one of ${codings.join(', ')}.`,
  );
}
