// Each option is declared once, with its check: here, or in the part that brings it. Functions, routes, threads and the
// command all go by these declarations.

import type { Library } from './library.js';
import { compileKeyOf, DEFAULT_LIMITS, isCount, type Limits, resolveLimits } from './support/limits.js';
import type { DropOptions, Nested, Numbers, StandardSchema, StreamOptions } from './types.js';

/**
 * What an option is about:
 *
 * - `query`: how a query is compiled. A compiled query keeps these, and those for `matches`.
 * - `matches`: what becomes of each match of a single query.
 * - `source`: the bytes as they have come, and so nothing for a run that reads the output of another.
 * - `run`: every run. `values` and `text` are for runs with that kind of output.
 * - `batches`, `files`: only those functions.
 */
export type Topic = 'query' | 'matches' | 'source' | 'run' | 'values' | 'text' | 'batches' | 'files';

export interface Option {
  readonly topic: Topic;
  readonly default?: unknown;
  /** Its valid values, if they can be listed. */
  readonly choices?: readonly unknown[];
  /** Throws for a bad value, and otherwise returns a copy as plain data. `base` is the value that it overrides. */
  resolve?(given: unknown, base: never, context: { name: string; limits: Limits; library: Library }): unknown;
  /** Of the options with the same word here, a call may give only one, which then takes the place of the others. */
  readonly exclusive?: string;
  /** For a query's option: the share of it that the plan depends on, if that is not all. */
  planned?(value: never): unknown;
}

/** The options that a query has been compiled with, checked and with their defaults. */
export interface QueryOptions {
  /** Only a planner can offer another mode than the first. */
  readonly mode?: 'low-latency' | 'buffered' | 'exact';
  /** It is unset for the mode's default. */
  readonly nested: Nested | undefined;
  readonly limits: Limits;
}

/** `'documents'` is for routes. It is `'concat'`, but the last document gets a line feed only if the input has one. */
export type Input = 'json' | 'ndjson' | 'concat' | 'sse' | 'documents' | (string & {});

/** The other options, checked and with their defaults, and what only the library's own callers can ask for. */
export interface RunOptions {
  /** One that the core does not know is read as a single document. */
  readonly input: Input;
  readonly validate: 'all' | 'matches';
  readonly take: number;
  readonly onInvalid: StreamOptions['onInvalid'];
  readonly signal: AbortSignal | undefined;
  readonly paths: boolean;
  readonly offsets: boolean;
  readonly events: boolean;
  readonly numbers: Numbers;
  readonly output: string | undefined;
  readonly replace: DropOptions['replace'];
  readonly size?: number | undefined;
  readonly each?: StandardSchema | undefined;
  /** A WHATWG label, in its canonical form. Only a part can read another encoding than UTF-8. */
  readonly encoding?: string | undefined;

  /** The output is pieces for another run to adopt, with no header, opening or closing of its own. */
  readonly isShard?: boolean;
  /** The run may go on with another input behind a fault, so it writes only whole matches and documents. */
  readonly recovers?: boolean;
  /** An unknown field of an event is an error. That is for a body that only looks like an event stream. */
  readonly knownFieldsOnly?: boolean;
  /** A feed's blank lines and comments reach the output, so that an idle connection stays open. */
  readonly heartbeats?: boolean;
  /** Gets the data of each `event: error` in which the query finds nothing. */
  readonly onErrorEvent?: ((data: string) => void) | undefined;
  /** Says whether to leave out the match that begins at an offset. */
  readonly skips?: ((offset: number) => boolean) | undefined;
  /** Sees each value before `each` does, and may give a reason to refuse it. */
  readonly inspect?: ((value: unknown) => string | undefined) | undefined;
  /** Takes the place of `onInvalid` for the values that those two refuse. */
  readonly onRejected?: StreamOptions['onInvalid'];
  /** For tests: see `Flag.Uncached`. */
  readonly isUncached?: boolean;
}

export const CORE_OPTIONS: Readonly<Record<string, Option>> = {
  // It comes first, since the others are checked against it.
  limits: { topic: 'query', default: DEFAULT_LIMITS, resolve: resolveLimits, planned: compileKeyOf },
  nested: { topic: 'query', choices: ['error', 'outermost', 'all'], planned: () => 0 },
  input: { topic: 'run', default: 'json', choices: ['json', 'ndjson', 'concat', 'sse'] },
  validate: { topic: 'run', default: 'all', choices: ['all', 'matches'] },
  take: { topic: 'run', default: Infinity, resolve: checked(isCount, 'a whole number from 0') },
  onInvalid: callback('source'),
  signal: { topic: 'run', resolve: checked((given) => typeof Object(given).aborted === 'boolean', 'an AbortSignal') },
  paths: flag('run'),
  events: flag('run'),
  numbers: { topic: 'run', default: 'number', choices: ['number', 'bigint', 'string'] },
  // Only `drop` checks it, when it makes JSON of it.
  replace: { topic: 'run' },
  offsets: flag('values'),
  each: {
    topic: 'values',
    resolve: checked(
      (given) => typeof Object(given)['~standard']?.validate === 'function',
      'a Standard Schema, such as one of Zod',
    ),
  },
  output: { topic: 'text', choices: ['ndjson', 'array', 'json-seq', 'sse', 'text', 'joined'] },
  size: { topic: 'batches', resolve: checked((given) => isCount(given) && given > 0, 'a whole number from 1') },
};

export function flag(topic: Topic, byDefault = false): Option {
  return { topic, default: byDefault, choices: [true, false] };
}

export function callback(topic: Topic): Option {
  return { topic, resolve: checked((given) => typeof given === 'function', 'a function') };
}

/** For a value that is taken as it is. */
export function checked(isValid: (given: unknown) => boolean, what: string): NonNullable<Option['resolve']> {
  return (given, _base, { name }) => {
    if (isValid(given)) return given;
    throw new TypeError(`${name} must be ${what}.`);
  };
}

export function checkChoice(name: string, value: unknown, choices: readonly unknown[], advice = ''): void {
  if (choices.includes(value)) return;
  const show = (item: unknown) => (typeof item === 'string' ? `'${item}'` : String(item));
  throw new TypeError(`${name} must be one of ${choices.map(show).join(', ')}, not ${show(value)}.${advice}`);
}

/** Whether the input may have any number of documents. */
export function hasRecords(input: Input): boolean {
  return input === 'ndjson' || input === 'concat' || input === 'sse' || input === 'documents';
}
