import type { Matcher } from '../evaluator/matcher.js';
import { labelsOf, type Plan } from '../plan/plan.js';
import { ByteBuilder, copy, NO_BYTES } from '../support/bytes.js';
import type { Budget } from '../support/limits.js';
import { type Backlog, Listener, Trail } from '../transducer/listener.js';
import type { Candidate, Family } from './candidate.js';
import { repeatedName } from './core/repeats.js';
import { Judge } from './judge.js';
import { HeldOperands } from './operands.js';
import { Queue } from './queue.js';
import { runsBackward, type Verdicts } from './verdicts.js';

/** What a waiting candidate or event costs, with its objects. */
const ENTRY_BYTES = 256;
/** What a note of an inner candidate, or of a deferral, costs. */
const NOTE_BYTES = 8;

/** An event that came while a candidate before it was undecided. */
type Postponed = () => Backlog;

export interface Holding {
  readonly plan: Plan;
  readonly next: Listener;
  readonly createVerdicts: (judge: Judge) => Verdicts;
  /** The next listener writes the text between matches, so nothing undecided may be given up to it. */
  readonly redacts: boolean;
  readonly held: Budget;
  readonly index: Budget;
  readonly matcher: Matcher;
}

/** Stands between the transducer and a listener, and holds each candidate until it can be decided on. */
export class Holder extends Listener {
  readonly #plan: Plan;
  readonly #next: Listener;
  readonly #redacts: boolean;
  readonly #held: Budget;
  readonly #index: Budget;
  readonly #operands: HeldOperands;
  readonly #judge: Judge;
  readonly #verdicts: Verdicts;

  /** Open nodes that the DFA accepted. The outermost is either `#current` or passing through. */
  #depth = 0;
  #current: Candidate | undefined;
  readonly #text = new ByteBuilder();
  readonly #openOperands: { operand: number; from: number; depth: number }[] = [];
  /** One for each traced container around the outermost accepted node. */
  readonly #families: Family[] = [];
  readonly #queue = new Queue<Candidate | Postponed>();
  #isRecordOver = false;
  #lastHeld = Trail.ROOT;

  constructor({ plan, next, createVerdicts, redacts, held, index, matcher }: Holding) {
    super();
    this.#plan = plan;
    this.#next = next;
    this.#redacts = redacts;
    this.#held = held;
    this.#index = index;
    this.#operands = new HeldOperands(held, index, matcher, redacts);
    this.#judge = new Judge(this.#operands.context);
    this.#verdicts = createVerdicts(this.#judge);
  }

  open(accepts: readonly number[], offset: number, trail: Trail): Backlog {
    if (this.#depth++ > 0) {
      if (this.#current) this.#note(accepts, this.#current);
      return undefined;
    }
    const family = this.#families.at(-1);
    if (family && typeof trail.spelling === 'number') family.length = trail.spelling + 1;
    const { passing } = this.#plan;
    const passes = passing.size > 0 && this.#queue.isEmpty && accepts.some((number) => passing.has(number));
    if (passes) return this.#next.open(accepts, offset, trail);

    this.#text.clear();
    this.#current = {
      accepts,
      offset,
      trail,
      family,
      inner: undefined,
      bytes: NO_BYTES,
      isComplete: false,
      isDetached: false,
      indexBytes: 0,
      holders: 1,
    };
    this.#note(accepts, this.#current);
    return this.#queue.isEmpty ? undefined : this.#drain();
  }

