import { type Job, listRun, resourcesFor } from '../core/job.js';
import { ByteOutput, type Sink } from '../core/output/output.js';
import type { Run } from '../core/run.js';
import { COMMA } from '../core/support/ascii.js';

/** Writes only how many matches there were. */
class Count extends ByteOutput implements Sink {
  readonly separator = COMMA;
  readonly isAtomic = true;

  begin(): void {}
  text(): void {}
  abandon(): void {}

  end(_offset: number, count: number): void {
    this.count(count);
  }

  override finish(): void {
    this.bytes.appendText(`${this.matchCount}\n`);
  }
}

export function countRun(job: Job): Run<Uint8Array> {
  if (job.each) throw new TypeError('each checks values, and count builds none. Use the option schema.');
  const output = new Count(job.take);
  return listRun(job, resourcesFor(job), output, output);
}
