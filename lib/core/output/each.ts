// The option `each`: a Standard Schema (standardschema.dev) checks each value, and its output takes the value's place.

import type { LineStarts } from '../input/line-starts.js';
import type { Job } from '../job.js';
import { SchemaViolation } from '../support/errors.js';
import { normalizedPath } from '../support/labels.js';
import type { StandardResult } from '../types.js';
import type { Output, Pause } from './output.js';
import type { AnyMatch } from './values.js';

type Outcome = PromiseSettledResult<StandardResult<unknown>>;

/** The matches come with their paths and offsets. `job` is the caller's, and says whether those stay. */
export function checkerFor(job: Job, output: Output<AnyMatch>, lines: LineStarts) {
  const { each, inspect, take, onInvalid, onRejected = onInvalid } = job;
  const validate = (value: unknown): StandardResult<unknown> | Promise<StandardResult<unknown>> => {
    const message = inspect?.(value);
    if (message) return { issues: [{ message }] };
    return each ? each['~standard'].validate(value) : { value };
  };

  function* outcomesOf(batch: readonly AnyMatch[]): Generator<Pause, Outcome[]> {
    const results = [];
    for (const { value } of batch) {
      try {
        results.push({ status: 'fulfilled', value: validate(value) } as const);
      } catch (reason) {
        results.push({ status: 'rejected', reason } as const);
      }
    }
    if (!results.some(({ value }) => value && 'then' in value)) return results as Outcome[];
    let outcomes: Outcome[] | undefined;
    const settled = Promise.allSettled(results.map(({ value, reason }) => value ?? Promise.reject(reason)));
    const until = settled.then((all) => {
      outcomes = all;
    });
    yield Object.assign([], { until });
    if (outcomes) return outcomes;
    throw new TypeError('The schema in each is asynchronous, so it cannot be used here. Use values().');
  }

  function* checked(batch: readonly AnyMatch[]): Generator<readonly AnyMatch[]> {
    const outcomes = yield* outcomesOf(batch);
    let passed: AnyMatch[] = [];
    output.count(-batch.length);
    for (const [i, outcome] of outcomes.entries()) {
      const { path, start, end, file, ...match } = batch[i]!;
      if (outcome.status === 'fulfilled' && !outcome.value.issues) {
        passed.push({
          ...match,
          value: outcome.value.value,
          ...(job.paths && { path }),
          ...(job.offsets && { start, end, ...(file && { file }) }),
        } as AnyMatch);
        output.count(1);
        if (output.matchCount < take) continue;
        output.stop();
        break;
      }
      yield passed;
      passed = [];
      if (outcome.status === 'rejected') throw outcome.reason;
      const issues = outcome.value.issues!;
      // A library's own message may quote the value.
      const keys = issues[0]?.path?.map((key) => (typeof key === 'object' ? key.key : key)) ?? [];
      const inner = keys.map((key) => (typeof key === 'number' ? key : String(key)));
      const refusal = inspect?.(match.value);
      const cause = `${normalizedPath([...(path ?? []), ...inner])} ${refusal ?? 'does not satisfy the schema'}`;
      const violation = new SchemaViolation(cause, lines.placeOf(start), { path: path ?? [], issues });
      // What a route's server refuses has always been reported as bad JSON.
      if (refusal) Object.assign(violation, { code: 'INVALID_JSON' });
      if (!onRejected) throw violation;
      onRejected(violation);
    }
    yield passed;
  }

  return function* (batches: Iterable<readonly AnyMatch[]>): Generator<readonly AnyMatch[]> {
    for (const batch of batches) {
      yield* batch.length > 0 ? checked(batch) : [batch];
      if (output.isStopped) return;
    }
  };
}
