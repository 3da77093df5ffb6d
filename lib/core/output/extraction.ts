import type { EventFields } from '../input/events.js';
import type { Job } from '../job.js';
import { LINE_FEED } from '../support/ascii.js';
import { encode, type Slab, slabOf } from '../support/bytes.js';
import type { NodePath } from '../transducer/listener.js';
import { Envelope } from './envelope.js';
import type { Format } from './format.js';
import { FORMATS } from './formats.js';
import { ByteOutput, type Sink } from './output.js';

const END_OF_ENVELOPE = slabOf(encode('}'));
/** The text of the input's comment is left out, since the query has not asked for it. */
const EMPTY_COMMENT = ':\n\n';

/** Writes matches as items of a format, in an envelope if they have a query's name or a path to carry. */
export class Extraction extends ByteOutput implements Sink {
  override readonly heartbeat: (() => void) | undefined;
  readonly #format: Format;
  readonly #event: EventFields | undefined;
  /** By query, if matches have envelopes. */
  readonly #envelopes: readonly Envelope[] | undefined;

  constructor(
    { query: { names }, output: format = 'ndjson', take, paths, isShard }: Job,
    event: EventFields | undefined,
  ) {
    super(take);
    this.#format = FORMATS[format]!(this.bytes);
    this.#event = event;
    this.heartbeat = format === 'sse' ? () => this.bytes.appendText(EMPTY_COMMENT) : undefined;
    if (isShard) this.#format.resume?.();
    this.bytes.clear();
    this.#envelopes = (names ?? (paths || event ? [undefined] : undefined))?.map((name) => new Envelope(name, paths));
  }

  get takesEnvelopes(): boolean {
    return this.#format.separator === LINE_FEED;
  }

  get separator(): number | undefined {
    return this.#format.separator;
  }

  begin(query: number, _offset: number, nodePath: NodePath): void {
    this.#format.begin();
    const opening = this.#envelopes?.[query]?.openingFor(nodePath);
    if (this.#event) {
      const fields = encode(`${JSON.stringify(this.#event).slice(0, -1)},`);
      this.#format.text(slabOf(fields), 0, fields.length);
    }
    if (opening) this.#format.text(opening, this.#event ? 1 : 0, opening.length);
  }

  text(source: Slab, from: number, to: number): void {
    this.#format.text(source, from, to);
  }

  end(_offset: number, count: number): void {
    if (this.#envelopes) this.#format.text(END_OF_ENVELOPE, 0, 1);
    this.#format.end();
    this.count(count);
  }

  /** What has been written of the match is a container without its end, so it cannot pass for a value. */
  abandon(): void {
    this.#format.end();
  }

  protected override join(pieces: readonly unknown[]): readonly Uint8Array[] {
    const [first, ...rest] = pieces as Uint8Array[];
    const skipped = this.#format.resume?.() ?? 0;
    return [...this.flush(), first!.subarray(skipped), ...rest];
  }

  override finish(): void {
    this.#format.finish();
  }
}
