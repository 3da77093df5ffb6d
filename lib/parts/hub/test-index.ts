import type { Selection } from '../../core/path/path.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { necessaryFor } from '../query/algebra/necessary.js';
import { expressionIn, stepsIn } from '../query/algebra/properties.js';
import type { Tape } from '../query/evaluator/tape/tape.js';
import { type Condition, conditionsFor, isSelective } from './conditions.js';
import { Bucket, type Filing, type Probe } from './probe.js';
import { type Read, type SharedPlan, type SharedReads, wantedByProbe, wantedByTest } from './reads.js';

/** What the index keeps in each of its items. */
export interface Filed<T> {
  reads: readonly Read<T>[];
  filing: Filing<T> | undefined;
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
    const best = conditionsFor(necessaryFor(needed, true), (each) => this.#bucketFor(each)?.size ?? 0);
    const conditions = best && this.#reads.canProbe(best.map(wantedByProbe)) ? best : undefined;
    const hasTest = selection.where !== undefined || stepsIn(selection.path).some(expressionIn);
    item.isUnindexed = hasTest && !(conditions && isSelective(conditions));
    if (item.isUnindexed && this.#unindexed >= maxUnindexedTests)
      throw new LimitError(
        'maxUnindexedTests',
        `More than ${maxUnindexedTests} tests would have to run on every record`,
      );
    item.reads = this.#reads.acquire([...wantedByTest(selection), ...(conditions ?? []).map(wantedByProbe)]);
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
    const [visit, hulls] = [this.#visit, this.#hulls];
    this.#searches++;
    visit(this.#always);
    for (let node = root, end = tape.next(root); node < end; node++) {
      const here = probes[tape.state(node)]!;
      for (let i = 0; i < here.length; i++) if (here[i]!.look(tape, node, visit)) hulls.push(here[i]!);
    }
    while (hulls.length > 0) hulls.pop()!.finish(visit);
    return this.#found;
  }

  readonly #visit = (bucket: Bucket<T>): void => {
    for (let filing = bucket.first; filing; filing = filing.next) {
      if (filing.item.foundIn !== this.#searches) this.#found.push(filing.item);
      filing.item.foundIn = this.#searches;
    }
  };

  #bucketFor({ key, bounds }: Condition): Bucket<T> | undefined {
    return this.#reads.probeAt(key)?.find(bounds);
  }
}
