import { COMMA } from '../../support/ascii.js';
import type { MatchWriter } from '../../transducer/listener.js';
import { ByteOutput } from './output.js';

/** Writes only how many matches there were. */
export class Count extends ByteOutput implements MatchWriter {
  readonly separator = COMMA;
  override readonly isCount = true;

  begin(): void {}
  text(): void {}
  abandon(): void {}

  end(_offset: number, count: number): void {
    this.matchCount += count;
  }

  override finish(): void {
    this.bytes.appendText(`${this.matchCount}\n`);
  }
}
