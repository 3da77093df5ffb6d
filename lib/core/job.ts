// Begin here. The core does a *job* synchronously and without I/O. A job is a compiled query and its options, which
// have been checked once (options.ts). Each function below makes a *run* (run.ts) of one. Bytes go through it in this
// order:
//
//   input/        makes UTF-8 of them, and has the *stages* that make plain JSON of events and bad records
//   kernel/       steps the query's DFA over them. It is the twin of the paper's transducer, transducer/paper.ts.
//   transducer/   turns the kernel's events into calls of a listener
//   output/       gathers values, text in a format, or whole documents, and says when it is full
//
// path/ and automaton/ compile a query to that DFA. part.ts says how other features plug in.

import type { CompiledQuery } from './compiled-query.js';
import { type EventFields, NO_FIELDS } from './input/events.js';
import { openInput } from './input/framing.js';
import { LineStarts } from './input/line-starts.js';
import { listenerScan, type Scan } from './input/scan.js';
import { Flag, MOST_SERIES_BYTES, SEPARATOR_SHIFT } from './kernel/layout.js';
import type { Library } from './library.js';
import { hasRecords, type RunOptions, type Topic } from './options.js';
import { Drop } from './output/drop.js';
import { checkerFor } from './output/each.js';
import { Extraction } from './output/extraction.js';
import { Keep } from './output/keep.js';
import { Nesting } from './output/nesting.js';
import type { Output, Sink } from './output/output.js';
import { replacementOf } from './output/replacement.js';
import { DocumentOutput, type DocumentWriter } from './output/rewriter.js';
import { skipping, WholeMatches } from './output/sinks.js';
import { type AnyMatch, MatchOutput } from './output/values.js';
import { spanOf } from './path/path.js';
import { type AnyPaths, type AnyQuery, compilePaths, compileQuery } from './query.js';
import { type Checkpoint, Run, type Summarizer } from './run.js';
import type { ByteBuilder } from './support/bytes.js';
import { QueryError } from './support/errors.js';
import { Budget, type Limits } from './support/limits.js';
import type { Listener } from './transducer/listener.js';

/** Apart from the caller's own functions and signal, it is plain data, and so is the source of its query. */
export interface Job extends RunOptions {
  readonly query: CompiledQuery;
}

/** What the stages, the reader and the output of one run share. */
export interface Resources {
  readonly limits: Limits;
  readonly held: Budget;
  readonly index: Budget;
  skips: RunOptions['skips'];
  /** The fields of the server-sent event at hand. It is set if anything reads them. */
  event: EventFields | undefined;
  /** The path of the file that is being read, if any is. */
  file: string | undefined;
  /** By field of a row, 1 once a row has had a value in it. */
  filled: Uint8Array;
  /** It is set if a stage changes the text, so that the output has to undo that. */
  rewritten: Rewritten | undefined;
  summarizer: Summarizer | undefined;
  /** For a feed: where it stood before the chunk at hand. */
  checkpoint: Checkpoint | undefined;
  /** For `each`: where the lines begin, and what every batch goes through. */
  each:
    | { readonly lines: LineStarts; check(batches: Iterable<readonly unknown[]>): Iterable<readonly unknown[]> }
    | undefined;
}

export interface Rewritten {
  /** Give the offsets of a match in the input. */
  startOf(start: number): number;
  endOf(end: number): number;
  /** Writes documents as they were before the stage. */
  writerFor(out: ByteBuilder): DocumentWriter;
}

export const RUN_TOPICS: readonly Topic[] = ['source', 'run', 'values', 'text'];
const SOURCE_TOPICS: readonly Topic[] = ['source'];
const NO_FILLED = new Uint8Array(0);

export function jobFor(library: Library, query: AnyQuery, given: object, topics = RUN_TOPICS): Job {
  const compiled = compileQuery(library, query, given);
  return { query: compiled, ...library.resolve<RunOptions>(given, topics, undefined, compiled.limits) };
}

/** For `keep` and `drop`. */
export function pathsJobFor(library: Library, paths: AnyPaths, given: object, topics = RUN_TOPICS): Job {
  const compiled = compilePaths(library, paths, given);
  return { query: compiled, ...library.resolve<RunOptions>(given, topics, undefined, compiled.limits) };
}

/** `keep` reports a bad option before a bad query. */
export function keepJobFor(library: Library, paths: AnyPaths, given: object): Job {
  try {
    return pathsJobFor(library, paths, given);
  } catch (error) {
    checkCombination(library.resolve<RunOptions>(given, RUN_TOPICS));
    throw error;
  }
}

/** The options for a run that reads what `keep` or `drop` has written under these. */
export function forOutputOf<O extends RunOptions>(library: Library, options: O): O {
  return {
    ...options,
    ...library.tableOf(SOURCE_TOPICS).defaults,
    input: hasRecords(options.input) ? options.input : 'json',
  };
}

export function selectRun(given: Job): Run<AnyMatch> {
  const job = (given.each ?? given.inspect) ? beforeEach(given) : given;
  const resources = resourcesFor(job);
  const output = new MatchOutput(job, resources);
  const lines = job !== given && new LineStarts();
  if (lines) resources.each = { lines, check: checkerFor(given, output, lines) };
  return listRun(job, resources, output, output);
}

/** A violation needs the match's path and place, and `take` counts only the values that pass. */
function beforeEach(job: Job): Job {
  const { query, input, onInvalid, take } = job;
  const screened = { ...job, onInvalid: input === 'ndjson' || input === 'sse' ? onInvalid : undefined };
  const isMatch = !Object(query.selections[0]).summary;
  return isMatch ? { ...screened, paths: true, offsets: true, take: take && Infinity } : screened;
}

