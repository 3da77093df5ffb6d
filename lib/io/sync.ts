import { type Job, jobFor, selectRun } from '../core/job.js';
import type { Library } from '../core/library.js';
import type { AnyMatch } from '../core/output/values.js';
import { isCompiled } from '../core/query.js';
import type { Run } from '../core/run.js';
import { InputError, SluiceError } from '../core/support/errors.js';
import type { Chunk, QueryInput } from '../core/types.js';
import { mistakeIn } from './sources.js';

/** A run that has read more than this is not kept, since its buffers have grown and its set-up no longer matters. */
const MAX_REUSED_BYTES = 2 ** 18;

interface Idle {
  readonly job: Job;
  /** The options as they were given, if none of them can have changed by the next call. */
  readonly given: object | undefined;
  run: Run<AnyMatch> | undefined;
}

/**
 * Setting a run up costs more than a small message does, so one that has ended well is kept for the next call. It is
 * found by its plans, and lives only as long as they do.
 */
const idle = new WeakMap<object, Idle>();
/** The last of those for each handle, which spares the call even the checks of its options. */
const byHandle = new WeakMap<object, Idle>();
let lastByText: { readonly text: string; readonly slot: Idle } | undefined;

export function selectNow<M>(library: Library, input: Chunk, query: QueryInput, given: object): M[] {
  const slot = slotFor(library, query, given);
  const run = slot.run ?? selectRun(slot.job);
  slot.run = undefined;
  slot.job.signal?.throwIfAborted();
  let found: AnyMatch[] = [];
  try {
    for (const batch of run.whole(input)) {
      if (found.length === 0 && batch.length > 0) found = batch as AnyMatch[];
      else for (const match of batch) found.push(match);
    }
  } catch (caught) {
    const error = (caught instanceof InputError && typeof input === 'string' && mistakeIn(input)) || caught;
    // Not enumerable, so that logging the error does not log the data.
    if (error instanceof SluiceError) Object.defineProperty(error, 'matches', { value: found, configurable: true });
    throw error;
  }
  const length = typeof input === 'string' ? input.length : input?.byteLength;
  if (!run.isFinished && length <= MAX_REUSED_BYTES) slot.run = run;
  return found as M[];
}

function slotFor(library: Library, query: QueryInput, given: object): Idle {
  const last =
    typeof query === 'string' ? (lastByText?.text === query ? lastByText.slot : undefined) : byHandle.get(query);
  if (last?.given && last.job.query.library === library && isSame(last.given, given)) return last;
  const job = jobFor(library, query, given);
  const known = idle.get(job.query.plans);
  const isFixed = Object.values(given).every((value) => Object(value) !== value);
  const slot = { job, given: isFixed ? { ...given } : undefined, run: undefined as Idle['run'] };
  if (known && isSameJob(known.job, job)) [slot.run, known.run] = [known.run, undefined];
  idle.set(job.query.plans, slot);
  if (typeof query === 'string') lastByText = { text: query, slot };
  else if (isCompiled(query)) byHandle.set(query, slot);
  return slot;
}

/** For jobs with the same plans. */
function isSameJob(known: Job, job: Job): boolean {
  for (const name in job) if (name !== 'query' && known[name as never] !== job[name as never]) return false;
  const [a, b] = [known.query, job.query];
  return a.nested === b.nested && (a.limits === b.limits || isSame(a.limits, b.limits));
}

function isSame(known: object, given: object): boolean {
  for (const name in known) if (known[name as never] !== given[name as never]) return false;
  for (const name in given) if (known[name as never] !== given[name as never]) return false;
  return true;
}
