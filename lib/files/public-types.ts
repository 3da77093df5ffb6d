import type { Readable } from 'node:stream';
import type {
  Aggregates,
  BatchOptions,
  ExtractOptions,
  MatchOf,
  SelectOptions,
  StreamOptions,
  ValueOf,
} from '../api/types.js';
import type { Fields, Given, Query, QueryInput } from '../core/types.js';
import type { OutlineRow } from '../parts/outline/public-types.js';
import type { ReadOptions } from '../parts/ranges/public-types.js';

export interface FilesOptions {
  /** The most threads to scan with. Default: as many as pay, which is one for small files. */
  readonly threads?: number | undefined;
  /** For each query on these files. See `ReadOptions`. */
  readonly onFileError?: ReadOptions['onFileError'];
}

type WithFile<O> = O extends { offsets: true } ? { file: string } : unknown;

/** Files to query. Each call opens them anew. `input` is `'concat'` by default, and compressed files are inflated. */
export interface Files {
  values<
    T = unknown,
    const F extends Fields = Fields,
    const G extends Fields = Fields,
    const A extends Aggregates = Aggregates,
  >(
    query: Query<string, F> | QueryInput,
    options?: SelectOptions<F, G, A> & ReadOptions,
  ): AsyncIterableIterator<ValueOf<T, F, G, A>>;
  /** With `offsets`, a match has its `file` too. */
  matches<const Q extends QueryInput, const O = SelectOptions>(
    query: Q,
    options?: Given<O, SelectOptions & ReadOptions>,
  ): AsyncIterableIterator<MatchOf<Q, O> & WithFile<O>>;
  batches<
    T = unknown,
    const F extends Fields = Fields,
    const G extends Fields = Fields,
    const A extends Aggregates = Aggregates,
  >(
    query: Query<string, F> | QueryInput,
    options?: BatchOptions<F, G, A> & ReadOptions,
  ): AsyncIterableIterator<ValueOf<T, F, G, A>[]>;
  extract(query: QueryInput, options?: ExtractOptions & ReadOptions): Readable;
  count(query: QueryInput, options?: SelectOptions & ReadOptions): Promise<number>;
  outline(options?: StreamOptions & ReadOptions): Promise<OutlineRow[]>;
  /** Says how the query will run, and how much of each file it will read and why. */
  explain(query: QueryInput, options?: SelectOptions & ReadOptions): Promise<string>;
  /** Writes `FILE.sluice` beside each file, or adds to it what the file has gained. */
  index(options?: { readonly signal?: AbortSignal | undefined }): Promise<void>;
}

export interface TailOptions {
  /** `'start'`, the default, `'end'`, or the `cursor` of an earlier feed. */
  readonly from?: 'start' | 'end' | (string & {}) | undefined;
  readonly signal?: AbortSignal | undefined;
}
