import { encode } from '../../support/bytes.js';
import type { Trail } from '../../transducer/listener.js';
import type { Settings } from '../options.js';
import type { Format } from './format.js';
import { FORMATS } from './formats.js';
import { ByteOutput, type MatchWriter } from './output.js';

const END_OF_ENVELOPE = encode('}');

/** Writes matches as items of a format, in an envelope if they have a query's name or a path to carry. */
export class Extraction extends ByteOutput implements MatchWriter {
  readonly #format: Format;
  readonly #names: readonly string[] | undefined;
  readonly #paths: boolean;
  /** The start of each query's envelope. Without paths it never changes. */
  readonly #envelopes: Uint8Array[] = [];

  constructor(names: readonly string[] | undefined, { take, output, paths }: Settings) {
    super(take);
    this.#format = FORMATS[output](this.bytes);
    this.#names = names;
    this.#paths = paths;
  }

  get separator(): number | undefined {
    return this.#format.separator;
  }

  begin(query: number, _offset: number, trail: Trail): void {
    this.#format.begin();
    if (this.#paths) {
      this.#write(envelope(this.#names?.[query], trail));
    } else if (this.#names) {
      this.#envelopes[query] ??= envelope(this.#names[query]);
      this.#write(this.#envelopes[query]);
    }
  }

  text(bytes: Uint8Array, from: number, to: number): void {
    this.#format.text(bytes, from, to);
  }

  end(): void {
    if (this.#paths || this.#names) this.#write(END_OF_ENVELOPE);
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

function envelope(query: string | undefined, trail?: Trail): Uint8Array {
  return encode(`${JSON.stringify({ query, path: trail?.toPath() }).slice(0, -1)},"value":`);
}
