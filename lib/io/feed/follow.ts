// A feed from the network: the options, one connection after another, and the waits between them.

import type { Library } from '../../core/library.js';
import { checkChoice } from '../../core/options.js';
import { compileQuery, handleFor } from '../../core/query.js';
import { OPEN_BRACE } from '../../core/support/ascii.js';
import { encode, NO_BYTES } from '../../core/support/bytes.js';
import { millisecondsOf } from '../../core/support/durations.js';
import { isCount, type Limits } from '../../core/support/limits.js';
import { warnOnce } from '../../core/support/warnings.js';
import type { Chunk, Feed, FollowOptions, FollowTarget, Match, QueryInput, WebSocketLike } from '../../core/types.js';
import { type Opened, open } from '../sources.js';
import { selectNow } from '../sync.js';
import { Attempt } from './attempt.js';
import { checkFeedOptions, type Piece, ResumingFeed, sleep } from './feed.js';
import { feedBodyOf, feedFailed, Interruption, mergedHeaders, sendRequest } from './http.js';
import { lastField, recordsBackwards, WholeRecords, withLineFeed } from './records.js';
import { openSocket } from './websocket.js';

const OPTIONS = [
  'input',
  'cursor',
  'from',
  'headers',
  'fetch',
  'signal',
  'idleTimeout',
  'retryDelay',
  'maxRetries',
  'onReconnect',
];
const MAX_BACKOFF_MS = 30_000;
/** A delay is longer by up to this share, so that clients do not all come back at once. */
const JITTER = 0.25;
/** So many retries in a row get a warning, unless the caller is told of them anyway. */
const MANY_RETRIES = 5;

interface Following extends Pick<FollowOptions, 'fetch' | 'onReconnect'> {
  readonly target: Exclude<FollowTarget, string>;
  readonly input: Feed['input'];
  readonly headers: Headers;
  readonly idleTimeout: number;
  readonly retryDelay: number;
  readonly maxRetries: number;
  /** With the option `cursor`: what a record says of its position. */
  readonly cursorIn: ((record: Chunk) => string | undefined) | undefined;
  isJson(text: Uint8Array): boolean;
}

export function followWith(library: Library, given: FollowTarget, options: FollowOptions): Feed {
  checkFeedOptions('follow', options, OPTIONS);
  const { cursor, from, fetch, onReconnect, maxRetries = Infinity, idleTimeout = '60s', retryDelay = '1s' } = options;
  const target = typeof given === 'function' ? given : urlOf(given);
  const isSocket = target instanceof URL && target.protocol.startsWith('ws');
  const { input = isSocket ? 'ndjson' : 'sse' } = options;
  checkChoice('input', input, ['sse', 'ndjson']);
  if (!isCount(maxRetries)) throw new TypeError('maxRetries must be a whole number from 0, or Infinity.');
  for (const [name, value] of Object.entries({ fetch, onReconnect })) {
    if (value !== undefined && typeof value !== 'function') throw new TypeError(`${name} must be a function.`);
  }
  if (from !== undefined && (typeof from !== 'string' || /[\r\n\0]/.test(from))) {
    throw new TypeError('from must be a cursor, which is a string without line breaks.');
  }
  if (from !== undefined && target instanceof URL && (input !== 'sse' || isSocket)) {
    throw new TypeError(
      'Only an event stream has a header for from. Give a function that puts the cursor into the URL.',
    );
  }
  if (isSocket) socketFor(target, options.headers, false);
  const query = cursor === undefined ? undefined : handleFor(compileQuery(library, cursor, {}));
  const valuesIn = (record: Chunk, each: QueryInput) => {
    try {
      return selectNow<Match>(library, record, each, AS_WRITTEN).map(({ value }) => value);
    } catch {
      // The run reports a bad record, or skips it.
      return [];
    }
  };
  const following: Following = {
    target,
    input,
    fetch,
    onReconnect,
    maxRetries,
    headers: mergedHeaders(options.headers),
    idleTimeout: millisecondsOf('idleTimeout', idleTimeout, 1),
    retryDelay: millisecondsOf('retryDelay', retryDelay),
    cursorIn: query && ((record) => valuesIn(record, query).findLast((value) => typeof value === 'string')),
    isJson: (text) => typeof valuesIn(text, '$')[0] === 'object',
  };
  return new ResumingFeed(input, from || undefined, options.signal, (...args) =>
    new Follower(following, ...args).pieces(),
  );
}

