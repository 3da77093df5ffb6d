import { LimitError, type LimitName, Unplaced } from './errors.js';

/** Bounds on everything that can grow. */
export interface Limits extends Readonly<Record<LimitName, number>> {
  /** Containers open at once. Default: 1,024. */
  readonly maxDepth: number;
  /** Input that one stream holds back, and the strings that expressions build for one match. Default: 256 MiB. */
  readonly maxHeldBytes: number;
  /** Bookkeeping about held input: waiting matches, tapes and the evaluator's tables. Default: 512 MiB. */
  readonly maxIndexBytes: number;
  /** One line of NDJSON, or one server-sent event. Default: 1 GiB. */
  readonly maxRecordBytes: number;
  /** States of the DFA. Default: 10,000. */
  readonly maxStates: number;
  /** Transitions and NFA positions built for the DFA, which bounds compile time. Default: 4,000,000. */
  readonly maxTransitions: number;
  /** UTF-16 code units in one query. Default: 8,192. */
  readonly maxQueryLength: number;
  /** Nested expressions in a filter plus the segments that lead to them; nested groups in a pattern. Default: 128. */
  readonly maxQueryDepth: number;
  /** Instructions in a compiled `match` or `search` pattern. Default: 10,000. */
  readonly maxPatternSize: number;
  /** Steps that patterns may take for each byte of input, beyond a fixed allowance for each stream. Default: 256. */
  readonly maxPatternSteps: number;
  /** Values in the lists of a MongoDB filter, and instructions in its patterns. Default: 1,000,000. */
  readonly maxFilterValues: number;
  /** Characters of a number beyond 2^53 that an expression reads, since exact digits take more than linear time. Default: 10,000. */
  readonly maxNumberLength: number;
  /** Groups, and rows that wait to be sorted. Default: 1 GiB, and in a route `maxHeldBytes`. */
  readonly maxSummaryBytes: number;
  /** Messages that wait for a loop which is slower than its feed. Default: 1 MiB. */
  readonly maxQueuedBytes: number;
  /** Records that a hub keeps for those who come back. Default: 64 MiB. */
  readonly maxReplayBytes: number;
  /** Subscriptions of one hub. Default: 1,000,000. */
  readonly maxSubscribers: number;
  /** Different paths that a hub's subscriptions read, and that their tests are filed under. Default: 1,000. */
  readonly maxSharedPaths: number;
  /** Different tests that a hub cannot file under a value. Default: 1,000. */
  readonly maxUnindexedTests: number;
}

/** A program that spells out every limit of 0.1.0 still has a complete set. */
export type PublicLimits = Omit<
  Limits,
  | 'maxPatternSteps'
  | 'maxFilterValues'
  | 'maxNumberLength'
  | 'maxSummaryBytes'
  | 'maxQueuedBytes'
  | 'maxReplayBytes'
  | 'maxSubscribers'
  | 'maxSharedPaths'
  | 'maxUnindexedTests'
> &
  Partial<Limits>;

const MiB = 2 ** 20;

export const DEFAULT_LIMITS: Limits = {
  maxDepth: 1024,
  maxHeldBytes: 256 * MiB,
  maxIndexBytes: 512 * MiB,
  maxRecordBytes: 1024 * MiB,
  maxStates: 10_000,
  maxTransitions: 4_000_000,
  maxQueryLength: 8192,
  maxQueryDepth: 128,
  maxPatternSize: 10_000,
  maxPatternSteps: 256,
  maxFilterValues: 1_000_000,
  maxNumberLength: 10_000,
  maxSummaryBytes: 1024 * MiB,
  maxQueuedBytes: MiB,
  maxReplayBytes: 64 * MiB,
  maxSubscribers: 1_000_000,
  maxSharedPaths: 1000,
  maxUnindexedTests: 1000,
};

const COMPILE_LIMITS = [
  'maxStates',
  'maxTransitions',
  'maxQueryLength',
  'maxQueryDepth',
  'maxPatternSize',
  'maxFilterValues',
] as const;

/** What the platform can bear. A larger limit, `Infinity` included, means this much. */
const CEILINGS: Partial<Limits> = {
  maxDepth: 2 ** 22, // the kernel's stack
  maxHeldBytes: 500 * MiB, // V8's longest string
  maxIndexBytes: 1024 * MiB, // V8's largest Map, at 64 bytes an entry
  maxSummaryBytes: 4095 * MiB, // offsets of 32 bits
  maxTransitions: 2 ** 24, // V8's largest Map
  maxQueryLength: 2 ** 16, // the kernel's room for a name that a chunk boundary cuts
  maxQueryDepth: 256, // the call stack
  maxFilterValues: 2 ** 24, // V8's largest Set
  maxPatternSteps: 2 ** 32, // more than any pattern that fits in memory takes
};

export function resolveLimits(given: Partial<Limits> | undefined, defaults = DEFAULT_LIMITS): Limits {
  if (given === undefined) return defaults;
  if (typeof given !== 'object' || given === null) throw new TypeError('limits must be an object.');
  const limits = { ...defaults };
  for (const [name, value] of Object.entries(given) as [LimitName, number | undefined][]) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) {
      throw new TypeError(`Unknown limit '${name}'. The limits are ${Object.keys(DEFAULT_LIMITS).join(', ')}.`);
    }
    if (value === undefined) continue;
    if (!isCount(value)) throw new TypeError(`limits.${name} must be a whole number from 0, or Infinity.`);
    limits[name] = Math.min(value, CEILINGS[name] ?? Infinity);
  }
  return limits;
}

/** A query compiles to the same under limits with the same key. */
export function compileKeyOf(limits: Limits): string {
  return COMPILE_LIMITS.map((name) => limits[name]).join();
}

export function isCount(value: unknown): value is number {
  return value === Infinity || (Number.isInteger(value) && (value as number) >= 0);
}

const SUBJECTS = { maxHeldBytes: 'input would be held back', maxIndexBytes: 'bookkeeping would be needed' };

/** One stream's account of bytes against a limit. Every stage that holds something draws on the same one. */
export class Budget {
  readonly #name: keyof typeof SUBJECTS;
  readonly #limit: number;
  #used = 0;

  constructor(name: keyof typeof SUBJECTS, limits: Limits) {
    this.#name = name;
    this.#limit = limits[name];
  }

  /** Throws unless there is room for so many bytes. */
  check(bytes: number, subject = SUBJECTS[this.#name]): void {
    if (this.#used + bytes <= this.#limit) return;
    const cause = `More than ${this.#limit} bytes of ${subject}`;
    throw new Unplaced((place) => new LimitError(this.#name, cause, place));
  }

  charge(bytes: number): void {
    this.check(bytes);
    this.#used += bytes;
  }

  /** What may still be charged. */
  get room(): number {
    return this.#limit - this.#used;
  }

  reset(): void {
    this.#used = 0;
  }

  refund(bytes: number): void {
    this.#used -= bytes;
  }
}
