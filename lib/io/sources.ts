import type { Checkpoint } from '../core/run.js';
import { InputError } from '../core/support/errors.js';
import { DEFAULT_LIMITS, type Limits } from '../core/support/limits.js';
import { START } from '../core/transducer/scanner.js';
import type { Chunk, Source } from '../core/types.js';

const NAME = /^(?:https?:\/\/\S+|(?:[A-Za-z]:)?[^\n"{}[\]:]+\.(?:\w*json\w?|log|txt|gz|zst))$/i;
const MAX_NAME_LENGTH = 1024;

export interface Opened {
  next(): IteratorResult<Chunk> | Promise<IteratorResult<Chunk>>;
  /** Stops the source, even while a `next` is pending. It does not wait, since a stalled source might never answer. */
  close(): void;
  /** For a feed: how far it has been read, and a way to say how far its matches have come out. */
  readonly progress?: { reached(): Checkpoint; commit(checkpoint: Checkpoint): void };
  /** A warning for the case that it gives no match. */
  readonly doubt?: string | undefined;
}

/** A feed has this method. The symbol is shared, so that a second copy of the library knows a feed too. */
export const OPEN_FEED = Symbol.for('json-sluice.openFeed');

export interface OpensItself {
  readonly input: string;
  [OPEN_FEED](limits: Limits): Opened;
}

/** A feed knows its own `input`. */
export function withInputOf(source: unknown, options: object): object {
  const isFeed = OPEN_FEED in Object(source) && (options as { input?: unknown })?.input === undefined;
  return isFeed ? { ...options, input: (source as OpensItself).input } : options;
}

export function open(source: Source, limits = DEFAULT_LIMITS): Opened {
  const mistake = typeof source === 'string' ? mistakeIn(source) : undefined;
  if (mistake) return { next: () => Promise.reject(mistake), close() {} };
  if (typeof source === 'string' || ArrayBuffer.isView(source) || source instanceof ArrayBuffer) return open([source]);
  if (typeof source === 'object' && source !== null) {
    if (OPEN_FEED in source) return (source as unknown as OpensItself)[OPEN_FEED](limits);
    if ('getReader' in source) return openWebStream(source as ReadableStream<Chunk>);
    if (Symbol.asyncIterator in source) return doubting(source, openIterator(source[Symbol.asyncIterator](), source));
    if (Symbol.iterator in source) return openIterator(source[Symbol.iterator](), source);
    if ('body' in source) return doubting(source, open(source.body ?? []));
    if ('stream' in source && typeof source.stream === 'function') return open(source.stream());
    if ('createReadStream' in source) return open(source.createReadStream());
  }
  const hint = typeof (source as { then?: unknown })?.then === 'function' ? ' This is a promise: await it first.' : '';
  throw new TypeError(
    `A source must be a stream, a Response, a Blob, a FileHandle, an iterable of bytes or strings, bytes, or a string.${hint}`,
  );
}

/** The body of a 429 would otherwise look like a page without items. */
function doubting(response: object, opened: Opened): Opened {
  const { statusCode, status = statusCode } = response as { status?: unknown; statusCode?: unknown };
  if (typeof status !== 'number' || status < 300) return opened;
  return {
    ...opened,
    doubt: `The response has the status ${status}, and has given no match. Check its status before reading it.`,
  };
}

/** The error for a string that names its input rather than being it. */
export function mistakeIn(text: string): InputError | undefined {
  if (text.length > MAX_NAME_LENGTH || !NAME.test(text)) return undefined;
  const problem = /^https?:/i.test(text)
    ? {
        cause: 'This string looks like an address, and is no JSON',
        advice: 'Give the response instead, as in await fetch(url).',
      }
    : {
        cause: 'This string looks like a file name, and is no JSON',
        advice: "Open it first, with files(path) from 'json-sluice/files', or with fs.createReadStream(path).",
      };
  return new InputError('INVALID_JSON', problem, START);
}

/** It reads only on demand, so that it has nothing queued for an error to discard. */
export function toWebStream(source: Opened): ReadableStream<Uint8Array> {
  let isCancelled = false;
  const pull = async (controller: ReadableStreamDefaultController) => {
    const { done, value } = await source.next();
    if (isCancelled) return;
    if (done) controller.close();
    else controller.enqueue(value);
  };
  const cancel = () => {
    isCancelled = true;
    source.close();
  };
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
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
  if (!('destroy' in source)) return { next: () => iterator.next(), close: () => ignore(iterator.return?.()) };
  let isIdle = false;
  ignoreErrors(source);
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
      if (!isIdle && typeof source.destroy === 'function') source.destroy();
    },
  };
}

/**
 * Keeps a Node stream's error from ending the process. Whoever reads the stream still gets it. Some streams, such as
 * undici's bodies, emit one just because they are destroyed before their end.
 */
export function ignoreErrors(stream: object): void {
  const { on, destroy } = stream as Partial<Record<'on' | 'destroy', unknown>>;
  if (typeof on === 'function' && typeof destroy === 'function') on.call(stream, 'error', () => {});
}

function ignore(outcome: unknown): void {
  Promise.resolve(outcome).catch(() => {});
}
