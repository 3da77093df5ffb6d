import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Chunk } from '../engine/input/decoder.js';
import type { StreamOptions } from '../engine/options.js';
import type { Process } from '../engine/run.js';
import { batchesOf } from '../streams/batches.js';
import { inflate } from '../streams/inflate.js';
import { type Opened, open, peek } from '../streams/sources.js';
import { ByteBuilder } from '../support/bytes.js';
import { blameServer } from './errors.js';
import { gather } from './gather.js';

const POLL_MS = 5;

/** Filters the body of one response. */
export class Filtering {
  readonly #process: Process<Chunk, Uint8Array>;
  readonly #options: StreamOptions;
  readonly #coding: string | undefined;
  readonly #maxHeldBytes: number;

  constructor(
    process: Process<Chunk, Uint8Array>,
    options: StreamOptions,
    coding: string | undefined,
    maxHeldBytes: number,
  ) {
    this.#process = process;
    this.#options = options;
    this.#coding = coding;
    this.#maxHeldBytes = maxHeldBytes;
  }

  /** An encoded body has to go through `stream`, since it may inflate to any size. */
  get isEncoded(): boolean {
    return this.#coding !== undefined;
  }

  whole(body: Chunk): Buffer {
    const out = new ByteBuilder();
    const take = (batches: Iterable<readonly Uint8Array[]>) => {
      for (const batch of batches) gather(batch, out, this.#maxHeldBytes);
    };
    try {
      take(this.#process.write(body));
      if (Buffer.byteLength(body) > 0 || !this.#isOneDocument) take(this.#process.end());
    } catch (error) {
      throw blameServer(error);
    }
    return Buffer.from(out.bytes.buffer, 0, out.length);
  }

  /** The source is closed when this ends, in whatever way. */
  async *stream(source: Opened): AsyncGenerator<Uint8Array, void> {
    try {
      const { first, all } = await peek(source);
      if (first === undefined && this.#isOneDocument) return;
      const plain = this.#coding && first ? open(inflate(bytesOf(all), this.#coding)) : all;
      for await (const batch of batchesOf(plain, this.#process, this.#options.signal)) yield* batch;
    } catch (error) {
      throw blameServer(error);
    } finally {
      source.close();
    }
  }

  /** No body at all is not a document that has been cut short. */
  get #isOneDocument(): boolean {
    return this.#options.input === 'json' || this.#options.input === 'jsonc';
  }
}

/** Destroying a response discards what has not left yet. This waits for it, and there is no event to wait on. */
export async function flushed(response: Writable): Promise<void> {
  do await sleep(POLL_MS);
  while (!response.destroyed && response.writableLength > 0);
}

function bytesOf(source: Opened): AsyncIterable<Uint8Array> {
  return { [Symbol.asyncIterator]: () => source as AsyncIterator<Uint8Array> };
}
