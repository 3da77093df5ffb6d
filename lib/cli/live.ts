// Input that may never end: the standard input, and `--follow`. Ctrl-C ends it, so that what is complete gets written.

import { FULL } from '../api/preset.js';
import { resolveLimits } from '../core/support/limits.js';
import type { Feed, FollowOptions } from '../core/types.js';
import type { FileInput } from '../files/read-plan.js';
import { tailOf } from '../files/tail.js';
import { followWith } from '../io/feed/follow.js';
import { open } from '../io/sources.js';
import { isUrl, type Request } from './arguments.js';

type LiveInput = Exclude<FileInput, string>;

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** If the output is stuck, the command ends all the same after this long. */
const GRACE_MS = 2000;

/** Thrown into an input that may have been cut in the middle of a record. */
export class Interrupted extends Error {}

export class Interrupts {
  /** The signal that has come, if one has. */
  received: NodeJS.Signals | undefined;

  /** While the source is being read, a signal calls `stop` and does not end the process. */
  async *during(source: AsyncIterable<Uint8Array>, stop: () => void): AsyncGenerator<Uint8Array> {
    const onSignal = (signal: NodeJS.Signals) => {
      for (const each of SIGNALS) process.off(each, onSignal);
      this.received = signal;
      setTimeout(() => this.pass(), GRACE_MS).unref();
      stop();
    };
    for (const each of SIGNALS) process.on(each, onSignal);
    try {
      yield* source;
    } finally {
      for (const each of SIGNALS) process.off(each, onSignal);
    }
  }

  /** Ends the process by the signal that has come, so that a shell sees why. */
  pass(): void {
    if (this.received) process.kill(process.pid, this.received);
  }
}

export function standardInput(interrupts: Interrupts): LiveInput {
  return {
    name: '(standard input)',
    open: () => interrupts.during(process.stdin, () => process.stdin.destroy(new Interrupted())),
    close: () => void process.stdin.destroy(),
  };
}

/** A feed has only whole records, so Ctrl-C is a clean end of it, and groups come out too. */
export function followedInput(
  { files, follow, options }: Request,
  interrupts: Interrupts,
  note: (text: string) => void,
): LiveInput {
  const [target, controller] = [files[0]!, new AbortController()];
  const { signal } = controller;
  // The rest of a URL may have a token in it.
  const name = isUrl(target) ? target.replace(/(?<=\/\/)[^/?#]*@|[?#].*/gs, '') : target;
  const onReconnect: FollowOptions['onReconnect'] = ({ cause, delay }) =>
    note(`${name}: ${cause.message} Reconnecting in ${(delay / 1000).toFixed(1)} s.`);
  const input = options.input === 'concat' ? 'ndjson' : (options.input as Feed['input']);
  const feed = isUrl(target)
    ? followWith(FULL, target, { ...follow, input, signal, onReconnect })
    : tailOf(target, { signal });
  async function* untilStopped() {
    const opened = open(feed, resolveLimits(options.limits));
    try {
      for (let next = await opened.next(); !next.done; next = await opened.next()) yield next.value as Uint8Array;
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }
  const close = () => controller.abort();
  return { name, open: () => interrupts.during(untilStopped(), close), close };
}
