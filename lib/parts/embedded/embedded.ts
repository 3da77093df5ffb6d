import type { ScanStage } from '../../core/input/scan.js';
import type { Adjustable } from '../../core/input/stage.js';
import { Flag, WINDOW } from '../../core/kernel/layout.js';
import type { Steps } from '../../core/support/backpressure.js';
import { ByteBuilder } from '../../core/support/bytes.js';
import type { Place } from '../../core/support/errors.js';
import { Scanner } from '../../core/transducer/scanner.js';
import { COMPACTING, Unquoter, type Unquoting } from './unquoter.js';

/** The stage for `embedded`: hands on the input with the JSON of those strings in their place. */
export class Embedded implements Adjustable {
  readonly #next: ScanStage;
  readonly #unquoting: Unquoting;
  readonly #unquoter: Unquoter;
  readonly #out = new ByteBuilder();

  /** `framing` and `tolerated` are those of the scan. */
  constructor(next: ScanStage, unquoting: Unquoting, framing: number, tolerated: readonly string[]) {
    const { machine, maxDepth, compacts } = unquoting;
    const flags = framing | Flag.Paths | (compacts ? COMPACTING : 0);
    this.#next = next;
    this.#unquoting = unquoting;
    this.#unquoter = new Unquoter(unquoting, new Scanner(machine, flags, maxDepth, tolerated));
    next.knowsPlaces = !compacts;
  }

  get place(): Place {
    return this.#unquoter.scanner.place;
  }

  restart(place: Place): void {
    this.#unquoting.strings?.forgetBefore(Infinity);
    this.#unquoter.restart(place);
    this.#next.restart(place);
  }

  adjust(bytes: number): void {
    this.#unquoter.scanner.adjust(bytes);
    if (!this.#unquoting.compacts) this.#next.adjust(bytes);
  }

  *write(bytes: Uint8Array): Steps {
    for (let from = 0; from < bytes.length; from += WINDOW) {
      this.#unquoter.scanner.scan(bytes.subarray(from, from + WINDOW));
      yield* this.#handOn();
    }
  }

  *end(): Steps {
    if (this.#unquoting.compacts) this.#unquoter.scanner.finish();
    yield* this.#handOn(true);
    yield* this.#next.end();
  }

  *#handOn(isLast = false): Steps {
    const [next, out, unquoter] = [this.#next, this.#out, this.#unquoter];
    let fault: unknown = unquoter.scanner.fault;
    try {
      unquoter.read(out, next.place.offset);
      // The scan finds a fault of padded text by itself, behind the same matches as it does without this stage.
      if ((fault || isLast) && !this.#unquoting.compacts) unquoter.giveUp(out);
    } catch (error) {
      fault = error;
    }
    yield* next.write(out.bytes.subarray(0, out.length));
    out.clear();
    this.#unquoting.strings?.forgetBefore(next.documentAt);
    if (fault) throw fault;
  }
}
