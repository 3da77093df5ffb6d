import { EventKind } from '../../../core/kernel/layout.js';
import type { Backpressure, Steps } from '../../../core/support/backpressure.js';
import { type Place, Unplaced } from '../../../core/support/errors.js';
import type { EventReader } from '../../../core/transducer/reader.js';
import { EVENT_WORDS, type Scanner } from '../../../core/transducer/scanner.js';
import { Visit } from '../plan/traversal.js';
import type { Components } from './components.js';
import { MemoryManager } from './memory/manager.js';
import { Dispatcher } from './order/dispatcher.js';
import { EntryState } from './order/queue.js';
import { Loader } from './tape/loader.js';
import { NONE } from './tape/tape.js';

/** Takes each window from the kernel to the emitter: load, test, queue, dispatch, and free what is no longer needed. */
export class Evaluator implements EventReader {
  readonly hasEvents = false;
  readonly #scanner: Scanner;
  readonly #components: Components;
  readonly #loader: Loader;
  readonly #dispatcher: Dispatcher;
  readonly #memory: MemoryManager;
  /** The tape's text before this offset has no candidate that is not in the queue. */
  #received = 0;

  constructor(scanner: Scanner, components: Components, backpressure: Backpressure) {
    this.#scanner = scanner;
    this.#components = components;
    this.#loader = new Loader(scanner, components.context);
    this.#dispatcher = new Dispatcher(components, backpressure);
    this.#memory = new MemoryManager(components, this.#dispatcher);
  }

  get windowBytes(): number {
    return this.#memory.roomAt(this.#scanner.place.offset);
  }

  get place(): Place {
    const { tape, culprit } = this.#components.context;
    const { window, windowPlace } = this.#scanner;
    const isKnown = culprit !== NONE && !tape.isOpen(culprit);
    return this.#scanner.placeAt(isKnown ? Math.max(tape.end(culprit) - windowPlace.offset, 0) : window.length);
  }

  read(): Steps | undefined {
    const { context, predicates } = this.#components;
    const { tape } = context;
    const innermost = tape.current;
    this.#loader.load();
    context.matcher.earn(this.#scanner.window.length * context.plan.branches.length);
    predicates.decideBatch(this.#loader.firstNode);
    this.#dispatcher.reached = this.#loader.firstNode;
    return this.#inOrder(innermost);
  }

  finishWindow(): void {
    this.#loader.finishWindow();
    this.#scanner.consumed();
  }

  *salvage(): Generator<void> {
    const { context } = this.#components;
    context.forget();
    // What is undecided must not come out of a redaction, and nor must what lies behind it.
    if (context.redacts) return this.#flush();
    try {
      yield* this.#dispatcher.salvage();
    } catch (error) {
      // The fault that came first is the one to report.
      if (!(error instanceof Unplaced)) throw error;
    }
  }

  restart(): void {
    const { context, enclosing, references } = this.#components;
    context.forget();
    context.matcher.restart();
    enclosing.restart();
    references.restart();
  }

  /** Goes through the window in the input's order. `innermost` is the node that the last window left open. */
  *#inOrder(innermost: number): Generator<void> {
    const [scanner, dispatcher, { firstNode, firstText }] = [this.#scanner, this.#dispatcher, this.#loader];
    const { context, queue, emitter } = this.#components;
    const { tape } = context;
    let open = innermost;
    // Only some emitters get the events of records. A document that is open always begins the tape.
    let root = open === NONE ? firstNode : 0;
    for (let at = 0; at < scanner.eventCount * EVENT_WORDS; at += EVENT_WORDS) {
      const kind = scanner.events[at] as EventKind;
      if (kind === EventKind.BeginRecord) emitter.beginRecord(root, scanner.events[at + 3] === 1);
      if (kind !== EventKind.End && kind !== EventKind.EndRecord) continue;
      this.#enqueue(tape.next(kind === EventKind.End ? open : root));
      if (kind === EventKind.End) this.#end(open);
      this.#received = firstText + scanner.events[at + 2]!;
      while (!dispatcher.dispatch()) yield;
      if (kind === EventKind.EndRecord) {
        emitter.endRecord(this.#received, root);
        root = tape.next(root);
      } else {
        if (queue.size === 0) emitter.leave(open);
        open = tape.parent(open);
      }
    }
    this.#enqueue(tape.size);
    this.#received = tape.text.length - (context.redacts ? scanner.undecidedBytes : 0);
    while (!dispatcher.dispatch()) yield;

    const offset = scanner.windowPlace.offset + scanner.window.length;
    const isDue = this.#memory.prepare(offset);
    dispatcher.flowsBefore = Math.max(offset - this.#memory.largeBytes, 0);
    while (queue.size > 0 && !dispatcher.dispatch()) yield;
    dispatcher.flowsBefore = -1;
    this.#flush();
    if (isDue) this.#received -= this.#memory.compact();
    this.#loader.keepLabels();
    if (isDue) this.#memory.check();
  }

  /** Gives the nodes before `end` their turn. */
  #enqueue(end: number): void {
    const { context, queue, predicates, emitter } = this.#components;
    const { tape } = context;
    const { visits } = context.plan;
    const { plainTests } = this.#dispatcher;
    /** The nodes before this one lie in a gate that has passed. */
    let passedUntil = 0;
    for (let node = this.#dispatcher.reached; node < end; ) {
      const visit = visits[tape.state(node)]!;
      const truth = visit & Visit.Gate ? predicates.firstAnswer(node) : undefined;
      if (truth) passedUntil = tape.next(node);
      if (visit & Visit.Wanted && truth !== false) {
        const passed = node < passedUntil ? 1 : 0;
        // A complete result with nothing before it has no reason to wait in the queue.
        if (passed === plainTests && queue.size === 0 && !emitter.isFull && !tape.isOpen(node)) emitter.end(node);
        else this.#visit(node, passed);
      }
      node = visit & Visit.WantedBelow && truth !== false ? node + 1 : tape.next(node);
    }
    this.#dispatcher.reached = end;
  }

  /** Puts a candidate in the queue, and notes an outer reference. `passed` counts the predicates known to hold. */
  #visit(node: number, passed: number): void {
    const { context, queue, references } = this.#components;
    const role = context.tape.role(node);
    for (let i = 0; i < role.branches.length; i++) {
      const { predicates, residual, reordering } = context.plan.branches[role.branches[i]!]!;
      const isDue = predicates.length === passed && residual.length === 0 && !reordering;
      queue.push(node, role.branches[i]!, isDue ? EntryState.Due : EntryState.Candidate);
    }
    if (role.references.length === 0 || context.tape.isOpen(node)) return;
    context.culprit = node;
    references.ended(node);
    context.culprit = NONE;
  }

  /** A node that began in an earlier window has ended. */
  #end(node: number): void {
    const { context, predicates, references } = this.#components;
    context.culprit = node;
    predicates.confirm(node);
    references.ended(node);
    context.culprit = NONE;
    this.#dispatcher.ended(node);
  }

  #flush(): void {
    const { queue, emitter } = this.#components;
    emitter.flush(this.#received, queue.size > 0 ? queue.node(0) : NONE);
  }
}
