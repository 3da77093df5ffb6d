// The public types of the core. They import nothing that runs, so the package need not ship the declarations of the rest.

import type { InputError, LimitError } from './support/errors.js';
import type { Labels } from './support/labels.js';
import type { Limits } from './support/limits.js';

export type Chunk = string | Uint8Array | ArrayBuffer;

/** Anything that JSON can be read from. A Node stream is an async iterable. */
export type Source =
  | Chunk
  | Iterable<Chunk>
  | AsyncIterable<Chunk>
  | Pick<ReadableStream<Chunk>, 'getReader'>
  // A Blob or a File, and a FileHandle.
  | { stream(): Pick<ReadableStream<Uint8Array>, 'getReader'> }
  | { createReadStream(): AsyncIterable<Chunk> }
  | { readonly body: Pick<ReadableStream<Uint8Array>, 'getReader'> | AsyncIterable<Chunk> | null };

/** Bytes over an ArrayBuffer, as the platform's streams want them, in a spelling that older TypeScript reads too. */
export type ByteStream = TransformStream<Chunk, ReturnType<Uint8Array['slice']>>;

/** Dotted member paths, each named as written, or an expression for each name. */
export type Fields = readonly string[] | Readonly<Record<string, string>>;

export declare const NAMES: unique symbol;
declare const FIELDS: unique symbol;

/** A compiled query, or several named ones. It is immutable, and serves any number of streams at once. */
export interface Query<Name extends string = string, F extends Fields = Fields> {
  /** Says how the query will run: its mode, its states, and what it finds, reads and holds. */
  explain(): string;
  // These carry the names of the queries and of the fields for the type checker, and do not exist.
  readonly [NAMES]: Name;
  readonly [FIELDS]?: F;
}

/** A query's text, a compiled query, or named queries that run in one pass. */
export type QueryInput = string | Query | Readonly<Record<string, string>>;

/** What `keep` and `drop` act on. */
export type Paths = QueryInput | readonly (string | Query)[];

/** The names of the queries in `Q`: `never` for a single one. */
export type NameOf<Q> = Q extends string ? never : Q extends Query<infer Name> ? Name : `${Exclude<keyof Q, symbol>}`;

export type FieldsOf<Q> = Q extends Query<string, infer F> ? F : Fields;

/** A selected value. With named queries, `query` says which one selected it. */
export type Match<Name extends string = never, T = unknown> = {
  value: T;
  /** With `paths: true`. */
  path?: Labels;
  /** With `offsets: true`: where the value begins in the UTF-8 input. */
  start?: number;
  /** With `offsets: true`: the offset behind its last byte. */
  end?: number;
  /** With `events: true`: the event's type, and the last id so far. */
  event?: string;
  id?: string;
} & ([Name] extends [never] ? { query?: undefined } : { query: Name });

/** What these options add to each match. */
export type Asked<O> = (O extends { each: StandardSchema<infer T> } ? { value: T } : unknown) &
  (O extends { paths: true } ? { path: Labels } : unknown) &
  (O extends { events: true } ? { event: string } : unknown) &
  (O extends { offsets: true } ? { start: number; end: number } : unknown);

/** The matches of named queries whose values have the types in `V`. Those are taken on trust. */
export type TypedMatch<V> = { [Name in keyof V & string]: Match<Name, V[Name]> }[keyof V & string];

export type QueriesFor<V> = Readonly<Record<keyof V, string>> | Query<keyof V & string>;

export type Numbers = 'number' | 'bigint' | 'string';
export type Nested = 'error' | 'outermost' | 'all';

export interface CompileOptions {
  /** A match inside a match of the same query. Default: `'error'` in low-latency mode, else `'all'`. */
  readonly nested?: Nested | undefined;
  readonly limits?: Partial<Limits> | undefined;
}

export interface StreamOptions extends CompileOptions {
  /** How documents are framed. `$` is each record. Default: `'json'`, exactly one document. */
  readonly input?: 'json' | 'ndjson' | 'concat' | 'sse' | undefined;
  /** `'matches'` trusts the input, and fast-forwards through what cannot match. Default: `'all'`. */
  readonly validate?: 'all' | 'matches' | undefined;
  /** Stops after this many matches. The rest is neither read nor checked. */
  readonly take?: number | undefined;
  /** For `'ndjson'` and `'sse'`: gets the error of a bad record, which is then skipped whole. */
  readonly onInvalid?: ((error: InputError | LimitError) => void) | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** A schema of Zod, Valibot, ArkType or another library that follows standardschema.dev. */
export interface StandardSchema<T = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => StandardResult<T> | Promise<StandardResult<T>>;
    readonly types?: { readonly output: T } | undefined;
  };
}

export type StandardResult<T> =
  | { readonly value: T; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
      }[];
    };

/** Options whose `each` gives the values their type. */
export type WithEach<O, T> = O & { readonly each: StandardSchema<T> };

export interface SelectOptions extends StreamOptions {
  /** Checks each value, and its output takes the value's place. Under `onInvalid`, a value that fails is skipped. */
  readonly each?: StandardSchema | undefined;
  /** Adds `path` to each match. */
  readonly paths?: boolean | undefined;
  /** Adds `start` and `end` to each match. */
  readonly offsets?: boolean | undefined;
  /** With `input: 'sse'`, adds `event` and `id` to each match. */
  readonly events?: boolean | undefined;
  /** `'bigint'` for integers outside the safe range; `'string'` for every number, as written. */
  readonly numbers?: Numbers | undefined;
}

