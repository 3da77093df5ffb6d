import type { Filter, Projection } from '../languages/mongo/index.js';
import type { InputError, LimitError } from '../support/errors.js';
import type { Labels } from '../support/labels.js';
import { isCount, type Limits } from '../support/limits.js';
import { nearest, warnOnce } from '../support/warnings.js';
import type { Nested } from '../transducer/nested.js';
import type { Columns } from './output/columns.js';

export const MODES = ['low-latency', 'buffered', 'exact'] as const;
export const INPUTS = ['json', 'ndjson', 'concat', 'sse', 'jsonc'] as const;
/** For routes: like 'concat', but `keep` and `drop` end the last document with a line feed only if the input does. */
export const ONE_OR_MORE = Symbol('one document, or records');
/** For threads: the output is pieces for another run to adopt, with no header, opening or closing of its own. */
export const PART = Symbol('a part of the output');
/** For a body that only looks like an event stream: an unknown field is an error, since no client would ignore it. */
export const KNOWN_FIELDS_ONLY = Symbol('an event has only the fields of the standard');
/** For responses: a feed's blank lines and comments reach the output, so that an idle connection stays open. */
export const HEARTBEATS = Symbol('heartbeats are passed on');
/** For a table without fields: its `Columns`. If they are not yet fixed, the run only adds to them. */
export const COLUMNS = Symbol('the columns of a table');
/** The run may go on with another input behind a fault, so it writes only whole matches and documents. */
export const RECOVERS = Symbol('a fault does not end the output');
/** The output goes to a terminal with so many columns. */
export const TERMINAL_WIDTH = Symbol('the width of the terminal');
/** For the command: gets the data of each `event: error` in which the query finds nothing. */
export const ON_ERROR_EVENT = Symbol('an error event has had no match');
/** For tests: see `Flag.Uncached`. */
export const UNCACHED = Symbol('the kernel does without its cache');
/** See output/formats.ts, which a bundle that writes no text can leave out. */
const FORMAT_NAMES = ['ndjson', 'array', 'json-seq', 'sse', 'text', 'joined', 'csv', 'tsv', 'table'] as const;
const VALIDATIONS = ['all', 'matches'] as const;
const TOLERANCES = ['nan', 'comments', 'bytes', 'text', 'fence'] as const;
const NUMBERS = ['number', 'bigint', 'string'] as const;

export type Mode = (typeof MODES)[number];
export type Input = (typeof INPUTS)[number] | typeof ONE_OR_MORE;
export type FormatName = (typeof FORMAT_NAMES)[number];
export type Tolerance = (typeof TOLERANCES)[number];
export type Numbers = (typeof NUMBERS)[number];

/** A query's text, or a `Query`. */
type AnyQuery = string | { explain(): string };

/** Dotted member paths, each named as written, or an expression for each name. */
export type Fields = readonly string[] | Readonly<Record<string, string>>;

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

export type Aggregates = Readonly<Record<string, string>>;

/** A duration is a text such as `'10s'`, or milliseconds. */
export interface WindowOptions {
  readonly size: string | number;
  /** An expression for each match's time. Without it, windows go by the clock. */
  readonly time?: string | undefined;
  /** How far past a window's end a match has to be in order to close it. Default: 0. */
  readonly late?: string | number | undefined;
}

export interface CompileOptions {
  /** `'low-latency'`, the default, rejects a query that has to hold input back. The others run all of RFC 9535. */
  readonly mode?: Mode | undefined;
  /** A match inside a match of the same query. Default: `'error'` in low-latency mode, else `'all'`. */
  readonly nested?: Nested | undefined;
  readonly limits?: Partial<Limits> | undefined;
  /** The JSON values of `$name`. Those of a call take the place of a compiled query's own. */
  readonly variables?: Readonly<Record<string, unknown>> | undefined;
}

