// The public types of queries.

import type { Fields } from './options.js';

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
