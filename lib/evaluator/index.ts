// Decides on what the DFA has found, for a plan that holds input.
//
// The kernel marks each node that has a role in the plan, and captures the text of those that need it. Then:
//
//   recorder.ts    writes the nodes to the *tape* (tape.ts), and the candidates among them to the *agenda* (agenda.ts)
//   dispatcher.ts  takes the agenda in order: it asks the conditions (conditions.ts), follows a route's rest (sets.ts,
//                  lists.ts), applies `nested` (covers.ts), and hands each result to an *outlet* (outlet.ts)
//   reviewer.ts    now and then decides large nodes early, lets go of what is not needed (sweep.ts), and checks limits
//
// Tests are compiled once to closures over the tape (tests.ts), and may be asked before all that they read is there:
// the answer is then unknown. A rejected candidate is a few rows that the next one overwrites, and never an object.

import { Flag } from '../kernel/layout.js';
import type { Holding } from '../plan/plan.js';
import type { Listener, MatchWriter } from '../transducer/listener.js';
import type { Nested } from '../transducer/nested.js';
import type { Backpressure, EventReader } from '../transducer/reader.js';
import type { Scanner } from '../transducer/scanner.js';
import { Agenda } from './agenda.js';
import { Bypass } from './bypass.js';
import { Conditions } from './conditions.js';
import { Context, type Resources } from './context.js';
import { Covers } from './covers.js';
import { Dispatcher } from './dispatcher.js';
import { Dropping, Keeping } from './marking.js';
import { Origins } from './origins.js';
import { Listing, type Outlet } from './outlet.js';
import { Pruner } from './pruning.js';
import { Recorder } from './recorder.js';
import { Reviewer } from './reviewer.js';
import { Rows, type RowWriter } from './rows.js';
import { Shortcut } from './shortcut.js';
import { Tests } from './tests.js';

/** Where the results go. */
export type Destination =
  | { readonly kind: 'matches'; readonly writer: MatchWriter; readonly nested: Nested; readonly paths: boolean }
  | { readonly kind: 'rows'; readonly writer: RowWriter; readonly nested: Nested; readonly paths: boolean }
  | { readonly kind: 'keep' | 'drop'; readonly listener: Listener };

/** What the kernel has to be told. */
export function flagsFor(holding: Holding, destination: Destination): number {
  const names = traces(holding, destination) || holding.roles.some(({ isSpelled }) => isSpelled) ? Flag.Paths : 0;
  const records = 'listener' in destination ? Flag.Records : 0;
  return Flag.Tape | names | records | (destination.kind === 'drop' ? Flag.CaptureAll : 0);
}

export function createEvaluator(
  scanner: Scanner,
  holding: Holding,
  destination: Destination,
  backpressure: Backpressure,
  resources: Resources,
): EventReader {
  const context = new Context(holding, resources, destination.kind === 'drop');
  const origins = new Origins(context);
  const tests = new Tests(context, origins);
  const parts = {
    context,
    origins,
    tests,
    agenda: new Agenda(holding.routes),
    conditions: new Conditions(context, tests),
    covers: new Covers(context.tape, 'nested' in destination ? destination.nested : 'outermost'),
    outlet: outletFor(destination, context, tests, origins),
  };
  const dispatcher = new Dispatcher(parts);
  const reviewer = new Reviewer(parts, dispatcher, backpressure);
  const shortcut =
    destination.kind === 'rows' && !destination.paths ? Shortcut.for(holding, destination.writer) : undefined;
  const bypass =
    destination.kind === 'matches' && !destination.paths ? Bypass.for(holding, destination.writer) : undefined;
  const wiring = {
    scanner,
    dispatcher,
    reviewer,
    backpressure,
    traces: traces(holding, destination),
    shortcut,
    bypass,
  };
  return new Recorder(parts, wiring);
}

function traces({ routes }: Holding, destination: Destination): boolean {
  if (routes.some(({ pruning }) => pruning && pruning.kind !== 'without')) return true;
  return 'paths' in destination ? destination.paths : destination.kind === 'keep';
}

function outletFor(destination: Destination, context: Context, tests: Tests, origins: Origins): Outlet {
  switch (destination.kind) {
    case 'matches': {
      const pruning = context.holding.routes[0]?.pruning;
      return pruning
        ? new Pruner(context, tests, pruning, destination.writer)
        : new Listing(context.tape, destination.writer);
    }
    case 'rows':
      return new Rows(context, tests, origins, context.holding.routes[0]!.fields!, destination.writer);
    case 'keep':
      return new Keeping(context.tape, destination.listener);
    case 'drop':
      return new Dropping(context.tape, destination.listener);
  }
}
