// YAML, TOML and JavaScript can begin as JSON or an event stream does, so a beginning proves nothing for a body whose
// type names such a format. It is read further, by the filter itself and with the output thrown away.

import type { Chunk } from '../engine/input/decoder.js';
import { isBrokenString } from '../engine/input/unquoter.js';
import type { MultiProcess } from '../engine/run.js';
import { InputError } from '../support/errors.js';
import { lengthOf } from './examine.js';
import type { Content, ContentReader } from './sniffer.js';

/** A body that is JSON for this long is JSON. */
const MAX_TRIED_BYTES = 2 ** 20;

export interface TrialRuns {
  /** Each reads the body as it is. */
  readonly runs: readonly MultiProcess<unknown>[];
  /** Whether their matches are secrets. A body that has shown one is never passed, whatever follows it. */
  readonly findSecrets: boolean;
  /** Whether the filter changes nothing but these secrets. */
  readonly onlyRedact: boolean;
}

export class Trial implements ContentReader {
  readonly #sniffer: ContentReader;
  readonly #start: (content: Content) => TrialRuns;
  /** What the runs have yet to read. */
  #chunks: Chunk[] = [];
  #started: (TrialRuns & { readonly content: Content }) | undefined;
  #room = MAX_TRIED_BYTES;

  constructor(sniffer: ContentReader, start: (content: Content) => TrialRuns) {
    this.#sniffer = sniffer;
    this.#start = start;
  }

  read(chunk: Chunk): Content | undefined {
    this.#chunks.push(chunk);
    const content = this.#started?.content ?? this.#sniffer.read(chunk);
    return content === undefined || content === 'other' ? content : this.#advance(content);
  }

  end(): Content {
    const content = this.#started?.content ?? this.#sniffer.end();
    const verdict = content === 'other' ? content : (this.#advance(content) ?? this.#try((run) => run.end()));
    // Filtering would put the lines of an event in another order.
    return verdict ?? (content === 'events' && this.#started!.onlyRedact ? 'other' : content);
  }

  #advance(content: Content): Content | undefined {
    this.#started ??= { ...this.#start(content), content };
    for (const chunk of this.#chunks.splice(0)) {
      const piece = lengthOf(chunk) > this.#room ? chunk.slice(0, this.#room) : chunk;
      this.#room -= lengthOf(piece);
      const verdict = this.#try((run) => run.write(piece));
      if (verdict || this.#room === 0) return verdict ?? content;
    }
    return undefined;
  }

  #try(step: (run: MultiProcess<unknown>) => Iterable<unknown>): Content | undefined {
    const { runs, findSecrets, content } = this.#started!;
    let verdict: Content | undefined;
    for (const run of runs) {
      try {
        for (const _ of step(run));
      } catch (error) {
        // JSON that is cut short or beyond a limit is still JSON, and the filter will refuse it.
        const isCutJson = content === 'json' && (error as InputError).code === 'TRUNCATED_INPUT';
        verdict = error instanceof InputError && !isCutJson && !isBrokenString(error) ? (verdict ?? 'other') : content;
      }
      if (findSecrets && run.matchCount > 0) return content;
    }
    return verdict;
  }
}
