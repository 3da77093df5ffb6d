import type { Job, Resources } from '../job.js';
import { CLOSE_BRACKET, COMMA, OPEN_BRACKET } from '../support/ascii.js';
import { ByteBuilder, type Slab } from '../support/bytes.js';
import type { Labels } from '../support/labels.js';
import type { Budget } from '../support/limits.js';
import type { NodePath } from '../transducer/listener.js';
import { parseJson } from './numbers.js';
import { NOTHING, Output, type Sink } from './output.js';

export interface AnyMatch {
  query?: string;
  value: unknown;
  path?: Labels;
  start?: number;
  end?: number;
  event?: string;
  id?: string;
  file?: string;
}

/** A batch: an array of its values in the first `length` bytes of `json`, and whatever else its matches have. */
interface Unparsed {
  readonly json: Uint8Array;
  readonly length: number;
  readonly matches: AnyMatch[] | undefined;
}

const NO_MATCH: AnyMatch = { value: undefined };

/** What a label of a path costs. */
const LABEL_BYTES = 8;

/** Builds `Match` objects. A batch is parsed as one array, since a call of `JSON.parse` costs more than a value. */
export class MatchOutput extends Output<AnyMatch> implements Sink {
  readonly separator = COMMA;
  readonly #names: readonly string[] | undefined;
  readonly #job: Job;
  readonly #held: Budget;
  readonly #event: Resources['event'];
  readonly #resources: Resources;
  /** "[", each complete value with a comma behind it, and the value under way. */
  readonly #json = new ByteBuilder();
  /** Where the value under way begins. */
  #from = 1;
  #complete: AnyMatch[] = [];
  #current = NO_MATCH;
  #pathBytes = 0;

  constructor(job: Job, resources: Resources) {
    super(job.take);
    this.#names = job.query.names;
    this.#job = job;
    this.#held = resources.held;
    this.#event = job.events ? resources.event : undefined;
    this.#resources = resources;
    this.#json.push(OPEN_BRACKET);
  }

  begin(query: number, offset: number, nodePath: NodePath): void {
    const match: AnyMatch = this.#names ? { query: this.#names[query]!, value: undefined } : { value: undefined };
    if (this.#job.paths) {
      match.path = nodePath.toLabels();
      this.#pathBytes += nodePath.depth * LABEL_BYTES;
    }
    if (this.#job.offsets) match.start = this.#resources.rewritten?.startOf(offset) ?? offset;
    if (this.#event) match.event = this.#event.event;
    if (this.#event?.id !== undefined) match.id = this.#event.id;
    this.#current = match;
  }

  text(source: Slab, from: number, to: number): void {
    this.#held.charge(to - from);
    this.#json.copy(source, from, to);
  }

  end(offset: number, count: number): void {
    if (this.#job.offsets) this.#current.end = this.#resources.rewritten?.endOf(offset) ?? offset;
    if (this.#job.offsets && this.#resources.file !== undefined) this.#current.file = this.#resources.file;
    this.#held.refund(this.#json.length - this.#from);
    this.#json.push(COMMA);
    this.#from = this.#json.length;
    this.#complete.push(this.#current);
    for (let more = count - 1; more > 0; more--) this.#complete.push({ value: undefined });
    this.count(count);
  }

  abandon(): void {
    this.#held.refund(this.#json.length - this.#from);
    this.#json.length = this.#from;
  }

  protected get size(): number {
    return this.#from + this.#pathBytes;
  }

  flush(): readonly AnyMatch[] {
    const matches = this.#complete;
    this.#pathBytes = 0;
    if (matches.length === 0) return NOTHING;
    const json = this.#json;
    json.bytes[this.#from - 1] = CLOSE_BRACKET;
    const batch = this.#job.isShard
      ? [this.#unparsed(matches)]
      : this.#parsed({ json: json.bytes, length: this.#from, matches });
    json.remove(1, this.#from);
    this.#from = 1;
    this.#complete = [];
    // A run may be kept for the next input, and must not keep a result alive.
    if (this.#current.value !== undefined) this.#current = NO_MATCH;
    return batch as readonly AnyMatch[];
  }

  protected override join(pieces: readonly unknown[]): readonly AnyMatch[] {
    return pieces.flatMap((piece) => this.#parsed(piece as Unparsed));
  }

  /** Text crosses to another thread faster than the values that it stands for. */
  #unparsed(matches: AnyMatch[]): Unparsed {
    const { paths, offsets } = this.#job;
    const json = this.#json.bytes.slice(0, this.#from);
    return { json, length: json.length, matches: this.#names || this.#event || paths || offsets ? matches : undefined };
  }

  #parsed({ json, length, matches }: Unparsed): AnyMatch[] {
    const values = parseJson(json, length, this.#job.numbers) as unknown[];
    if (!matches) return values.map((value) => ({ value }));
    for (let i = 0; i < matches.length; i++) matches[i]!.value = values[i];
    return matches;
  }
}
