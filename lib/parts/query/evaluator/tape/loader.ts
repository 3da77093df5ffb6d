import { EventKind } from '../../../../core/kernel/layout.js';
import { NO_BYTES } from '../../../../core/support/bytes.js';
import { NameReader } from '../../../../core/transducer/name-reader.js';
import { EVENT_WORDS, type Scanner } from '../../../../core/transducer/scanner.js';
import type { Context } from '../context.js';
import { NONE } from './tape.js';

/** Appends each window's nodes to the tape, and joins them to the nodes that earlier windows have left open. */
export class Loader {
  /** The window's first node, and where its text begins on the tape. */
  firstNode = 0;
  firstText = 0;
  readonly #scanner: Scanner;
  readonly #context: Context;
  readonly #names: NameReader;
  readonly #needsLabels: boolean;

  constructor(scanner: Scanner, context: Context) {
    this.#scanner = scanner;
    this.#context = context;
    this.#names = new NameReader(context.resources.held);
    this.#needsLabels = context.labels.hasPaths || context.plan.roles.some(({ needsLabel }) => needsLabel);
    scanner.tape = context.tape;
  }

  load(): void {
    const scanner = this.#scanner;
    const { events, eventCount, window, windowPlace } = scanner;
    const { tape, labels, plan } = this.#context;
    this.firstNode = tape.size;
    this.firstText = tape.text.length;
    labels.window = window;
    tape.append(scanner);

    let node = this.firstNode;
    /** The event of a name that goes on behind this window. */
    let lastName = -1;
    for (let at = 0; at < eventCount * EVENT_WORDS; at += EVENT_WORDS) {
      const [kind, a, b] = [events[at], events[at + 1]!, events[at + 2]!];
      if (kind === EventKind.End) {
        tape.adopt(node, events[at + 3]!);
        node = events[at + 3]!;
        tape.close(node, this.firstText + b, windowPlace.offset + a);
      } else if (kind === EventKind.Name) {
        if (a < 0) this.#names.begin(a, b);
        else lastName = at;
      }
    }
    tape.adopt(node, tape.size);
    if (scanner.openNode !== NONE) tape.current = scanner.openNode;

    const first = this.firstNode;
    if (this.#needsLabels && first < tape.size && tape.isMember(first) && tape.nameFrom(first) < 0) {
      labels.keep(first, this.#names.take(window));
    }
    if (lastName >= 0) this.#names.begin(events[lastName + 1]!, events[lastName + 2]!);
    if (plan.isCoarse) this.#numberNames();
  }

  /** The window is about to be given back, so the nodes that began in it and are still on the tape copy their names. */
  keepLabels(): void {
    const { tape, labels } = this.#context;
    const { offset } = this.#scanner.windowPlace;
    let node = tape.size;
    while (this.#needsLabels && node > 0 && tape.start(node - 1) >= offset) node--;
    for (; node < tape.size; node++) if (labels.hasPaths || tape.role(node).needsLabel) labels.keep(node);
  }

  finishWindow(): void {
    this.#context.labels.window = NO_BYTES;
    this.#names.finishWindow(this.#scanner.window);
  }

  /** The states of a coarse plan do not tell names apart. */
  #numberNames(): void {
    const { tape, labels, plan } = this.#context;
    for (let node = this.firstNode; node < tape.size; node++) {
      if (!tape.role(node).needsLabel || !tape.isMember(node)) continue;
      tape.setName(node, plan.names.get(labels.labelOf(node) as string) ?? 0);
    }
  }
}