const AS_WRITTEN = { numbers: 'string' };

/** The errors do not quote it, since it may have a token in it. */
function urlOf(given: unknown): URL {
  const base = globalThis.location?.href;
  const url = (typeof given === 'string' || given instanceof URL) && URL.canParse(given, base) && new URL(given, base);
  if (url && /^(?:http|ws)s?:$/.test(url.protocol)) return url;
  throw new TypeError(
    'follow needs a URL of HTTP or of a WebSocket, or a function that gives a URL, a Request, a Response or a WebSocket.',
  );
}

function socketFor(url: URL, headers: FollowOptions['headers'], connects: boolean): WebSocketLike | undefined {
  if (globalThis.WebSocket && mergedHeaders(headers).keys().next().done)
    return connects ? new WebSocket(url) : undefined;
  const cause = globalThis.WebSocket ? "The standard's WebSocket sends no headers" : 'This runtime has no WebSocket';
  throw new TypeError(`${cause}. Give a function that returns one from the package ws.`);
}

/** Its records are searched only when their matches have come out, so that the search does not delay those. */
class LazyPiece implements Piece {
  bytes: Uint8Array;
  #find: ((bytes: Uint8Array) => string | undefined) | undefined;
  #cursor: string | undefined;

  constructor(bytes: Uint8Array, find: (bytes: Uint8Array) => string | undefined) {
    this.bytes = bytes;
    this.#find = find;
  }

  get cursor(): string | undefined {
    this.settle();
    return this.#cursor;
  }

  /** A window may keep the piece as its checkpoint, so this lets go of the bytes. */
  settle(): void {
    if (this.#find) this.#cursor = this.#find(this.bytes);
    this.#find = undefined;
    this.bytes = NO_BYTES;
  }
}

/** One reader's way through a feed. */
class Follower {
  readonly #following: Following;
  readonly #limits: Limits;
  readonly #signal: AbortSignal;
  /** It is ahead of the feed's public cursor by the pieces whose matches have yet to come out. */
  #cursor: string | undefined;
  /** What the last `retry:` has asked for. */
  #leastDelay = 0;
  #retries = 0;

  constructor(following: Following, from: string | undefined, limits: Limits, signal: AbortSignal) {
    this.#following = following;
    this.#cursor = from;
    this.#limits = limits;
    this.#signal = signal;
  }

