// The core runs the low-latency subset of JSONPath, and knows no other feature. Everything else is a *part*: an object
// of this shape, which a preset gives to a `Library`. A part adds the types of its options by declaration merging.

import type { CompiledQuery, Plan, Purpose } from './compiled-query.js';
import type { Scan, ScanStage } from './input/scan.js';
import type { Adjustable, Stage } from './input/stage.js';
import type { Job, Resources } from './job.js';
import type { Option, QueryOptions } from './options.js';
import type { Output, Sink } from './output/output.js';
import type { Selection } from './path/path.js';
import type { QueryError } from './support/errors.js';
import type { Budget } from './support/limits.js';
import type { Listener } from './transducer/listener.js';

export interface Part {
  readonly options?: Readonly<Record<string, Option>>;
  /** Further values for an option that is declared elsewhere. */
  readonly choices?: Readonly<Record<string, readonly string[]>>;
  readonly languages?: Readonly<Record<string, Language>>;
  /** Applies the part's options for matches to a query. Parts do that in the order of the preset. */
  shape?(selection: Selection, query: Shaped): Selection;
  readonly planner?: Planner;
  /** Is called once for each run. It throws for a job that the part cannot do, and may add to the resources. */
  prepare?(job: Job, resources: Resources): void;
  readonly stages?: Stages;
  /** By the value of the option `output`. */
  readonly formats?: Readonly<Record<string, OutputFactory>>;
  /** Reads input that is not UTF-8. */
  transcoderFor?(encoding: string): Transcoder;
}

/** What a caller has said in one language, as plain data. */
export interface Statement {
  readonly language: string;
  readonly text: string;
  /** What else the language needs. It does not count when statements are compared, so the other members have to say all. */
  readonly data?: unknown;
  /** It is set, to a number of its own, if `data` has functions of the caller's, which no thread can be sent. */
  readonly callsCaller?: number;
}

export interface Language {
  /** Throws a `QueryError` for what it cannot lower. What is valid, but cannot be meant, goes into `warnings`. */
  query?(statement: Statement, options: QueryOptions, warnings: QueryError[]): Selection;
}

/** The query that is being compiled. */
export interface Shaped {
  readonly statement: Statement;
  readonly options: QueryOptions;
  readonly languages: ReadonlyMap<string, Language>;
  readonly warnings: QueryError[];
}

/** Runs the queries that a DFA cannot decide alone. */
export interface Planner {
  /** Gives nothing if the DFA's matches are the results. */
  plan(selections: readonly Selection[], purpose: Purpose, options: QueryOptions): Plan | undefined;
  /** Gives a way to make scans, since a run that recovers from a fault needs a new one. */
  list(plan: Plan, sink: Sink, output: Output<unknown>, job: Job, resources: Resources): () => Scan;
  /** The listener gets the events that a DFA would give which had found the results itself. */
  prune(plan: Plan, listener: Listener, redacts: boolean, output: Output<unknown>, resources: Resources): Scan;
  /** Lines about one of the queries. */
  explain(query: CompiledQuery, plan: Plan, index: number): string[];
}

/** Each function returns `next` itself if the job needs no stage there. */
export interface Stages {
  /** Flags for the kernel, and what the errors need not advise, since the stages see to it. */
  settings?(job: Job): { readonly flags: number; readonly tolerated: readonly string[] };
  /** Its trial may refuse a record in which the kernel finds no fault. */
  refusesRecords?(job: Job): boolean;
  /** A stage that gets the lines of the input, or the data of an event. */
  beforeRecords?(next: Stage, setup: StageSetup): Stage;
  /** A stage that gets only records that have been accepted. A later part's stage gets the bytes first. */
  beforeScan?(next: Adjustable, setup: StageSetup): Adjustable;
}

export interface StageSetup {
  readonly job: Job;
  readonly resources: Resources;
  readonly held: Budget;
  readonly scan: ScanStage;
  /** The kernel's flags for how documents are framed. */
  readonly framing: number;
  readonly tolerated: readonly string[];
  /** The run is a `drop`, so that what is in doubt must not pass. */
  readonly redacts: boolean;
  /** Who gets the result: a list of matches, whole documents, or nobody, since a record is only being checked. */
  readonly use: 'matches' | 'documents' | 'check';
}

/** `sink` is the output itself, or leads to it. */
export type OutputFactory = (
  job: Job,
  resources: Resources,
) => { readonly output: Output<Uint8Array>; readonly sink: Sink };

export interface Transcoder {
  decode(bytes: Uint8Array): string;
  /** Asked once, at the end of the input. */
  isMidCharacter(): boolean;
}