/** Gives what a match of `drop` becomes, or `undefined` to remove it. */
// biome-ignore lint/suspicious/noExplicitAny: the caller knows what the paths select, as with a reviver of JSON.parse
export type Replacer = (value: any, path: Labels) => unknown;

export interface DropOptions extends StreamOptions {
  /** A JSON value, which each match becomes in place of being removed, or a function that gives one. */
  readonly replace?: Replacer | NonNullable<unknown> | null | undefined;
  /** How the values that `replace` gets have their numbers. */
  readonly numbers?: Numbers | undefined;
}

export interface BatchOptions extends SelectOptions {
  /** The values in each batch but the last. Default: as many as have arrived. */
  readonly size?: number | undefined;
}

export interface ExtractOptions extends StreamOptions {
  /** Default: `'ndjson'`. */
  readonly output?: 'ndjson' | 'array' | 'json-seq' | 'sse' | 'text' | 'joined' | undefined;
  /** Writes each match as `{"path":…,"value":…}`. */
  readonly paths?: boolean | undefined;
  /** With `input: 'sse'`, writes each match as `{"event":…,"id":…,"value":…}`. */
  readonly events?: boolean | undefined;
}

/** The options that bear on the type of a match. */
type Telling = 'each' | 'paths' | 'offsets' | 'events' | 'fields' | 'group' | 'aggregate';

/** `O` is inferred from those alone, so a misspelled option does not become part of it, and does not compile. */
export type Given<O, Known> = { readonly [K in keyof O & Telling & keyof Known]: O[K] } & Known;

/** What a function may give its matches in. */
export interface Containers<M> {
  array: M[];
  iterable: AsyncIterableIterator<M>;
  web: TransformStream<Chunk, M>;
}

type Typed<V> = [V] extends [never] ? never : NoInfer<QueriesFor<V>>;
type Asking<Known, K extends string> = Known & { readonly [Name in K]: true };

/**
 * A function that finds matches, called with a type argument that has the type of each named query's values. TypeScript
 * infers nothing beside such an argument, so each option that adds to a match has a signature of its own.
 */
export interface FindsTyped<Lead extends unknown[], C extends keyof Containers<never>, Known> {
  <V = never>(
    ...args: [...Lead, queries: Typed<V>, options: Asking<Known, 'paths' | 'offsets'>]
  ): Containers<TypedMatch<V> & Asked<{ paths: true; offsets: true }>>[C];
  <V = never>(
    ...args: [...Lead, queries: Typed<V>, options: Asking<Known, 'paths'>]
  ): Containers<TypedMatch<V> & Asked<{ paths: true }>>[C];
  <V = never>(
    ...args: [...Lead, queries: Typed<V>, options: Asking<Known, 'offsets'>]
  ): Containers<TypedMatch<V> & Asked<{ offsets: true }>>[C];
  <V = never>(...args: [...Lead, queries: Typed<V>, options?: Known]): Containers<TypedMatch<V>>[C];
}

/** The last signature is the usual one, since TypeScript reports a mistake in terms of the last. */
export type Finds<Lead extends unknown[], C extends keyof Containers<never>> = FindsTyped<Lead, C, SelectOptions> &
  (<const Q extends QueryInput, const O = SelectOptions>(
    ...args: [...Lead, query: Q, options?: Given<O, SelectOptions>]
  ) => Containers<Match<NameOf<Q>> & Asked<O>>[C]);

/** A text such as `'10s'`, or milliseconds. */
export type Duration = string | number;

/** A source that outlives its connections or its files, and hands on whole records only. */
export interface Feed extends AsyncIterable<Uint8Array> {
  /** How its records are framed. A call that reads the feed need not say so again. */
  readonly input: 'sse' | 'ndjson';
  /** Where to go on. Inside a loop over matches or batches, each match before it has come out. */
  readonly cursor: string | undefined;
}

/** The standard's WebSocket, or that of the package ws. */
export interface WebSocketLike {
  readonly readyState: number;
  // biome-ignore lint/suspicious/noExplicitAny: each implementation has its own types of events
  addEventListener(type: any, listener: (event: any) => void): void;
  close(): void;
}

export type Connection = string | URL | Request | Response | WebSocketLike;

/** A URL, or a function that says how to connect in order to go on behind `cursor`. */
export type FollowTarget =
  string | URL | ((attempt: { cursor: string | undefined; signal: AbortSignal }) => Connection | Promise<Connection>);

export interface FollowOptions {
  /** Default: `'sse'`. A WebSocket needs none, since each of its messages is a record. */
  readonly input?: Feed['input'] | undefined;
  /** A query for where a record says its position. Default: the last event's id. */
  readonly cursor?: string | Query | undefined;
  /** The cursor to begin with. */
  readonly from?: string | undefined;
  readonly headers?: ConstructorParameters<typeof Headers>[0] | undefined;
  readonly fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  readonly signal?: AbortSignal | undefined;
  /** With no byte for this long while it is reading, it reconnects. Default: `'60s'`. */
  readonly idleTimeout?: Duration | undefined;
  /** It doubles with each failure in a row, up to 30 s. Default: `'1s'`. */
  readonly retryDelay?: Duration | undefined;
  /** In a row. Default: `Infinity`. */
  readonly maxRetries?: number | undefined;
  /** `attempt` counts the retries in a row, from 1, and `delay` is in milliseconds. */
  readonly onReconnect?: ((retry: { cause: Error; attempt: number; delay: number }) => void) | undefined;
}
