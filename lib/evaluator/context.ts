import { Capture } from '../kernel/layout.js';
import type { Holding } from '../plan/plan.js';
import type { Budget, Limits } from '../support/limits.js';
import { Matcher } from './matcher.js';
import { Tape } from './tape.js';

/** Whether a test holds. It is unknown while input that has yet to come could make a difference. */
export type Truth = boolean | undefined;

/** A compiled test. */
export type Check = (node: number) => Truth;

export interface Resources {
  readonly limits: Limits;
  readonly held: Budget;
  readonly index: Budget;
}

/** What all the parts of one stream's evaluator share. */
export class Context {
  readonly holding: Holding;
  readonly resources: Resources;
  readonly tape: Tape;
  readonly matcher: Matcher;
  /** The results are left out, so no test may depend on which of the members with one name it reads. */
  readonly redacts: boolean;

  /** Set by whatever reads a part of the document that may yet change. Whoever began the reading clears it. */
  doubt = false;
  /** In the open objects down to this depth, names are taken to be unique. */
  assumedDepth = -1;
  /** Counts the questions from outside. What was worked out about open nodes holds only within one. */
  round = 0;
  /** Counts the times that nodes have been renumbered. */
  generation = 0;

  #spent = 0;
  readonly #tables: { clear(): void }[] = [];

  constructor(holding: Holding, resources: Resources, redacts: boolean) {
    this.holding = holding;
    this.resources = resources;
    this.tape = new Tape(holding.roles);
    this.matcher = new Matcher(resources.limits);
    this.redacts = redacts;
  }

  /** Whether a node that is pinned has its text with it. Redaction compares the members that share a name. */
  pinsText(node: number): boolean {
    const { pinnedText, name, origins } = this.tape.role(node);
    const isContainer = this.tape.isContainer(node);
    if (pinnedText > (isContainer ? Capture.Scalars : Capture.Nothing)) return true;
    return this.redacts && name >= 0 && (!isContainer || origins.length === 0);
  }

  /** A table about nodes, to be cleared when they are renumbered. */
  register(table: { clear(): void }): void {
    this.#tables.push(table);
  }

  /** Charges for the growth of such a table. */
  spend(bytes: number): void {
    this.resources.index.charge(bytes);
    this.#spent += bytes;
  }

  forget(): void {
    this.generation++;
    for (const table of this.#tables) table.clear();
    this.resources.index.refund(this.#spent);
    this.#spent = 0;
  }
}
