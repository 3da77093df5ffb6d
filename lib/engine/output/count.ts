import type { MatchWriter } from '../../transducer/listener.js';
import { ByteOutput } from './output.js';

/** Writes only how many matches there were. */
export class Count extends ByteOutput implements MatchWriter {
  #count = 0;

  begin(): void {}
  text(): void {}
  abandon(): void {}

  end(): void {
    this.#count++;
    this.countMatch();
  }

  override finish(): void {
    this.bytes.appendText(`${this.#count}\n`);
  }
}
