import { countRun } from '../engine/jobs.js';
import type { RunOptions } from '../engine/options.js';
import type { QueryInput } from '../engine/query-types.js';
import type { Job } from '../files/jobs.js';

/** A first record that is longer is likely to be the only one. */
const MAX_WATCHED_BYTES = 2 ** 20;

/** `$[?…]` tests the members of each record, and is often meant to test the record. This looks out for that. */
export class RootFilter {
  readonly #test: string | undefined;
  #records: ReturnType<typeof countRun> | undefined;
  #job: Job<Uint8Array> | undefined;
  #watched = 0;

  constructor(query: QueryInput | undefined) {
    this.#test = typeof query === 'string' ? /^\$\s*\[\s*\?(.*)\]/s.exec(query)?.[1] : undefined;
  }

  watch(job: Job<Uint8Array>, { input, encoding, tolerate }: RunOptions): Job<Uint8Array> {
    if (this.#test === undefined) return job;
    this.#job = job;
    this.#records = countRun('$', { input, encoding, tolerate, take: 2, validate: 'matches' });
    return { ...job, onText: (bytes) => this.#count(bytes) };
  }

  /** Once the job has ended. */
  get advice(): string | undefined {
    if (!this.#records?.done || this.#job!.process.matchCount > 0) return undefined;
    const test = `'${this.#test!.trim().replaceAll("'", "'\\''")}'`;
    return `Nothing matched. $[?…] tests the members of each record. To test the records themselves, use --where ${test}.`;
  }

  #count(bytes: Uint8Array): void {
    if (this.#watched > MAX_WATCHED_BYTES) return;
    this.#watched += bytes.length;
    try {
      for (const _ of this.#records!.write(bytes));
    } catch {
      // The job itself reports bad input.
      this.#watched = Infinity;
    }
  }
}
