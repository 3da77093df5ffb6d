// The public types of the full library: those of the core, with what the parts add.

import type * as Core from '../core/types.js';
import type {
  Asked,
  Containers,
  Fields,
  FieldsOf,
  FindsTyped,
  Given,
  Match,
  NameOf,
  QueryInput,
} from '../core/types.js';
import type { Matchers } from '../parts/jpath/public-types.js';
import type { Filter, Projection } from '../parts/mongo/public-types.js';
import type { Schema } from '../parts/schema/public-types.js';
import type { Tolerance } from '../parts/tolerate/public-types.js';

/** A query's text, or a `Query`. */
type AnyQuery = string | { explain(): string };

/** What to do with each match of a single query. */
export interface RecordOptions<
  F extends Fields = Fields,
  G extends Fields = Fields,
  A extends Aggregates = Aggregates,
> {
  /** Only the matches that pass come out. An expression about `@`, a MongoDB filter, a `jpath(…)` or an `xpath(…)`. */
  readonly where?: AnyQuery | Filter | undefined;
  /** Each value becomes a row with these members. In an expression, `@` is the match. */
  readonly fields?: F | undefined;
  /** Changes members of each value. A leaf is an expression about `@` as it came, or null to remove the member. */
  readonly set?: Patch | undefined;
  /** Each value is pruned as MongoDB's `find` would. */
  readonly projection?: Projection | undefined;
  /** Given like `fields`. There is a row for each distinct key. Without `aggregate`, it ends with `count`. */
  readonly group?: G | undefined;
  /** Expressions over all matches of a group, such as `'sum(@.bytes) / count()'`. */
  readonly aggregate?: A | undefined;
  /** Groups by time, and gives each window's rows when it closes. */
  readonly window?: WindowOptions | undefined;
  /** Names of the row's members, or dotted paths into the match. A `-` in front descends. */
  readonly sort?: string | readonly string[] | undefined;
}

export interface Patch {
  readonly [name: string]: string | null | Patch | undefined;
}

export interface EditOptions
  extends Omit<StreamOptions, 'take' | 'embedded'>,
    Pick<RecordOptions, 'where' | 'set' | 'fields' | 'projection'> {}

export type Aggregates = Readonly<Record<string, string>>;

/** A duration is a text such as `'10s'`, or milliseconds. */
export interface WindowOptions {
  readonly size: string | number;
  /** An expression for each match's time. Without it, windows go by the clock. */
  readonly time?: string | undefined;
  /** How far past a window's end a match has to be in order to close it. Default: 0. */
  readonly late?: string | number | undefined;
}

export interface CompileOptions extends Core.CompileOptions {
  /** `'low-latency'`, the default, rejects a query that has to hold input back. The others run all of RFC 9535. */
  readonly mode?: 'low-latency' | 'buffered' | 'exact' | undefined;
  /** The JSON values of `$name`. Those of a call take the place of a compiled query's own. */
  readonly variables?: Readonly<Record<string, unknown>> | undefined;
}

export interface StreamOptions extends CompileOptions, Omit<Core.StreamOptions, 'input'> {
  /** How documents are framed. `$` is each record. Default: `'json'`, exactly one document. */
  readonly input?: Core.StreamOptions['input'] | 'jsonc';
  /** What to let pass that is not JSON: NaN and Infinity, comments, invalid UTF-8, text around the JSON or its code fence. */
  readonly tolerate?: readonly Tolerance[] | undefined;
  /** A string at these paths that holds a JSON object or array is read as that value. */
  readonly embedded?: AnyQuery | readonly AnyQuery[] | undefined;
  /** Each document of the input must satisfy it. */
  readonly schema?: Schema | undefined;
  /** A WHATWG label. Default: UTF-8, or UTF-16 where the first bytes show it. */
  readonly encoding?: string | undefined;
}

export interface SelectOptions<F extends Fields = Fields, G extends Fields = Fields, A extends Aggregates = Aggregates>
  extends StreamOptions,
    RecordOptions<F, G, A>,
    Omit<Core.SelectOptions, 'input'> {}

export interface DropOptions extends StreamOptions, Omit<Core.DropOptions, 'input'> {}

export interface BatchOptions<F extends Fields = Fields, G extends Fields = Fields, A extends Aggregates = Aggregates>
  extends SelectOptions<F, G, A>,
    Omit<Core.BatchOptions, 'input'> {}

export interface ExtractOptions extends StreamOptions, RecordOptions, Omit<Core.ExtractOptions, 'input' | 'output'> {
  /** Default: `'ndjson'`. */
  readonly output?: Core.ExtractOptions['output'] | 'csv' | 'tsv' | 'table';
  /** In CSV and TSV, puts a `'` before each string that a spreadsheet would run. Default: `true`. */
  readonly escapeFormulas?: boolean | undefined;
  /** Begins CSV and TSV with a byte order mark, by which Excel knows UTF-8. Default: `false`. */
  readonly bom?: boolean | undefined;
  /** Begins a table with the names of its columns. Default: `true`. */
  readonly header?: boolean | undefined;
}

export type PartialsOptions = Omit<SelectOptions, 'paths' | 'offsets' | 'events' | 'each'>;

export interface XpathOptions<F extends Fields = Fields> extends Omit<CompileOptions, 'mode'>, RecordOptions<F> {}

export interface JpathOptions<F extends Fields = Fields> extends Omit<CompileOptions, 'mode'>, RecordOptions<F> {
  /** Tests on labels, which the query calls as `@name`. */
  readonly matchers?: Matchers | undefined;
}

/** The value of a match under these `fields`. A field that the match lacks is absent. */
export type Row<F extends Fields> = Fields extends F
  ? unknown
  : { [Name in F extends readonly string[] ? F[number] : keyof F]?: unknown };

/** The members of the rows that `fields`, `group` and `aggregate` give. Each is `Fields` if it has not been given. */
export type Members<F extends Fields, G extends Fields, A extends Aggregates> = [Fields, Aggregates] extends [G, A]
  ? F
  : readonly (NamesIn<G> | (Aggregates extends A ? 'count' : keyof A & string) | 'window')[];

type NamesIn<G extends Fields> = Fields extends G ? never : G extends readonly string[] ? G[number] : keyof G & string;

type MembersOf<Q, O> = Members<
  O extends { fields: infer F extends Fields } ? F : FieldsOf<Q>,
  O extends { group: infer G extends Fields } ? G : Fields,
  O extends { aggregate: infer A extends Aggregates } ? A : Aggregates
>;

/** The `Match` that a query and its options give. */
export type MatchOf<Q, O> = Match<NameOf<Q>, Row<MembersOf<Q, O>>> & Asked<O>;

/** The values of the matches. `T` is taken on trust. */
export type ValueOf<T, F extends Fields, G extends Fields, A extends Aggregates> = T & Row<Members<F, G, A>>;

/** See `Finds` in the core. */
export type Finds<Lead extends unknown[], C extends keyof Containers<never>> = FindsTyped<Lead, C, SelectOptions> &
  (<const Q extends QueryInput, const O = SelectOptions>(
    ...args: [...Lead, query: Q, options?: Given<O, SelectOptions>]
  ) => Containers<MatchOf<Q, O>>[C]);
