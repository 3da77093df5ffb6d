import { open, toWebStream } from '../../io/sources.js';
import type { Report, Source } from '../messages.js';
import { type InputOptions, optionsFor } from './remedies.js';

const PLAIN_BYTES = 2 ** 20;
/** A browser inflates each piece whole, and it may grow a thousandfold. */
const COMPRESSED_BYTES = 2 ** 15;
const FIRST_REPORT_MS = 50;
const REPORT_MS = 250;

/** One pass over a file, which reports its progress a few times a second. */
export class Reading {
  /** What else the task has to report. */
  news: () => Report = () => ({});
  /** How the library is to read it, where that differs from the command's defaults. */
  readonly options: InputOptions;
  readonly #file: File;
  readonly #send: (report: Report) => void;
  #bytesRead = 0;
  #skipped = 0;
  #due = performance.now() + FIRST_REPORT_MS;

  constructor({ file, remedies }: Source, send: (report: Report) => void) {
    this.options = optionsFor(remedies, () => this.#skipped++);
    this.#file = file;
    this.#send = send;
  }

  /** The file's text, inflated if it is gzipped. */
  async *chunks(): AsyncGenerator<Uint8Array> {
    const [first, second] = await this.#read(0, 2);
    if (first !== 0x1f || second !== 0x8b) return yield* this.#slices(PLAIN_BYTES);
    const inflater = new DecompressionStream('gzip') as ReadableWritablePair<Uint8Array, Uint8Array>;
    const reader = toWebStream(open(this.#slices(COMPRESSED_BYTES)))
      .pipeThrough(inflater)
      .getReader();
    const read = () =>
      reader.read().catch((cause: Error) => {
        const advice = 'A browser also refuses several gzip files that have been joined, which the command can read.';
        throw new Error(`The gzip data is damaged or cut short, before byte ${this.#bytesRead}. ${advice}`, { cause });
      });
    for (let next = await read(); !next.done; next = await read()) yield next.value;
  }

  stream(): ReadableStream<Uint8Array> {
    return toWebStream(open(this.chunks()));
  }

  report(): void {
    this.#send({ progress: this.#bytesRead / (this.#file.size || 1), skipped: this.#skipped, ...this.news() });
    this.#due = performance.now() + REPORT_MS;
  }

  async *#slices(size: number): AsyncGenerator<Uint8Array> {
    while (this.#bytesRead < this.#file.size) {
      const bytes = await this.#read(this.#bytesRead, this.#bytesRead + size);
      this.#bytesRead += bytes.length;
      yield bytes;
      if (performance.now() >= this.#due) this.report();
    }
  }

  async #read(from: number, to: number): Promise<Uint8Array> {
    return new Uint8Array(await this.#file.slice(from, to).arrayBuffer());
  }
}