export interface StreamOptions extends CompileOptions {
  /** How documents are framed. `$` is each record. Default: `'json'`, exactly one document. */
  readonly input?: (typeof INPUTS)[number] | undefined;
  /** `'matches'` trusts the input, and fast-forwards through what cannot match. Default: `'all'`. */
  readonly validate?: (typeof VALIDATIONS)[number] | undefined;
  /** Stops after this many matches. The rest is neither read nor checked. */
  readonly take?: number | undefined;
  /** For `'ndjson'` and `'sse'`: gets the error of a bad record, which is then skipped whole. */
  readonly onInvalid?: ((error: InputError | LimitError) => void) | undefined;
  /** What to let pass that is not JSON: NaN and Infinity, comments, invalid UTF-8, text around the JSON or its code fence. */
  readonly tolerate?: readonly Tolerance[] | undefined;
  /** A string at these paths that holds a JSON object or array is read as that value. */
  readonly embedded?: AnyQuery | readonly AnyQuery[] | undefined;
  /** A WHATWG label. Default: UTF-8, or UTF-16 where the first bytes show it. */
  readonly encoding?: string | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface SelectOptions<F extends Fields = Fields, G extends Fields = Fields, A extends Aggregates = Aggregates>
  extends StreamOptions,
    RecordOptions<F, G, A> {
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

export interface BatchOptions<F extends Fields = Fields, G extends Fields = Fields, A extends Aggregates = Aggregates>
  extends SelectOptions<F, G, A> {
  /** The values in each batch but the last. Default: as many as have arrived. */
  readonly size?: number | undefined;
}

export interface ExtractOptions extends StreamOptions, RecordOptions {
  /** Default: `'ndjson'`. */
  readonly output?: FormatName | undefined;
  /** Writes each match as `{"path":…,"value":…}`. */
  readonly paths?: boolean | undefined;
  /** With `input: 'sse'`, writes each match as `{"event":…,"id":…,"value":…}`. */
  readonly events?: boolean | undefined;
  /** In CSV and TSV, puts a `'` before each string that a spreadsheet would run. Default: `true`. */
  readonly escapeFormulas?: boolean | undefined;
  /** Begins CSV and TSV with a byte order mark, by which Excel knows UTF-8. Default: `false`. */
  readonly bom?: boolean | undefined;
  /** Begins a table with the names of its columns. Default: `true`. */
  readonly header?: boolean | undefined;
}

/** Those that go with values and with text alike. */
export const COMMON_KEYS = [
  'mode',
  'nested',
  'limits',
  'variables',
  'input',
  'validate',
  'take',
  'onInvalid',
  'encoding',
  'signal',
  'paths',
  'where',
  'fields',
  'projection',
  'group',
  'aggregate',
  'window',
  'sort',
  'tolerate',
  'events',
  'replace',
  'embedded',
] as const;

/** Every function may be given the same object, so a key of any of them is known to all. */
const KEYS: readonly string[] = [
  ...COMMON_KEYS,
  'offsets',
  'numbers',
  'output',
  'escapeFormulas',
  'bom',
  'header',
  'size',
  'start',
  'end',
  'after',
  'index',
  'onFileError',
] satisfies (keyof RunOptions | 'start' | 'end' | 'index' | 'onFileError')[];

export function warnOfUnknownKeys(options: unknown): void {
  if (typeof options === 'string') warnOnce('The options must be an object. A string in their place is ignored.');
  if (typeof options !== 'object') return;
  for (const key in options) {
    if (KEYS.includes(key) || options[key as never] === undefined) continue;
    warnOnce(`The option ${JSON.stringify(key)} is not known, and is ignored. The nearest is '${nearest(key, KEYS)}'.`);
  }
}

/** What a job takes, of which each public function shows a part. */
export interface RunOptions extends Omit<BatchOptions & ExtractOptions & DropOptions, 'input'> {
  readonly input?: Input | undefined;
  readonly after?: number | undefined;
  readonly [PART]?: boolean;
  readonly [KNOWN_FIELDS_ONLY]?: boolean;
  readonly [HEARTBEATS]?: boolean;
  readonly [COLUMNS]?: Columns | undefined;
  readonly [RECOVERS]?: boolean;
  readonly [UNCACHED]?: boolean;
  readonly [ON_ERROR_EVENT]?: ((data: string) => void) | undefined;
  readonly [TERMINAL_WIDTH]?: number | undefined;
}

/** The options of a run, checked and with their defaults. */
export type Settings = ReturnType<typeof settle>;

export function settle(options: RunOptions) {
  const { take = Infinity, onInvalid, encoding, signal, tolerate = [] } = options;
  const input = options.input === ONE_OR_MORE ? ONE_OR_MORE : (oneOf('input', options.input, INPUTS) ?? 'json');
  if (!isCount(take)) throw new TypeError('take must be a whole number from 0.');
  if (onInvalid !== undefined && typeof onInvalid !== 'function') throw new TypeError('onInvalid must be a function.');
  if (onInvalid && input !== 'ndjson' && input !== 'sse') {
    throw new TypeError("onInvalid needs input: 'ndjson' or input: 'sse', in which the next record can be found.");
  }
  if (signal !== undefined && typeof signal?.aborted !== 'boolean') {
    throw new TypeError('signal must be an AbortSignal.');
  }
  const events = oneOf('events', options.events, BOOLEANS) ?? false;
  if (events && input !== 'sse') throw new TypeError("events needs input: 'sse'.");
  if (!Array.isArray(tolerate)) throw new TypeError("tolerate must be an array, as in ['nan'].");
  for (const each of tolerate) oneOf('tolerate', each ?? null, TOLERANCES);
  return {
    events,
    tolerate: (input === 'jsonc' ? [...tolerate, 'comments'] : tolerate) as readonly Tolerance[],
    input: input as Input,
    take,
    after: options.after ?? 0,
    isPart: options[PART] === true,
    columns: options[COLUMNS],
    isUncached: options[UNCACHED] === true,
    recovers: options[RECOVERS] === true,
    terminalWidth: options[TERMINAL_WIDTH],
    knownFieldsOnly: options[KNOWN_FIELDS_ONLY] === true,
    heartbeats: options[HEARTBEATS] === true,
    onInvalid,
    onErrorEvent: options[ON_ERROR_EVENT],
    embedded: options.embedded,
    encoding,
    trusted: oneOf('validate', options.validate, VALIDATIONS) === 'matches',
    paths: oneOf('paths', options.paths, BOOLEANS) ?? false,
    offsets: oneOf('offsets', options.offsets, BOOLEANS) ?? false,
    numbers: oneOf('numbers', options.numbers, NUMBERS) ?? 'number',
    output: oneOf('output', options.output, FORMAT_NAMES) ?? 'ndjson',
    escapeFormulas: oneOf('escapeFormulas', options.escapeFormulas, BOOLEANS) ?? true,
    bom: oneOf('bom', options.bom, BOOLEANS) ?? false,
    header: oneOf('header', options.header, BOOLEANS) ?? true,
  };
}

const BOOLEANS = [true, false];

export function oneOf<T>(option: string, value: T | undefined, valid: readonly T[]): T | undefined {
  if (value === undefined || valid.includes(value)) return value;
  const show = (item: unknown) => (typeof item === 'string' ? `'${item}'` : String(item));
  throw new TypeError(`${option} must be one of ${valid.map(show).join(', ')}, not ${show(value)}.`);
}

/** For a run on what another has written. */
export const WRITTEN = { encoding: undefined, onInvalid: undefined, tolerate: undefined };
