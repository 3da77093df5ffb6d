import type { Chunk } from '../engine/input/decoder.js';

/** Anything that JSON can be read from. A Node stream is an async iterable. */
export type Source =
  | Chunk
  | Iterable<Chunk>
  | AsyncIterable<Chunk>
  | Pick<ReadableStream<Chunk>, 'getReader'>
  | { readonly body: Pick<ReadableStream<Uint8Array>, 'getReader'> | AsyncIterable<Chunk> | null };

export interface Opened {
  next(): IteratorResult<Chunk> | Promise<IteratorResult<Chunk>>;
  /** Stops the source, even while a `next` is pending. It does not wait, since a stalled source might never answer. */
  close(): void;
}

export function open(source: Source): Opened {
  if (typeof source === 'string' || ArrayBuffer.isView(source) || source instanceof ArrayBuffer) return open([source]);
  if (typeof source === 'object' && source !== null) {
    if ('getReader' in source) return openWebStream(source as ReadableStream<Chunk>);
    if (Symbol.asyncIterator in source) return openIterator(source[Symbol.asyncIterator](), source);
    if (Symbol.iterator in source) return openIterator(source[Symbol.iterator](), source);
    if ('body' in source) return open(source.body ?? []);
  }
  const hint = typeof (source as { then?: unknown })?.then === 'function' ? ' This is a promise: await it first.' : '';
  throw new TypeError(
    `A source must be a stream, a Response, an iterable of bytes or strings, bytes, or a string.${hint}`,
  );
}

/** Waits for a source's first bytes. `all` has every chunk that is not empty, `first` included. */
export async function peek(source: Opened): Promise<{ first: Chunk | undefined; all: Opened }> {
  const next = async () => {
    let result = await source.next();
    while (!result.done && (result.value as Uint8Array).length === 0) result = await source.next();
    return result;
  };
  const ahead = [await next()];
  return { first: ahead[0]!.value, all: { next: async () => ahead.pop() ?? next(), close: () => source.close() } };
}

function openWebStream(stream: ReadableStream<Chunk>): Opened {
  const reader = stream.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<Chunk>>,
    close: () => ignore(reader.cancel()),
  };
}

function openIterator(
  iterator: Iterator<Chunk> | AsyncIterator<Chunk>,
  source: { destroy?: unknown } | object,
): Opened {
  let isIdle = false;
  return {
    async next() {
      isIdle = false;
      const result = await iterator.next();
      isIdle = true;
      return result;
    },
    close() {
      ignore(iterator.return?.());
      // A Node stream's iterator cleans up only between two reads.
      if (!isIdle && 'destroy' in source && typeof source.destroy === 'function') source.destroy();
    },
  };
}

function ignore(outcome: unknown): void {
  Promise.resolve(outcome).catch(() => {});
}
