import type { Job, Resources } from '../../core/job.js';
import { Drop } from '../../core/output/drop.js';
import { DocumentOutput } from '../../core/output/rewriter.js';
import { LETTER_E, LINE_FEED } from '../../core/support/ascii.js';
import { ByteBuilder, decode, type Slab } from '../../core/support/bytes.js';
import type { Budget } from '../../core/support/limits.js';
import { NodePath } from '../../core/transducer/listener.js';

const EVENT_LINE = /^event(?::.*)?\n/gm;
/** Any other input has to give a document, so null stands in for one that is removed. */
const FEEDS = ['ndjson', 'concat', 'sse'];

/** An event's name waits until it is known whether its data passes. A removed event leaves its id, so a client can resume. */
export class EditOutput extends DocumentOutput {
  /** The lines of an event stream beside its data, until they are passed on. */
  readonly #fields = new ByteBuilder();
  override readonly echo = { bytes: this.#fields, endLine: () => this.endLine() };
  readonly #held: Budget;
  /** The last line that has been passed on is a field, so its event has yet to be ended. */
  #isEventOpen = false;
  /** A single document has been removed, and there is no other. */
  #isEmpty: boolean | undefined;
  readonly #isFeed: boolean;

  constructor(job: Job, resources: Resources) {
    super(job, resources);
    this.#held = resources.held;
    this.#isFeed = FEEDS.includes(job.input);
  }

  beforeRecord(): void {
    this.#pass(this.#fields.length);
    this.#isEventOpen = this.#isEmpty = false;
  }

  inPlaceOfRecord(): void {
    this.#isEmpty ??= !this.#isFeed;
    if (this.#fields.length === 0 && !this.#isEventOpen) return;
    this.#passSettled();
    const rest = decode(this.#fields.take()).replace(EVENT_LINE, '');
    if (rest !== '' || this.#isEventOpen) this.bytes.appendText(`${rest}\n`);
    this.#isEventOpen = false;
  }

  override flush(): readonly Uint8Array[] {
    this.#passSettled();
    return super.flush();
  }

  override finish(): void {
    this.#pass(this.#fields.length);
    if (this.#isEmpty) this.bytes.appendText('null');
    super.finish();
  }

  /** Passes on all but the name of the event at hand, and what follows that. */
  #passSettled(): void {
    const { bytes, length } = this.#fields;
    let name = length;
    for (let start = length; start > 0; ) {
      start = start > 1 ? bytes.lastIndexOf(LINE_FEED, start - 2) + 1 : 0;
      if (bytes[start] === LINE_FEED) break;
      if (bytes[start] === LETTER_E) name = start;
    }
    this.#pass(name);
    this.#held.check(length - name);
  }

  #pass(length: number): void {
    if (length === 0) return;
    const fields = this.#fields;
    this.#isEventOpen = length > 1 && fields.bytes[length - 2] !== LINE_FEED;
    this.bytes.copy(fields, 0, length);
    fields.remove(0, length);
  }
}

/** Writes the text that it is given, as `drop` does. A record begins only with its first text, so that it can be removed. */
export class Editing extends Drop {
  readonly #output: EditOutput;
  #unbegun: [separated: boolean, offset: number] | undefined;

  constructor(output: EditOutput) {
    super(output, undefined);
    this.#output = output;
  }

  override beginRecord(separated: boolean, offset: number): void {
    this.#unbegun = [separated, offset];
  }

  override text(source: Slab, from: number, to: number): void {
    if (this.#unbegun) {
      this.#output.beforeRecord();
      super.beginRecord(...this.#unbegun);
      this.#unbegun = undefined;
    }
    super.text(source, from, to);
  }

  /** A match would have stood here. */
  remove(): void {
    if (this.#unbegun) return;
    this.open(NO_QUERIES, 0, NodePath.ROOT);
    this.close(0);
  }

  override endRecord(): undefined {
    if (this.#unbegun) this.#output.inPlaceOfRecord();
    else super.endRecord();
  }
}

const NO_QUERIES: readonly number[] = [];
