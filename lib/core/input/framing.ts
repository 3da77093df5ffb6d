// Puts before the scan whatever the input needs in order to become plain JSON. Most inputs need no stage at all, since
// the kernel tells documents apart by itself.

import type { Job, Resources } from '../job.js';
import { Flag, WINDOW } from '../kernel/layout.js';
import { hasRecords, type Input } from '../options.js';
import { Nesting } from '../output/nesting.js';
import type { Output } from '../output/output.js';
import { DISCARD } from '../output/sinks.js';
import type { StageSetup } from '../part.js';
import { noMatches } from '../path/compiler.js';
import { spanOf } from '../path/path.js';
import { Budget } from '../support/limits.js';
import { INVALID_RECORDS } from '../transducer/faults.js';
import { BlankLines } from './blank-lines.js';
import { Decoder } from './decoder.js';
import { Events } from './events.js';
import { LineEnds } from './line-ends.js';
import { ScreenedLines } from './lines.js';
import { listenerScan, type Scan, ScanStage } from './scan.js';
import { Screen } from './screen.js';
import { Sequence } from './sequence.js';
import type { Adjustable, Stage } from './stage.js';

/** The way from chunks to the kernel. `first` is the scan, or leads to it. */
export interface InputStages {
  readonly decoder: Decoder;
  readonly first: Stage;
  readonly scan: ScanStage;
}

const FRAMING_FLAGS: Readonly<Partial<Record<Input, number>>> = {
  ndjson: Flag.Lines,
  concat: Flag.Concatenated,
  documents: Flag.Concatenated,
};
const NEVER_FULL = { isFull: false };

export function openInput(
  job: Job,
  resources: Resources,
  given: Scan,
  output: Output<unknown>,
  redacts: boolean,
): InputStages {
  const { query, input, onInvalid } = job;
  const { held, limits } = resources;
  let framing = FRAMING_FLAGS[input] ?? 0;
  const tolerated = onInvalid || input === 'sse' || input === 'documents' ? [INVALID_RECORDS] : [];
  for (const stages of query.library.stages) {
    const settings = stages.settings?.(job);
    if (!settings) continue;
    framing |= settings.flags;
    tolerated.push(...settings.tolerated);
  }
  const flags = framing | (job.isUncached ? Flag.Uncached : 0) | (job.validate === 'matches' ? Flag.Trusted : 0);
  const scan = new ScanStage(given, flags, output, limits, tolerated);
  scan.lines = resources.each?.lines;
  const use = output.echo ? 'documents' : 'matches';
  const first = frame({ job, resources, held, scan, framing, tolerated, redacts, use }, output);
  return { decoder: new Decoder(job, first), first, scan };
}

function frame(setup: StageSetup, output: Output<unknown>): Stage {
  const { job, scan, held, resources, redacts } = setup;
  const { input, onInvalid, onErrorEvent } = job;
  const { echo } = output;
  const last = beforeScan(setup);
  // A blank line inside a document is only white space.
  const heartbeat = () => (input === 'sse' || scan.isAtRest) && !output.done && output.heartbeat!();
  const onHeartbeat = job.heartbeats && output.heartbeat ? heartbeat : undefined;
  let first: Stage;
  if (input === 'sse' || onInvalid) {
    const { maxRecordBytes, maxHeldBytes } = resources.limits;
    const screen = new Screen({ held, maxRecordBytes, createTrial: () => openTrial(setup), onInvalid });
    // The kernel may try many records at once if a record in which it finds no fault is good.
    const mayRefuse = refusesNested(setup) || job.query.library.stages.some((each) => each.refusesRecords?.(job));
    const isDecisive = last === scan && job.validate === 'all' && !(onInvalid && mayRefuse);
    const speculative = isDecisive && Math.min(maxRecordBytes, maxHeldBytes) >= WINDOW ? scan : undefined;
    if (input === 'sse') {
      const next = beforeRecords(last, setup);
      return new Events(next, screen, {
        echo: echo?.bytes,
        // What a stage passes over is never sent.
        echoesText: redacts && next === last,
        // An echo has the heartbeats already.
        onHeartbeat: echo ? undefined : onHeartbeat,
        fields: resources.event,
        knownFieldsOnly: job.knownFieldsOnly === true,
        errorEvents: onErrorEvent && { output, report: onErrorEvent },
        speculative: next === scan ? speculative : undefined,
      });
    }
    first = new Sequence(beforeRecords(new ScreenedLines(last, screen, speculative), setup));
  } else {
    first = beforeRecords(input === 'documents' && echo ? new LineEnds(last, () => echo.endLine()) : last, setup);
  }
  return onHeartbeat && hasRecords(input) ? new BlankLines(first, onHeartbeat) : first;
}

function beforeScan(setup: StageSetup): Adjustable {
  let next: Adjustable = setup.scan;
  for (const stages of setup.job.query.library.stages) next = stages.beforeScan?.(next, setup) ?? next;
  return next;
}

function beforeRecords(last: Stage, setup: StageSetup): Stage {
  let next = last;
  for (const stages of setup.job.query.library.stages) next = stages.beforeRecords?.(next, setup) ?? next;
  return next;
}

/** Whether a match may turn up inside another, and be an error. */
function refusesNested({ job: { query }, use }: StageSetup): boolean {
  return (
    use === 'matches' && query.nested === 'error' && query.selections.some(({ path }) => spanOf(path) === undefined)
  );
}

/** Stages that check every byte of a record and, for a list that a DFA finds, that no match is nested. They write nothing. */
function openTrial(real: StageSetup): Stage {
  const { job, framing, tolerated } = real;
  const { limits } = job.query;
  const plan = refusesNested(real) ? job.query.plan('matches') : undefined;
  const held = new Budget('maxHeldBytes', limits);
  const listener = new Nesting(DISCARD, 'error', held, new Budget('maxIndexBytes', limits));
  const trial = listenerScan(plan && !plan.evaluator ? plan.machine : noMatches(), framing, listener, held);
  const setup = { ...real, held, scan: new ScanStage(trial, 0, NEVER_FULL, limits, tolerated), use: 'check' } as const;
  return job.input === 'sse' ? beforeRecords(beforeScan(setup), setup) : beforeScan(setup);
}
