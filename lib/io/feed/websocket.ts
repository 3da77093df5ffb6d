// One connection of a feed over a WebSocket. Its messages become records of the feed's `input`.

import { CARRIAGE_RETURN, LINE_FEED, TAB } from '../../core/support/ascii.js';
import { ByteBuilder } from '../../core/support/bytes.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import type { Feed, WebSocketLike } from '../../core/types.js';
import type { Opened } from '../sources.js';
import { errorForStatus, Interruption } from './http.js';

const CLOSING = 2;
const FRAMES = { sse: ['data: ', '\n\n'], ndjson: ['', '\n'] } as const;

/** What the package ws has beyond the standard. */
interface Socket extends WebSocketLike {
  binaryType?: string;
  pause?(): void;
  resume?(): void;
  terminate?(): void;
  on?(event: string, listener: (...args: never[]) => void): void;
}

interface SocketSetup {
  readonly input: Feed['input'];
  readonly limits: Limits;
  /** Whether another connection can go on behind the last message. */
  readonly canResume: boolean;
  onPing(): void;
}

/** The messages that have arrived come out before the end of the connection, which is always an error. */
export function openSocket(socket: Socket, { input, limits, canResume, onPing }: SocketSetup): Opened {
  const queue = new ByteBuilder();
  const [before, after] = FRAMES[input];
  let ending =
    socket.readyState >= CLOSING
      ? new Interruption('The WebSocket was closed already.')
      : (undefined as Error | undefined);
  let wake: (() => void) | undefined;
  let isPaused = false;

  function end(error: Error): void {
    if (ending) return;
    ending = error;
    wake?.();
    // A paused socket would never read the answer to a close.
    if (socket.terminate) socket.terminate();
    else socket.close();
  }

  function onMessage({ data }: { data: string | ArrayBuffer | Uint8Array }): void {
    if (ending) return;
    queue.appendText(before);
    const from = queue.length;
    if (typeof data === 'string') queue.appendText(data);
    else queue.append(data instanceof Uint8Array ? data : new Uint8Array(data));
    // A tab is white space between tokens and a fault inside a string, just as a line break is.
    const message = queue.bytes.subarray(from, queue.length);
    for (const lineEnd of typeof data !== 'string' || /[\r\n]/.test(data) ? [LINE_FEED, CARRIAGE_RETURN] : []) {
      for (let at = message.indexOf(lineEnd); at >= 0; at = message.indexOf(lineEnd, at)) message[at] = TAB;
    }
    queue.appendText(after);
    wake?.();
    if (from <= limits.maxQueuedBytes) return;
    if (socket.pause) {
      isPaused = true;
      socket.pause();
    } else if (canResume) {
      end(new Interruption('The WebSocket is faster than the loop.'));
    } else {
      const cause = `The loop is more than ${limits.maxQueuedBytes} bytes behind a WebSocket that has no cursor to resume from`;
      end(new LimitError('maxQueuedBytes', cause));
    }
  }

  socket.binaryType = 'arraybuffer';
  socket.addEventListener('message', onMessage);
  socket.addEventListener('error', ({ error }) => end(new Interruption('The WebSocket has failed.', { cause: error })));
  socket.addEventListener('close', ({ code }) =>
    end(new Interruption(`The WebSocket has closed with the code ${code}.`)),
  );
  socket.on?.('ping', onPing);
  socket.on?.(
    'unexpected-response',
    (_request: unknown, response: { statusCode: number; headers: Record<string, string> }) =>
      end(errorForStatus(response.statusCode, response.headers['retry-after'])),
  );

  return {
    async next() {
      if (isPaused && queue.length === 0) {
        isPaused = false;
        socket.resume!();
      }
      if (queue.length === 0 && !ending) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
        wake = undefined;
      }
      if (queue.length === 0) throw ending;
      return { done: false, value: queue.take() };
    },
    close: () => end(new Interruption('The feed has been closed.')),
  };
}
