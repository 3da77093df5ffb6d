import { basename } from 'node:path';

/** A job that ends sooner than this shows nothing. */
const QUIET_MS = 500;
const REDRAW_MS = 100;
const ERASE_LINE = '\r\x1b[K';

/** One line on a terminal that says how far a long file has been read. Anywhere else it stays silent. */
export class Progress {
  readonly #terminal: Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'>;
  readonly #now: () => number;
  #nextDraw: number;
  #isShown = false;

  constructor(terminal: Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'>, now = Date.now) {
    this.#terminal = terminal;
    this.#now = now;
    this.#nextDraw = now() + QUIET_MS;
  }

  /** `size` is 0 if it is not known. */
  show(file: string, read: number, size: number): void {
    if (!this.#terminal.isTTY || this.#now() < this.#nextDraw) return;
    this.#nextDraw = this.#now() + REDRAW_MS;
    const megabytes = (bytes: number) => Math.round(bytes / 1e6);
    const amount =
      size >= read ? `${Math.floor((read / size) * 100)}% of ${megabytes(size)} MB` : `${megabytes(read)} MB`;
    const line = `${amount}  ${basename(file).replace(/\p{Cc}/gu, '?')}`;
    // A line that wrapped could not be erased.
    this.#terminal.write(ERASE_LINE + line.slice(0, (this.#terminal.columns || 80) - 1));
    this.#isShown = true;
  }

  erase(): void {
    if (this.#isShown) this.#terminal.write(ERASE_LINE);
    this.#isShown = false;
  }

  /** Output has gone to the terminal. No line is drawn until it has paused, or one might land in its middle. */
  yieldToOutput(endsLine: boolean): void {
    this.erase();
    this.#nextDraw = endsLine ? this.#now() + QUIET_MS : Infinity;
  }
}
