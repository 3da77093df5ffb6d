import type { Selection } from '../../core/path/path.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { necessaryFor } from '../query/algebra/necessary.js';
import { expressionIn, stepsIn } from '../query/algebra/properties.js';
import type { Tape } from '../query/evaluator/tape/tape.js';
import { type Condition, choicesFor, isSelective } from './conditions.js';
import { Bucket, type Filing, type Probe } from './probe.js';
import { isPlain, type Read, type SharedPlan, type SharedReads, wantedByProbe, wantedByTest } from './reads.js';

/** What the index keeps in each of its items. */
export interface Filed<T> {
  reads: readonly Read<T>[];
  filing: Filing<T> | undefined;
  /** A second condition, on a number. It is asked before the whole test, which costs ten times as much. */
  guard: { readonly probe: Probe<T>; readonly low: number; readonly high: number } | undefined;
  isUnindexed: boolean;
  /** The last search that has found it. */
  foundIn: number;
}

/** Finds the *candidates* for a record: the tests that it may pass. */
export class TestIndex<T extends Filed<T>> {
  readonly #reads: SharedReads<T>;
  readonly #limits: Limits;
  readonly #always = new Bucket<T>();
  readonly #found: T[] = [];
  readonly #buckets: Bucket<T>[] = [];
  readonly #hulls: Probe<T>[] = [];
  #searches = 0;
  #unindexed = 0;

  constructor(reads: SharedReads<T>, limits: Limits) {
    this.#reads = reads;
    this.#limits = limits;
  }

  /** `needed` is the selection, or as much of it as a record has to satisfy in order to be looked at. */
  add(item: T, selection: Selection, needed: Selection): void {
    const { maxUnindexedTests } = this.#limits;
    const [best, ...others] = choicesFor(necessaryFor(needed, true), (each) => this.#bucketFor(each)?.size ?? 0);
    const conditions = best && this.#reads.canProbe(best.map(wantedByProbe)) ? best : undefined;
    const isGuard = ([only, more]: Condition[]) =>
      !more && only?.bounds?.type === 'number' && only.key !== conditions?.[0]?.key && isPlain(only.path);
    const guards = others.find(isGuard) ?? [];
    const hasTest = selection.where !== undefined || stepsIn(selection.path).some(expressionIn);
    item.isUnindexed = hasTest && !(conditions && isSelective(conditions));
    if (item.isUnindexed && this.#unindexed >= maxUnindexedTests)
      throw new LimitError(
        'maxUnindexedTests',
        `More than ${maxUnindexedTests} tests would have to run on every record`,
      );
    item.reads = this.#reads.acquire([
      ...wantedByTest(selection),
      ...[...(conditions ?? []), ...guards].map(wantedByProbe),
    ]);
    for (const { key, bounds } of guards)
      item.guard = { probe: this.#reads.probeAt(key)!, low: bounds!.low as number, high: bounds!.high as number };
    this.#unindexed += Number(item.isUnindexed);
    const buckets = conditions?.map(
      (each) => this.#bucketFor(each) ?? this.#reads.probeAt(each.key)!.create(each.bounds!),
    );
    for (const bucket of buckets ?? [this.#always]) {
      item.filing = { item, bucket, sibling: item.filing, previous: undefined, next: undefined };
      bucket.add(item.filing);
    }
  }

  remove(item: T): void {
    for (let { filing } = item; filing; filing = filing.sibling) {
      const { bucket } = filing;
      bucket.remove(filing);
      if (bucket.size === 0 && bucket.bounds) bucket.probe!.delete(bucket.bounds);
    }
    this.#unindexed -= Number(item.isUnindexed);
    this.#reads.release(item.reads);
  }

  /** The caller has to empty the result before the next search. The cost goes by the nodes that the record has. */
  candidates(tape: Tape, root: number, { probes }: SharedPlan<T>): T[] {
    const [visit, hulls, buckets] = [this.#visit, this.#hulls, this.#buckets];
    const search = ++this.#searches;
    if (this.#always.first) visit(this.#always);
    for (let node = root, end = tape.next(root); node < end; node++) {
      const here = probes[tape.state(node)]!;
      for (let i = 0; i < here.length; i++) if (here[i]!.look(tape, node, search, visit)) hulls.push(here[i]!);
    }
    while (hulls.length > 0) hulls.pop()!.finish(visit);
    while (buckets.length > 0) {
      for (let filing = buckets.pop()!.first; filing; filing = filing.next) {
        const { item } = filing;
        if (item.foundIn === search || item.guard?.probe.mayHave(item.guard.low, item.guard.high, search) === false)
          continue;
        item.foundIn = search;
        this.#found.push(item);
      }
    }
    return this.#found;
  }

  /** A value that a record has many times is still one visit. */
  readonly #visit = (bucket: Bucket<T>): void => {
    if (bucket.foundIn !== this.#searches) this.#buckets.push(bucket);
    bucket.foundIn = this.#searches;
  };

  #bucketFor({ key, bounds }: Condition): Bucket<T> | undefined {
    return this.#reads.probeAt(key)?.find(bounds);
  }
}
