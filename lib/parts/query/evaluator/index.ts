// Decides what the DFA cannot. Every record takes the same route, a window of input at a time:
//
//   tape/          The kernel writes a row for each node that the query reads. They are appended to the *tape*.
//   predicates.ts  The window's tested nodes make a *batch*, and `where` or a filter narrows it down.
//   order/         The candidates go through the *pending queue*, where one waits if it is open or undecided.
//   emitters/         A *emitter* writes each result. For fields, it gathers the results into a batch again.
//   memory/        What no result can need any more is freed, and the limits are checked.
//
// evaluator.ts drives these steps. columns/ compiles an expression to operators on the columns of a batch, and axes/
// follows paths on the tape. navigation/ follows the axes that no path has. A node that the window cuts is tested alone
// and by the same operators, and the answer may then be unknown.

import type { Resources } from '../../../core/job.js';
import { Flag } from '../../../core/kernel/layout.js';
import type { Sink } from '../../../core/output/output.js';
import type { Backpressure } from '../../../core/support/backpressure.js';
import type { EventReader } from '../../../core/transducer/reader.js';
import type { Scanner } from '../../../core/transducer/scanner.js';
import type { Nested } from '../../../core/types.js';
import type { EvaluatorPlan } from '../plan/plan.js';
import { References } from './axes/references.js';
import { Compiler } from './columns/compiler.js';
import { Context } from './context.js';
import { type Emitter, TextEmitter } from './emitters/emitter.js';
import { PruningEmitter } from './emitters/pruning.js';
import { ScalarEmitter } from './emitters/scalar.js';
import { Evaluator } from './evaluator.js';
import { EnclosingMatches } from './order/enclosing.js';
import { PendingQueue } from './order/queue.js';
import { Predicates } from './predicates.js';

/** Where the results go. */
export interface Destination {
  readonly nested: Nested;
  readonly paths: boolean;
  /** What the emitter needs of the kernel. With `Flag.CaptureAll`, it leaves the results out of the documents. */
  readonly flags?: number;
  createEmitter(compiler: Compiler): Emitter;
}

/** What the kernel has to be told. */
export function flagsFor(plan: EvaluatorPlan, destination: Destination): number {
  const names = needsPaths(plan, destination) || plan.roles.some(({ needsLabel }) => needsLabel) ? Flag.Paths : 0;
  return Flag.Tape | names | (plan.branches[0]?.scalar ? Flag.Records : 0) | (destination.flags ?? 0);
}

export function createEvaluator(
  scanner: Scanner,
  plan: EvaluatorPlan,
  destination: Destination,
  backpressure: Backpressure,
  resources: Resources,
): EventReader {
  const redacts = (flagsFor(plan, destination) & Flag.CaptureAll) !== 0;
  const context = new Context(plan, resources, { redacts, hasPaths: needsPaths(plan, destination) });
  const references = new References(context);
  const compiler = new Compiler(context, references);
  const components = {
    context,
    references,
    compiler,
    predicates: new Predicates(compiler.environment),
    queue: new PendingQueue(plan.branches),
    enclosing: new EnclosingMatches(context.tape, destination.nested),
    emitter: destination.createEmitter(compiler),
  };
  return new Evaluator(scanner, components, backpressure);
}

function needsPaths({ branches }: EvaluatorPlan, { paths }: Destination): boolean {
  return paths || branches.some(({ pruning }) => pruning && pruning.kind !== 'without');
}

/** For results that are not rows. */
export function matchEmitter(compiler: Compiler, sink: Sink): Emitter {
  const { context } = compiler.environment;
  const { pruning, scalar, inputs } = context.plan.branches[0] ?? {};
  if (scalar) return new ScalarEmitter(compiler, scalar, inputs!, sink);
  return pruning ? new PruningEmitter(context, compiler.environment, pruning, sink) : new TextEmitter(context, sink);
}