  text(bytes: Uint8Array, from: number, to: number): void {
    if (this.#current) {
      this.#held.charge(to - from);
      this.#text.append(bytes, from, to);
    } else if (this.#queue.isEmpty) {
      this.#next.text(bytes, from, to);
    } else {
      const text = copy(bytes, from, to);
      this.#held.charge(text.length);
      this.#postpone(() => {
        this.#held.refund(text.length);
        this.#next.text(text, 0, text.length);
        return undefined;
      });
    }
  }

  close(offset: number): Backlog {
    const text = this.#text;
    while (this.#openOperands.at(-1)?.depth === this.#depth) {
      const { operand, from } = this.#openOperands.pop()!;
      const agrees = this.#operands.add(operand, text.bytes, from, text.length);
      if (!agrees && this.#redacts) throw repeatedName(labelsOf(this.#plan.operands[operand]!).at(-1)!);
    }
    if (--this.#depth > 0) return undefined;
    const candidate = this.#current;
    if (!candidate) return this.#next.close(offset);

    this.#current = undefined;
    candidate.isComplete = true;
    candidate.bytes = text.bytes.subarray(0, text.length);
    if (this.#queue.isEmpty && this.#isDecidable(candidate)) return this.#decide(candidate, this.#routesOf(candidate));
    this.#detach(candidate);
    this.#queue.push(candidate);
    return this.#drain();
  }

  override enter(trail: Trail, isArray: boolean): void {
    if (this.#depth > 0) return;
    this.#families.push({ length: 0, isClosed: false, deferred: undefined });
    if (this.#queue.isEmpty) this.#next.enter(trail, isArray);
  }

  override leave(trail: Trail): Backlog {
    if (this.#depth > 0) return undefined;
    const family = this.#families.pop()!;
    family.isClosed = true;
    if (this.#queue.isEmpty && !family.deferred) return this.#next.leave(trail);
    this.#postpone(() => this.#endFamily(family, trail), trail);
    return this.#drain();
  }

  override beginRecord(separated: boolean): void {
    this.#isRecordOver = false;
    this.#operands.clear();
    this.#next.beginRecord(separated);
  }

  override endRecord(): Backlog {
    this.#isRecordOver = true;
    if (this.#queue.isEmpty) return this.#next.endRecord();
    this.#postpone(() => this.#next.endRecord());
    return this.#drain();
  }

  override restart(): void {
    this.#operands.clear();
    this.#operands.context.matcher.restart();
    this.#text.clear();
    this.#judge.forget();
  }

  /** Delivers what no continuation of the input could have taken back. */
  override *salvage(): Generator<void> {
    if (this.#redacts) return;
    const current = this.#current;
    if (current && this.#text.length > 0) {
      current.bytes = this.#text.bytes.subarray(0, this.#text.length);
      this.#queue.push(current);
    }
    for (let entry = this.#queue.shift(); entry; entry = this.#queue.shift()) {
      yield* (typeof entry === 'function' ? entry() : this.#decideInPart(entry)) ?? [];
    }
    for (const family of this.#families) yield* this.#deliverDeferred(family);
  }

  /** Takes note of a node that the DFA accepted, inside the candidate or at its root. */
  #note(accepts: readonly number[], candidate: Candidate): void {
    const { routes } = this.#plan;
    const from = this.#text.length;
    for (const number of accepts) {
      if (number >= routes.length) {
        this.#openOperands.push({ operand: number - routes.length, from, depth: this.#depth });
      } else if (this.#depth > 1 && !(routes[number]!.pivot?.descendant && candidate.accepts.includes(number))) {
        this.#charge(candidate, NOTE_BYTES);
        candidate.inner ??= new Map();
        (candidate.inner.get(number) ?? candidate.inner.set(number, []).get(number)!).push(from);
      }
    }
  }

  #routesOf({ accepts, inner }: Candidate): readonly number[] {
    const count = this.#plan.routes.length;
    if (!inner && accepts.at(-1)! < count) return accepts;
    return [...new Set([...accepts.filter((number) => number < count), ...(inner?.keys() ?? [])])];
  }

  #isDecidable(candidate: Candidate): boolean {
    return this.#routesOf(candidate).every((number) => this.#canDecide(number, candidate));
  }

  #canDecide(number: number, { accepts, trail, family, isComplete }: Candidate): boolean {
    const { pivot, operands, readsRoot } = this.#plan.routes[number]!;
    if (readsRoot) return isComplete;
    if (!this.#isRecordOver && !operands.every((operand) => this.#operands.at(operand))) return false;
    if (!pivot?.lookahead || typeof trail.spelling !== 'number' || !accepts.includes(number)) return true;
    return family!.isClosed || family!.length - trail.spelling > pivot.lookahead;
  }

  *#drain(): Generator<void> {
    const queue = this.#queue;
    for (let entry = queue.first; entry; entry = queue.first) {
      if (typeof entry !== 'function' && !this.#isDecidable(entry)) return;
      queue.shift();
      yield* (typeof entry === 'function' ? entry() : this.#decide(entry, this.#routesOf(entry))) ?? [];
    }
  }

  *#decide(candidate: Candidate, routes: readonly number[]): Generator<void> {
    // Its results are charged as they are written, and it must not count twice.
    this.#held.refund(candidate.bytes.length);
    this.#judge.take(candidate);
    yield* this.#verdicts.deliver(candidate, routes);
    this.#judge.release();
    if (--candidate.holders === 0) {
      this.#index.refund(candidate.indexBytes);
      return;
    }
    this.#held.charge(candidate.bytes.length);
    this.#charge(candidate, candidate.holders * NOTE_BYTES);
    this.#detach(candidate);
  }

  #decideInPart(candidate: Candidate): Generator<void> {
    const decidable = this.#routesOf(candidate).filter((number) => this.#canDecide(number, candidate));
    return this.#decide(candidate, decidable);
  }

  *#endFamily(family: Family, trail: Trail): Generator<void> {
    yield* this.#deliverDeferred(family);
    this.#next.leave(trail);
  }

  *#deliverDeferred(family: Family): Generator<void> {
    for (const [number, lists] of family.deferred ?? []) {
      const { selectors } = this.#plan.routes[number]!.pivot!;
      for (const [i, list] of lists.entries()) {
        for (const candidate of runsBackward(selectors[i]!) ? list.reverse() : list) {
          if (--candidate.holders === 0) {
            this.#held.refund(candidate.bytes.length);
            this.#index.refund(candidate.indexBytes);
          }
          this.#judge.take(candidate);
          yield* this.#verdicts.deliverDeferred(candidate, number);
          this.#judge.release();
        }
      }
    }
  }

  /** Gives a candidate that has to wait bytes of its own. */
  #detach(candidate: Candidate): void {
    if (candidate.isDetached) return;
    candidate.isDetached = true;
    this.#charge(candidate, ENTRY_BYTES + candidate.trail.bytesBeyond(this.#lastHeld));
    this.#lastHeld = candidate.trail;
    candidate.bytes = copy(candidate.bytes);
  }

  #charge(candidate: Candidate, bytes: number): void {
    this.#index.charge(bytes);
    candidate.indexBytes += bytes;
  }

  #postpone(event: Postponed, trail = this.#lastHeld): void {
    const bytes = ENTRY_BYTES + trail.bytesBeyond(this.#lastHeld);
    this.#lastHeld = trail;
    this.#index.charge(bytes);
    this.#queue.push(() => {
      this.#index.refund(bytes);
      return event();
    });
  }
}