  async *pieces(): AsyncGenerator<Piece, void> {
    while (!this.#signal.aborted) {
      const { input, idleTimeout, isJson } = this.#following;
      const attempt = new Attempt(idleTimeout, this.#signal);
      const records = new WholeRecords(input, this.#limits);
      let [cause, hasRecords] = [new Interruption('The server has ended the response.'), false];
      try {
        const source = await this.#connect(attempt);
        if (!source) return;
        for (let next = await attempt.wait(source.next()); !next.done; next = await attempt.wait(source.next())) {
          const chunk = next.value as Uint8Array;
          if (chunk.length > 0) this.#retries = 0;
          for (const each of records.split(chunk)) {
            const whole = records.add(each);
            hasRecords ||= whole.includes(OPEN_BRACE);
            if (whole.length === 0) continue;
            const piece = new LazyPiece(whole, this.#cursorBehind);
            yield piece;
            piece.settle();
          }
        }
      } catch (error) {
        if (!(error instanceof Interruption)) throw error;
        cause = error;
      } finally {
        attempt.end();
      }
      if (this.#signal.aborted) return;
      const { rest } = records;
      // A container that is complete is a whole record, even without its line feed.
      if (input === 'ndjson' && isJson(rest)) {
        const bytes = withLineFeed(rest);
        yield { bytes, cursor: this.#cursorBehind(bytes) };
      }
      if (input === 'sse') this.#noteRetry(rest);
      if (hasRecords && this.#following.cursorIn && this.#cursor === undefined) {
        warnOnce(
          'The query in the option cursor has found no string or number in any record, so the feed cannot resume.',
        );
      }
      await this.#backOff(cause);
    }
  }

  /** Takes note of what some records say. It has to be called once for each piece, in order. */
  readonly #cursorBehind = (bytes: Uint8Array): string | undefined => {
    const { input, cursorIn } = this.#following;
    if (input === 'sse') this.#noteRetry(bytes);
    let found = !cursorIn && input === 'sse' ? lastField(bytes, 'id') : undefined;
    for (const record of cursorIn ? recordsBackwards(bytes, input) : []) {
      found = cursorIn!(record);
      if (found !== undefined) break;
    }
    // An empty id takes the last one back.
    if (found !== undefined) this.#cursor = found || undefined;
    return this.#cursor;
  };

  #noteRetry(lines: Uint8Array): void {
    this.#leastDelay = Number(lastField(lines, 'retry') ?? this.#leastDelay);
  }

  /** Gives nothing if the server has ended the feed. */
  async #connect(attempt: Attempt): Promise<Opened | undefined> {
    const { target, input, headers, cursorIn } = this.#following;
    const given =
      typeof target !== 'function' ? target : await attempt.wait(callTarget(target, this.#cursor, attempt.signal));
    let connection = typeof given === 'object' && given !== null && !(given instanceof URL) ? given : urlOf(given);
    if (connection instanceof URL && connection.protocol.startsWith('ws'))
      connection = socketFor(connection, headers, true)!;
    if ('readyState' in connection) {
      const canResume = cursorIn !== undefined && typeof target === 'function';
      return attempt.own(
        openSocket(connection, { input, limits: this.#limits, canResume, onPing: () => attempt.refresh() }),
      );
    }
    const response = 'status' in connection ? connection : await attempt.wait(this.#send(connection, attempt.signal));
    const body = feedBodyOf(response, input);
    return body && attempt.own(body);
  }

  #send(given: URL | Request, signal: AbortSignal): Promise<Response> {
    const { input, headers, fetch = globalThis.fetch } = this.#following;
    const request = given instanceof URL ? undefined : given;
    const url = urlOf(request ? request.url : given);
    const common: Record<string, string> = input === 'sse' ? { accept: 'text/event-stream' } : {};
    if (input === 'sse' && this.#cursor !== undefined) {
      if (/[\r\n\0]/.test(this.#cursor))
        throw feedFailed('The cursor has a line break, so no header can carry it.', {});
      // A header has a character for each byte, and the standard asks for UTF-8.
      common['last-event-id'] = Array.from(encode(this.#cursor), (byte) => String.fromCharCode(byte)).join('');
    }
    const { method, credentials } = request ?? {};
    const init: RequestInit = {
      signal,
      method,
      credentials,
      ...('cache' in Request.prototype && { cache: 'no-store' }),
    };
    const sendWith = (body?: ArrayBuffer) =>
      sendRequest(fetch, { url, init: { ...init, body }, own: mergedHeaders(headers, request?.headers), common });
    return request?.body ? request.clone().arrayBuffer().then(sendWith) : sendWith();
  }

  async #backOff(cause: Interruption): Promise<void> {
    const { retryDelay, maxRetries, onReconnect } = this.#following;
    const attempt = ++this.#retries;
    if (attempt > maxRetries) {
      throw feedFailed(`The feed has failed, and maxRetries is ${maxRetries}. ${cause.message}`, {
        status: cause.status,
        cause,
      });
    }
    const doubled = attempt === 1 ? retryDelay : Math.max(retryDelay, 1) * 2 ** (attempt - 1);
    const own = Math.max(Math.min(doubled, MAX_BACKOFF_MS / (1 + JITTER)) * (1 + JITTER * Math.random()), retryDelay);
    const delay = Math.ceil(Math.max(own, this.#leastDelay, cause.wait));
    if (onReconnect) onReconnect({ cause, attempt, delay });
    else if (attempt === MANY_RETRIES)
      warnOnce(`A feed has failed ${attempt} times in a row, and goes on trying. ${cause.message}`);
    await sleep(delay, this.#signal);
  }
}

/** What arrives after its attempt has been given up is closed, since nobody else will do that. */
async function callTarget(
  target: Exclude<FollowTarget, string | URL>,
  cursor: string | undefined,
  signal: AbortSignal,
) {
  const connection = await target({ cursor, signal });
  if (signal.aborted && typeof connection === 'object') {
    if ('readyState' in connection) connection.addEventListener('error', () => {});
    if ('readyState' in connection) connection.close();
    else if ('status' in connection) open(connection).close();
  }
  return connection;
}
