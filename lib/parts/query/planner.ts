// Connects a plan that needs the evaluator to a run's sink.

import type { CompiledQuery } from '../../core/compiled-query.js';
import type { Scan } from '../../core/input/scan.js';
import type { Resources } from '../../core/job.js';
import { Flag } from '../../core/kernel/layout.js';
import type { Output, Sink } from '../../core/output/output.js';
import type { Planner } from '../../core/part.js';
import { type Selection, spanOf } from '../../core/path/path.js';
import type { Summarizer } from '../../core/run.js';
import type { Backpressure } from '../../core/support/backpressure.js';
import type { Compiler } from './evaluator/columns/compiler.js';
import type { Emitter } from './evaluator/emitters/emitter.js';
import { DropEmitter, KeepEmitter } from './evaluator/emitters/rewriting.js';
import { RowEmitter, type RowSink } from './evaluator/emitters/rows.js';
import { createEvaluator, type Destination, flagsFor, matchEmitter } from './evaluator/index.js';
import { explainQuery } from './plan/explain.js';
import { planFor } from './plan/index.js';
import type { EvaluatedPlan } from './plan/plan.js';
import { asOneCell, JsonRows } from './rows.js';

/** A summarizer as the evaluator sees it. */
export interface RowSummarizer extends Summarizer {
  /** `emitterFor` makes the emitter that would write the results if there were no summary. */
  createEmitter(compiler: Compiler, emitterFor: (sink: Sink & RowSink) => Emitter): Emitter;
}

/** What a summarizer needs of its run. */
export interface SummarySetup {
  readonly sink: RowSink;
  readonly output: Pick<Output<unknown>, 'enqueue' | 'done' | 'endBlock'>;
  readonly take: number;
  readonly resources: Resources;
}

declare module '../../core/path/path.js' {
  interface Selection {
    /** For results that a part builds in its own way, from the fields. */
    readonly createEmitter?: ((compiler: Compiler, sink: Sink) => Emitter) | undefined;
    /** It is set with `summary`, by the part that has made that. */
    readonly createSummarizer?: ((setup: SummarySetup) => RowSummarizer) | undefined;
  }
}

export const PLANNER: Planner = {
  plan: (selections, purpose, { mode, limits }) =>
    planFor(selections, purpose === 'union' ? 'union' : mode === 'exact' ? 'exact' : 'cheap', limits),

  list(plan: EvaluatedPlan, sink, output, { query, paths, take, validate }, resources) {
    const { columns, fields, inputs = [], createSummarizer } = query.selections[0] ?? {};
    const rows = columns && (sink.cell ? (sink as RowSink) : new JsonRows(columns, sink));
    const summarizer = createSummarizer?.({ sink: rows ?? asOneCell(sink), output, take, resources });
    resources.summarizer = summarizer;
    resources.filled = new Uint8Array((fields?.length ?? 0) + inputs.length);
    const selection = query.selections[0]!;
    const createEmitter = (compiler: Compiler) =>
      summarizer?.createEmitter(compiler, (own) => emitterFor(selection, compiler, own, own)) ??
      emitterFor(selection, compiler, sink, rows);
    const flags = validate === 'matches' && !mayFailOnRejected(query) ? Flag.Prefilter : 0;
    return () => scanFor(plan, { nested: query.nested, paths, flags, createEmitter }, output, resources);
  },

  prune(plan: EvaluatedPlan, listener, redacts, output, resources) {
    const [Kind, flags] = redacts ? [DropEmitter, Flag.Records | Flag.CaptureAll] : [KeepEmitter, Flag.Records];
    const createEmitter = ({ environment }: Compiler) => new Kind(environment.context, listener);
    const paths = !redacts || listener.readsMatches;
    return scanFor(plan, { nested: 'outermost', paths, flags, createEmitter }, output, resources);
  },

  explain({ options, selections }, plan: EvaluatedPlan, index) {
    const { summary } = selections[index]!;
    const until = summary?.grouping?.window ? 'its window closes' : 'the input ends';
    const held = summary?.grouping ? 'the keys and the states of each group' : 'the results, or as many as take says';
    return [
      ...(options.where ?? []).map(({ text }) => `where: ${text}`),
      ...explainQuery(plan.evaluator, index),
      ...(summary ? [`holds: ${held}, until ${until}`] : []),
    ];
  },
};

/** `rows` takes the results if they are rows. */
export function emitterFor(
  { fields, createEmitter }: Selection,
  compiler: Compiler,
  sink: Sink,
  rows: RowSink | undefined,
): Emitter {
  return (
    createEmitter?.(compiler, sink) ?? (fields ? new RowEmitter(compiler, fields, rows!) : matchEmitter(compiler, sink))
  );
}

/** A nested match is an error even if it fails `where`, so a record cannot be passed over for failing that. */
export function mayFailOnRejected({ nested, selections }: CompiledQuery): boolean {
  return nested === 'error' && selections.some(({ path, where }) => where && spanOf(path) === undefined);
}

export function scanFor(
  { machine, evaluator }: EvaluatedPlan,
  destination: Destination,
  output: Backpressure,
  resources: Resources,
): Scan {
  return {
    machine,
    flags: flagsFor(evaluator, destination),
    createReader: (scanner) => createEvaluator(scanner, evaluator, destination, output, resources),
  };
}
