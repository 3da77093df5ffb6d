import { InflationError } from './codecs.js';

/** Reads chunks by the byte or as they come, and takes back what was not used. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Uint8Array>;
  #unread: Uint8Array | undefined;

  constructor(chunks: AsyncIterator<Uint8Array>) {
    this.#chunks = chunks;
  }

  async next(): Promise<Uint8Array | undefined> {
    let chunk = this.#unread;
    this.#unread = undefined;
    while (!chunk?.length) {
      const { done, value } = await this.#chunks.next();
      if (done) return undefined;
      chunk = value;
    }
    return chunk;
  }

  unread(bytes: Uint8Array): void {
    this.#unread = bytes;
  }

  async take(length: number): Promise<Buffer> {
    const taken = Buffer.alloc(length);
    for (let at = 0; at < length; ) {
      const chunk = await this.next();
      if (!chunk) throw new InflationError('unexpected end of file');
      taken.set(chunk.subarray(0, length - at), at);
      this.unread(chunk.subarray(length - at));
      at += chunk.length;
    }
    return taken;
  }

  /** Returns whether any byte is left. */
  async skipWhile(holds: (byte: number) => boolean): Promise<boolean> {
    for (let chunk = await this.next(); chunk; chunk = await this.next()) {
      const stop = chunk.findIndex((byte) => !holds(byte));
      if (stop < 0) continue;
      this.unread(chunk.subarray(stop));
      return true;
    }
    return false;
  }
}
