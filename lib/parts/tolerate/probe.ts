import { EventKind, Flag, WINDOW } from '../../core/kernel/layout.js';
import { CASE_BIT, OPEN_BRACE } from '../../core/support/ascii.js';
import type { Machine } from '../../core/transducer/program.js';
import { EVENT_WORDS, Scanner, START } from '../../core/transducer/scanner.js';

const LEAST_REACH = 256;
/** Deeper records are left to the stage. */
const MAX_DEPTH = 1024;

/** Has the kernel pass over the records that are plain JSON, so that a stage which tolerates looks only at the rest. */
export class Probe {
  /** Where the JSON that was passed last has stopped being valid or whole. No probe from before there can gain more. */
  reached = 0;
  readonly #scanner: Scanner;
  readonly #hasLines: boolean;
  /** Each call copies this much, so it follows what the calls have gained. */
  #reach = LEAST_REACH;

  /** `machine` has no matches. With `hasLines`, a record is an object on a line of its own, and otherwise any container. */
  constructor(machine: Machine, hasLines: boolean) {
    this.#scanner = new Scanner(machine, Flag.Records | (hasLines ? Flag.Lines : Flag.Concatenated), MAX_DEPTH);
    this.#hasLines = hasLines;
  }

  /** The offset behind the last of the whole, valid records from `from` on. */
  pass(bytes: Uint8Array, from: number, to: number): number {
    const scanner = this.#scanner;
    let done = from;
    for (let isOver = false; !isOver; ) {
      const [start, end] = [done, Math.min(done + this.#reach, to)];
      scanner.restart(START);
      const valid = scanner.probe(bytes.subarray(start, end));
      let isStopped = valid < end - start;
      for (let event = 0; event < scanner.eventCount * EVENT_WORDS; event += EVENT_WORDS) {
        const [kind, at] = [scanner.events[event], start + scanner.events[event + 1]!];
        if (kind === EventKind.EndRecord) done = at;
        if (kind !== EventKind.BeginRecord) continue;
        const isRecord = (this.#hasLines ? bytes[at] : bytes[at]! | CASE_BIT) === OPEN_BRACE;
        if (isRecord && scanner.events[event + 3] === 0) continue;
        isStopped = true;
        break;
      }
      scanner.consumed();
      this.reached = isStopped && done > start ? done : start + valid;
      isOver = isStopped || end === to || (done === start && this.#reach === WINDOW);
      const reach = isStopped ? (done - from) * 1.25 : end === to ? this.#reach : this.#reach * 2;
      this.#reach = Math.min(Math.max(Math.ceil(reach), LEAST_REACH), WINDOW);
    }
    return done;
  }
}
