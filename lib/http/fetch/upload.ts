import { type Opened, open, toWebStream } from '../../streams/sources.js';
import { brokenOff, discarded } from '../errors.js';
import { BODILESS_STATUSES } from '../head.js';
import { type Intake, MIN_DRAINED_BYTES } from '../intake.js';
import { settlesWithin } from './timing.js';

/** Behind its response, a server may stop feeding a body and never end it. This much silence counts as that. */
const STALL_MS = 1000;

type Read = IteratorResult<Uint8Array>;

/** A request's body. Closing it reads and discards the rest, since a server may answer a cancellation by hanging up. */
export class Upload implements Opened {
  readonly #request: Request;
  readonly #intake: Intake;
  #body: Opened | undefined;
  #hasEnded = false;
  #isClosed = false;
  #lastRead: Promise<Read> | undefined;
  #failWaitingRead: ((error: Error) => void) | undefined;
  /** What has been read ahead of the handler, once the response has ended. */
  readonly #ahead: Promise<Read>[] = [];
  #heldBytes = 0;

  constructor(request: Request, intake: Intake) {
    this.#request = request;
    this.#intake = intake;
  }

  async next(): Promise<Read> {
    if (this.#isClosed) throw discarded();
    const read = this.#ahead.shift() ?? this.#read();
    const result = await new Promise<Read>((resolve, reject) => {
      this.#failWaitingRead = reject;
      read.then(resolve, reject);
    });
    this.#heldBytes -= result.done ? 0 : result.value.length;
    return result;
  }

  close(): void {
    if (this.#body && !this.#isClosed) this.#discard().catch(() => {});
    this.#isClosed = true;
    this.#ahead.length = 0;
    this.#failWaitingRead?.(discarded());
  }

  /** The response to send in place of the handler's. When it has ended, the body no longer holds the connection up. */
  outlasting(response: Response): Response {
    if (this.#hasEnded || this.#isClosed) return response;
    const onEnd = () => void this.#readAhead().catch(() => {});
    if (BODILESS_STATUSES.includes(response.status) || !response.body) {
      onEnd();
      return response;
    }
    const body = open(response);
    const next = async () => {
      const result = await body.next();
      if (result.done) onEnd();
      return result;
    };
    const close = () => {
      body.close();
      onEnd();
    };
    return new Response(toWebStream({ next, close }), response);
  }

  /** A loop that goes on behind the response still gets a body that is small, or that it keeps up with. */
  async #readAhead(): Promise<void> {
    if (this.#request.bodyUsed && !this.#body) return;
    while (await settlesWithin(this.#lastRead ?? Promise.resolve(), STALL_MS)) {
      await this.#lastRead;
      if (this.#hasEnded || this.#isClosed) return;
      if (this.#heldBytes > this.#intake.maxHeldBytes) break;
      this.#ahead.push(this.#read());
    }
    this.close();
  }

  #read(): Promise<Read> {
    this.#body ??= open(this.#request);
    this.#lastRead = (Promise.resolve(this.#body.next()) as Promise<Read>).then(
      (result) => {
        if (result.done) this.#hasEnded = true;
        else this.#heldBytes += result.value.length;
        return result;
      },
      (error) => Promise.reject(brokenOff(error)),
    );
    return this.#lastRead;
  }

  async #discard(): Promise<void> {
    const most = this.#heldBytes + Math.max(this.#intake.limit, MIN_DRAINED_BYTES);
    while (!this.#hasEnded && this.#heldBytes <= most) await this.#read();
    this.#body!.close();
  }
}
