// Decides what the DFA cannot. Every record takes the same route, a window of input at a time:
//
//   tape/          The kernel writes a row for each node that the query reads. They are appended to the *tape*.
//   predicates.ts  The window's tested nodes make a *batch*, and `where` or a filter narrows it down.
//   order/         The candidates go through the *pending queue*, where one waits if it is open or undecided.
//   sinks/         A *sink* writes each result. For fields, it gathers the results into a batch again.
//   memory/        What no result can need any more is freed, and the limits are checked.
//
// evaluator.ts drives these steps. columns/ compiles an expression to operators on the columns of a batch, and axes/
// follows paths on the tape. navigation/ follows the axes that no path has. A node that the window cuts is tested alone and by the same operators, and the answer may
// then be unknown.

import { Flag } from '../kernel/layout.js';
import type { EvaluatorPlan } from '../plan/plan.js';
import type { Listener, MatchWriter } from '../transducer/listener.js';
import type { Nested } from '../transducer/nested.js';
import type { Backpressure, EventReader } from '../transducer/reader.js';
import type { Scanner } from '../transducer/scanner.js';
import { References } from './axes/references.js';
import { Compiler } from './columns/compiler.js';
import { Context, type Resources } from './context.js';
import { Evaluator } from './evaluator.js';
import { EnclosingMatches } from './order/enclosing.js';
import { PendingQueue } from './order/queue.js';
import { Predicates } from './predicates.js';
import { PruningSink } from './sinks/pruning.js';
import { DropSink, KeepSink } from './sinks/rewriting.js';
import { RowSink, type RowWriter } from './sinks/rows.js';
import { ScalarSink } from './sinks/scalar.js';
import { type Sink, TextSink } from './sinks/sink.js';

/** Where the results go. */
export type Destination =
  | { readonly kind: 'matches'; readonly writer: MatchWriter; readonly nested: Nested; readonly paths: boolean }
  | { readonly kind: 'rows'; readonly writer: RowWriter; readonly nested: Nested; readonly paths: boolean }
  | { readonly kind: 'summary'; readonly summarizer: SinkFactory; readonly nested: Nested; readonly paths: boolean }
  | { readonly kind: 'keep' | 'drop'; readonly listener: Listener };

/** See `Summarizer.createSink`. */
interface SinkFactory {
  createSink(compiler: Compiler, sinkFor: (writer: MatchWriter & RowWriter) => Sink): Sink;
}

/** What the kernel has to be told. */
export function flagsFor(plan: EvaluatorPlan, destination: Destination): number {
  const names = needsPaths(plan, destination) || plan.roles.some(({ needsLabel }) => needsLabel) ? Flag.Paths : 0;
  const records = 'listener' in destination || plan.branches[0]?.scalar ? Flag.Records : 0;
  return Flag.Tape | names | records | (destination.kind === 'drop' ? Flag.CaptureAll : 0);
}

export function createEvaluator(
  scanner: Scanner,
  plan: EvaluatorPlan,
  destination: Destination,
  backpressure: Backpressure,
  resources: Resources,
): EventReader {
  const hasPaths = needsPaths(plan, destination);
  const context = new Context(plan, resources, { redacts: destination.kind === 'drop', hasPaths });
  const references = new References(context);
  const compiler = new Compiler(context, references);
  const parts = {
    context,
    references,
    compiler,
    predicates: new Predicates(compiler.scope),
    queue: new PendingQueue(plan.branches),
    enclosing: new EnclosingMatches(context.tape, 'nested' in destination ? destination.nested : 'outermost'),
    sink: sinkFor(destination, context, compiler),
  };
  return new Evaluator(scanner, parts, backpressure);
}

function needsPaths({ branches }: EvaluatorPlan, destination: Destination): boolean {
  if (branches.some(({ pruning }) => pruning && pruning.kind !== 'without')) return true;
  return 'paths' in destination ? destination.paths : destination.kind === 'keep' || destination.listener.readsMatches;
}

function sinkFor(destination: Destination, context: Context, compiler: Compiler): Sink {
  const { fields, pruning, scalar, inputs } = context.plan.branches[0] ?? {};
  switch (destination.kind) {
    case 'matches':
      if (scalar) return new ScalarSink(compiler, scalar, inputs!, destination.writer);
      return pruning
        ? new PruningSink(context, compiler.scope, pruning, destination.writer)
        : new TextSink(context, destination.writer);
    case 'rows':
      return new RowSink(compiler, fields!, destination.writer);
    case 'summary':
      return destination.summarizer.createSink(compiler, (writer) =>
        sinkFor({ ...destination, kind: fields ? 'rows' : 'matches', writer }, context, compiler),
      );
    case 'keep':
      return new KeepSink(context, destination.listener);
    case 'drop':
      return new DropSink(context, destination.listener);
  }
}
