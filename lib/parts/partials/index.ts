// A value while it arrives. growing.ts builds it in place.

import { chain } from '../../core/chain.js';
import { actsOnMatches } from '../../core/compiled-query.js';
import { listenerScan } from '../../core/input/scan.js';
import { extractRun, type Job, jobFor, resourcesFor, scanRun } from '../../core/job.js';
import { Flag } from '../../core/kernel/layout.js';
import { machineFor } from '../../core/path/compiler.js';
import { DESCENT } from '../../core/path/path.js';
import type { MultiProcess } from '../../core/run.js';
import { DEFAULT_LIMITS } from '../../core/support/limits.js';
import type { Machine } from '../../core/transducer/program.js';
import { Builder, PartialOutput } from './growing.js';
import type { PartialValue } from './public-types.js';

let everyValue: Machine | undefined;

/** The text of the matches streams into a run that builds whole documents. For `$`, the input is that text. */
export function partialsRun(job: Job): MultiProcess<PartialValue> {
  const { library, names, selections, options, limits } = job.query;
  if (names) throw new TypeError('partials needs a single query, not named ones.');
  const { path, notNodes } = selections[0]!;
  if (path.length === 0 && !notNodes && !actsOnMatches(library, options)) return buildRun(job);
  const matches = extractRun({ ...job, output: 'ndjson', paths: false, events: false });
  return chain(matches, buildRun(jobFor(library, '$', { limits, input: 'ndjson', numbers: job.numbers })));
}

function buildRun(job: Job): MultiProcess<PartialValue> {
  const resources = resourcesFor(job);
  const { held } = resources;
  const output = new PartialOutput(job.take);
  everyValue ??= machineFor([{ path: [DESCENT] }], true, DEFAULT_LIMITS);
  const createScan = () => listenerScan(everyValue!, Flag.Paths, new Builder(output, job.numbers, held), held);
  return scanRun(job, resources, output, createScan);
}
