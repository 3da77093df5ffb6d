import type { Labels } from '../support/labels.js';
import type { Aggregates, Fields } from './options.js';
import type { FieldsOf, NameOf, Query } from './query-types.js';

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
export type MatchOf<Q, O> = Match<NameOf<Q>, Row<MembersOf<Q, O>>> &
  (O extends { paths: true } ? { path: Labels } : unknown) &
  (O extends { events: true } ? { event: string } : unknown) &
  (O extends { offsets: true } ? { start: number; end: number } : unknown);

/** The matches of named queries whose values have the types in `V`. Those are taken on trust. */
export type TypedMatch<V> = { [Name in keyof V & string]: Match<Name, V[Name]> }[keyof V & string];

export type QueriesFor<V> = Readonly<Record<keyof V, string>> | Query<keyof V & string>;
