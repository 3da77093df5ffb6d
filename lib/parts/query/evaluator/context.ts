import type { Resources } from '../../../core/job.js';
import { Capture } from '../../../core/kernel/layout.js';
import type { EvaluatorPlan } from '../plan/plan.js';
import { Matcher } from './columns/matcher.js';
import { Labels } from './tape/labels.js';
import { Shapes } from './tape/shapes.js';
import { NONE, Tape } from './tape/tape.js';

/** Whether a test holds. It is unknown while input that has yet to come could make a difference. */
export type Truth = boolean | undefined;

/** Something that is known about nodes. */
export interface Table {
  clear(): void;
}

/** A batch whose rows build more than this in all is done a row at a time. */
const MAX_BATCH_BYTES = 2 ** 24;

/** What all the parts of one stream's evaluator share. */
export class Context {
  readonly plan: EvaluatorPlan;
  readonly resources: Resources;
  readonly tape: Tape;
  readonly labels: Labels;
  readonly matcher: Matcher;
  /** The results are left out, so no test may depend on which of the members with one name it reads. */
  readonly redacts: boolean;

  /** Whatever reads a part of the document that may yet change sets this. Whoever began the reading clears it. */
  isProvisional = false;
  /** In the open objects down to this depth, names are taken to be unique. */
  assumedDepth = -1;
  /** Counts the evaluations. What was worked out about open nodes holds only within one. */
  round = 0;
  /** Counts the times that nodes have been renumbered. */
  generation = 0;
  /** The node that an error is about, or NONE for the window's end. */
  culprit = NONE;

  /** While it is set, new tables go here. That is for an expression which may be given up before the stream ends. */
  ownTables: Table[] | undefined;

  readonly #tables: Table[] = [];
  #tableBytes = 0;
  #builtBytes = 0;
  #isAttempting = false;
  #shapes: Shapes | undefined;

  constructor(
    plan: EvaluatorPlan,
    resources: Resources,
    { redacts, hasPaths }: Record<'redacts' | 'hasPaths', boolean>,
  ) {
    this.plan = plan;
    this.resources = resources;
    this.tape = new Tape(plan, resources.limits);
    this.labels = new Labels(this.tape, hasPaths);
    this.matcher = new Matcher(resources.limits);
    this.redacts = redacts;
  }

  get shapes(): Shapes {
    const { ownTables } = this;
    // All expressions share its table.
    this.ownTables = undefined;
    this.#shapes ??= new Shapes(this);
    this.ownTables = ownTables;
    return this.#shapes;
  }

  beginRound(): void {
    this.round++;
    this.isProvisional = false;
    this.#builtBytes = 0;
  }

  /**
   * Evaluates many rows at once. If that fails, the caller has to take them one at a time, so that the error comes behind
   * the rows before it, and only if its row is reached.
   */
  attempt(evaluate: () => void): boolean {
    const { credit } = this.matcher;
    this.#isAttempting = true;
    try {
      evaluate();
      return true;
    } catch {
      this.matcher.credit = credit;
      this.forget();
      return false;
    } finally {
      this.#isAttempting = false;
    }
  }

  /** An answer that rests on an open node is provisional. */
  hasEnded(node: number): boolean {
    if (!this.tape.isOpen(node)) return true;
    this.isProvisional = true;
    return false;
  }

  /** Whether something reads a node's text, so that it has been captured and is kept. */
  hasText(node: number): boolean {
    return this.tape.role(node).keptText > (this.tape.isContainer(node) ? Capture.Scalars : Capture.Nothing);
  }

  /** Whether a node that stays has its text with it. Redaction compares the members that share a name. */
  keepsText(node: number): boolean {
    const { name, references } = this.tape.role(node);
    if (this.hasText(node)) return true;
    return this.redacts && name > 0 && (!this.tape.isContainer(node) || references.length === 0);
  }

  /** Charges for strings and lists that an expression has built. They are held until the round ends. */
  build(bytes: number): void {
    this.#builtBytes += bytes;
    if (this.#isAttempting && this.#builtBytes > MAX_BATCH_BYTES) throw new RangeError('The batch is too large.');
    this.resources.held.check(this.#builtBytes, 'strings and lists would be built for one match');
  }

  /** A table about nodes, to be cleared when they are renumbered. */
  register(table: Table): void {
    (this.ownTables ?? this.#tables).push(table);
  }

  /** Charges for the growth of such a table. */
  spend(bytes: number): void {
    this.resources.index.charge(bytes);
    this.#tableBytes += bytes;
  }

  forget(): void {
    this.generation++;
    for (const table of this.#tables) table.clear();
    this.resources.index.refund(this.#tableBytes);
    this.#tableBytes = 0;
  }
}