export function extractRun(job: Job): Run<Uint8Array> {
  if (job.each) throw new TypeError('each checks values, and extract builds none. Use the option schema.');
  const resources = resourcesFor(job);
  const other = job.query.library.formats.get(job.output!)?.(job, resources);
  if (other) return listRun(job, resources, other.output, other.sink);
  const output = new Extraction(job, job.events ? resources.event : undefined);
  return listRun(job, resources, output, output);
}

export function keepRun(job: Job): Run<Uint8Array> {
  const resources = resourcesFor(job);
  const output = new DocumentOutput(job, resources);
  return pruneRun(job, resources, output, () => new Keep(output), false);
}

/** `createListener` is for a caller that writes something of its own in the place of some matches. */
export function dropRun(
  given: Job,
  createListener = (...args: ConstructorParameters<typeof Drop>) => new Drop(...args),
): Run<Uint8Array> {
  checkRedaction(given.query);
  if (given.take !== Infinity) throw new TypeError('drop does not support take: it writes the whole document.');
  // Redaction assumes nothing: every byte is checked, and a name may repeat.
  const job: Job = given.validate === 'all' ? given : { ...given, validate: 'all' };
  const resources = resourcesFor(job);
  const output = new DocumentOutput(job, resources);
  const replacement = () => replacementOf(job.replace, job.numbers, resources.held);
  return pruneRun(job, resources, output, () => createListener(output, replacement()), true);
}

/** Throws for options that do not go together. */
export function resourcesFor(job: Job): Resources {
  const { query, events, skips } = job;
  checkCombination(job);
  const { limits, library } = query;
  const resources: Resources = {
    limits,
    held: new Budget('maxHeldBytes', limits),
    index: new Budget('maxIndexBytes', limits),
    skips,
    event: events ? { ...NO_FIELDS } : undefined,
    file: undefined,
    filled: NO_FILLED,
    rewritten: undefined,
    summarizer: undefined,
    checkpoint: undefined,
    each: undefined,
  };
  for (const part of library.parts) part.prepare?.(job, resources);
  return resources;
}

/** Gives the matches to a sink, which is the output itself or leads to it. */
export function listRun<Out>(job: Job, resources: Resources, output: Output<Out>, sink: Sink): Run<Out> {
  const { query, paths } = job;
  const { held, index, skips } = resources;
  const plan = query.plan('list');
  const whole = job.recovers && !sink.isAtomic ? new WholeMatches(sink, held) : sink;
  if (plan.evaluator)
    return scanRun(job, resources, output, query.library.planner!.list(plan, whole, output, job, resources));
  const own = skips ? skipping(skips, whole) : whole;
  const isOutermost = query.nested === 'outermost' && (query.names?.length ?? 1) === 1;
  const flags = (paths ? Flag.Paths : 0) | (isOutermost ? Flag.Outermost : 0) | bulkFlags(job, own);
  return scanRun(job, resources, output, () =>
    listenerScan(plan.machine, flags, new Nesting(own, query.nested, held, index), held),
  );
}

/** A run makes a new scan behind each fault that it recovers from. */
export function scanRun<Out>(
  job: Job,
  resources: Resources,
  output: Output<Out>,
  createScan: () => Scan,
  redacts = false,
): Run<Out> {
  return new Run(() => openInput(job, resources, createScan(), output, redacts), output, resources);
}

function pruneRun(
  job: Job,
  resources: Resources,
  output: DocumentOutput,
  createListener: () => Listener,
  redacts: boolean,
) {
  const plan = job.query.plan('union');
  const createScan = () => {
    const listener = createListener();
    if (plan.evaluator) return job.query.library.planner!.prune(plan, listener, redacts, output, resources);
    const flags = redacts ? Flag.CaptureAll | (listener.readsMatches ? Flag.Paths : 0) : Flag.Paths;
    return listenerScan(plan.machine, flags | Flag.Records | Flag.Outermost, listener, resources.held);
  };
  return scanRun(job, resources, output, createScan, redacts);
}

function checkCombination({ input, onInvalid, events }: RunOptions): void {
  if (onInvalid && input !== 'ndjson' && input !== 'sse') {
    throw new TypeError("onInvalid needs input: 'ndjson' or input: 'sse', in which the next record can be found.");
  }
  if (events && input !== 'sse') throw new TypeError("events needs input: 'sse'.");
}

/** Where only the text of the matches is wanted, the kernel spares the work for each. Benchmark: "tiny records". */
function bulkFlags({ query, paths, offsets, take, events }: Job, { separator = 0, takesEnvelopes }: Sink): number {
  if (query.names || offsets || events || take !== Infinity) return 0;
  if (!paths) return query.limits.maxHeldBytes >= MOST_SERIES_BYTES ? separator << SEPARATOR_SHIFT : 0;
  const mayNest = query.nested !== 'outermost' && spanOf(query.selections[0]!.path) === undefined;
  return takesEnvelopes && !mayNest ? Flag.Envelopes : 0;
}

/** Refuses what `drop` cannot do, and what would leave in more than the caller thinks. */
function checkRedaction({ statements, selections, warnings }: CompiledQuery): void {
  if (warnings[0]) throw warnings[0];
  const root = statements.find((_, i) => selections[i]!.path.length === 0);
  const problem = { cause: 'The root cannot be dropped', advice: 'Name what to remove from it, as in $.password.' };
  if (root) throw new QueryError(root.text, 0, problem);
}
