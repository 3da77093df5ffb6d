import type { Chunk } from '../engine/input/decoder.js';
import type { Codecs } from '../streams/codecs.js';
import type { Opened } from '../streams/sources.js';
import { encode } from '../support/bytes.js';
import type { Content, ContentReader } from './sniffer.js';

/** An encoded body that has not shown its beginning by now counts as JSON. */
const MAX_EXAMINED_BYTES = 2 ** 21;

export function contentOf(body: Chunk, sniffer: ContentReader): Content {
  return sniffer.read(body) ?? sniffer.end();
}

/** Reads as much of a source as it takes to tell what it holds. `all` gives it from its start again, still encoded. */
export async function examine(
  source: Opened,
  coding: string | undefined,
  sniffer: ContentReader,
  codecs: Codecs,
): Promise<{ content: Content; isEmpty: boolean; all: Opened }> {
  // An inflater reads ahead, so the last of these may be pending.
  const reads: Promise<IteratorResult<Chunk>>[] = [];
  let length = 0;
  const next = async (): Promise<IteratorResult<Chunk>> => {
    if (length > MAX_EXAMINED_BYTES) throw TOO_FAR;
    reads.push(Promise.resolve(source.next()));
    const result = await reads.at(-1)!;
    length += result.done ? 0 : lengthOf(result.value);
    return result;
  };

  let content: Content | undefined;
  try {
    for await (const chunk of coding ? codecs.inflate(bytesOf({ next }), coding) : bytesOf({ next })) {
      content = sniffer.read(chunk);
      if (content) break;
    }
  } catch (error) {
    if (error === TOO_FAR) content = 'json';
    // No body at all is not one that has been cut short.
    else if (length > 0 || !(await reads.at(-1))!.done) throw error;
  }
  let replayed = 0;
  const all = { next: () => reads[replayed++] ?? source.next(), close: () => source.close() };
  return { content: content ?? sniffer.end(), isEmpty: length === 0, all };
}

const TOO_FAR = Symbol('too far');

export function lengthOf(chunk: Chunk): number {
  return typeof chunk === 'string' ? chunk.length : chunk.byteLength;
}

export function bytesIn(chunk: Chunk): Uint8Array {
  return typeof chunk === 'string' ? encode(chunk) : ArrayBuffer.isView(chunk) ? chunk : new Uint8Array(chunk);
}

export function bytesOf(source: Pick<Opened, 'next'>): AsyncIterable<Uint8Array> {
  return { [Symbol.asyncIterator]: () => source as AsyncIterator<Uint8Array> };
}

/** A generator that is waiting for its source cannot be ended, but the source can. */
export function closing(body: Opened, source: Opened): Opened {
  return {
    next: () => body.next(),
    close() {
      source.close();
      body.close();
    },
  };
}
