import { writeSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { LINE_FEED } from '../core/support/ascii.js';
import { encode } from '../core/support/bytes.js';
import { withFile } from '../files/errors.js';
import type { Request } from './arguments.js';
import { printable } from './messages.js';
import type { Progress } from './progress.js';
import { Terminal } from './terminal.js';

/** The command's standard output. */
export class Printer {
  readonly #out: NodeJS.WriteStream;
  readonly #progress: Progress;
  readonly #isJoined: boolean;
  readonly #terminal: Terminal | undefined;
  #endsLine = true;

  constructor(out: NodeJS.WriteStream, progress: Progress, { action, options, query, isCompact }: Request) {
    this.#out = out;
    this.#progress = progress;
    this.#isJoined = options.output === 'joined';
    const isJson =
      query === undefined || action === 'edit'
        ? options.input !== 'sse'
        : [undefined, 'ndjson', 'array'].includes(options.output);
    const isColoured = !process.env.NO_COLOR && process.env.TERM !== 'dumb';
    this.#terminal = out.isTTY
      ? new Terminal((action === 'run' || action === 'edit') && isJson && !isCompact, isColoured)
      : undefined;
  }

  async write(batch: readonly Uint8Array[]): Promise<void> {
    for (const bytes of batch) await this.#send(this.#terminal ? encode(this.#terminal.show(bytes)) : bytes);
  }

  /** For text of our own. */
  say(text: string): Promise<void> {
    return this.#send(encode(printable(text)));
  }

  /** A single document has no line end of its own, and a prompt should not follow it on the same line. */
  async end(): Promise<void> {
    if (!this.#endsLine && (!this.#isJoined || this.#out.isTTY)) await this.#send(Uint8Array.of(LINE_FEED));
  }

  /** A message follows. */
  breakOff(): void {
    if (!this.#endsLine && this.#out.isTTY) this.#out.write('\n');
  }

  async #send(bytes: Uint8Array): Promise<void> {
    if (bytes.length === 0) return;
    this.#endsLine = bytes.at(-1) === LINE_FEED;
    if (this.#out.isTTY) this.#progress.yieldToOutput(this.#endsLine);
    await writeAll(this.#out, bytes);
  }
}

/** Node writes to a file with one call, and takes no notice if that has written only a part, as on a full disk. */
export async function writeAll(out: Writable & { fd?: number }, bytes: Uint8Array): Promise<void> {
  try {
    // Pipes and terminals are sockets, which count their bytes and write them all.
    if ('bytesWritten' in out || out.fd === undefined) {
      await new Promise<void>((resolve, reject) => out.write(bytes, (error) => (error ? reject(error) : resolve())));
    } else {
      for (let at = 0; at < bytes.length; ) at += writeSync(out.fd, bytes, at);
    }
  } catch (error) {
    throw withFile(error, '(standard output)');
  }
}
