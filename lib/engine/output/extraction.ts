import { encode } from '../../support/bytes.js';
import type { MatchWriter, Trail } from '../../transducer/listener.js';
import type { Settings } from '../options.js';
import type { Format } from './format.js';
import { FORMATS } from './formats.js';
import { ByteOutput } from './output.js';
import { PathSpelling } from './path-spelling.js';

const END_OF_ENVELOPE = encode('}');

/** Writes matches as items of a format, in an envelope if they have a query's name or a path to carry. */
export class Extraction extends ByteOutput implements MatchWriter {
  readonly #format: Format;
  /** By query, the start of its envelope, up to the path or the value. */
  readonly #envelopes: readonly Uint8Array[] | undefined;
  readonly #path: PathSpelling | undefined;

  constructor(names: readonly string[] | undefined, format: keyof typeof FORMATS, { take, paths }: Settings) {
    super(take);
    this.#format = FORMATS[format](this.bytes);
    const starts = names?.map((name) => `{"query":${JSON.stringify(name)},`) ?? (paths ? ['{'] : undefined);
    this.#envelopes = starts?.map((start) => encode(paths ? start : `${start}"value":`));
    this.#path = paths ? new PathSpelling() : undefined;
  }

  get separator(): number | undefined {
    return this.#format.separator;
  }

  begin(query: number, _offset: number, trail: Trail): void {
    this.#format.begin();
    if (this.#envelopes) this.#write(this.#envelopes[query]!);
    if (!this.#path) return;
    this.#path.moveTo(trail);
    this.#format.text(this.#path.text.bytes, 0, this.#path.text.length);
  }

  text(bytes: Uint8Array, from: number, to: number): void {
    this.#format.text(bytes, from, to);
  }

  end(): void {
    if (this.#envelopes) this.#write(END_OF_ENVELOPE);
    this.#format.end();
    this.countMatch();
  }

  /** What has been written of the match is a container without its end, so it cannot pass for a value. */
  abandon(): void {
    this.#format.end();
  }

  override finish(): void {
    this.#format.finish();
  }

  #write(bytes: Uint8Array): void {
    this.#format.text(bytes, 0, bytes.length);
  }
}
