import { Flag } from '../../kernel/layout.js';
import type { Budget, Limits } from '../../support/limits.js';
import type { Machine } from '../../transducer/program.js';
import { type Input, ONE_OR_MORE, type Settings } from '../options.js';
import type { Echo } from '../output/output.js';
import { BlankLines } from './blank-lines.js';
import { Blanker } from './blanker.js';
import { type ErrorEvents, type EventFields, Events } from './events.js';
import { Fence } from './fence.js';
import { LineEnds } from './line-ends.js';
import { ScreenedLines } from './lines.js';
import { Mender } from './mender.js';
import { Probe } from './probe.js';
import { Screen } from './screen.js';
import { Sequence } from './sequence.js';
import type { Adjustable, Speculative, Stage } from './stage.js';

/** The kernel tells documents apart by itself, so most inputs need no stage before it. */
const FRAMING_FLAGS: Readonly<Record<Input, number>> = {
  json: 0,
  jsonc: 0,
  sse: 0,
  ndjson: Flag.Lines,
  concat: Flag.Concatenated,
  [ONE_OR_MORE]: Flag.Concatenated,
};

export function framingFlags({ input, tolerate }: Settings): number {
  // An event may be nothing but text.
  return input === 'sse' && tolerate.includes('text') ? Flag.Concatenated : FRAMING_FLAGS[input];
}

interface Resources {
  readonly held: Budget;
  readonly limits: Limits;
  readonly createTrial: (wrap: (trial: Adjustable, held: Budget) => Stage) => Stage;
  /** For output that is framed as the input is. */
  readonly echo: Echo | undefined;
  /** Whether that output keeps an event whose data is plain text. */
  readonly echoesText: boolean;
  /** For output that passes a feed's heartbeats on. */
  readonly onHeartbeat: (() => void) | undefined;
  readonly event: EventFields | undefined;
  readonly errorEvents: ErrorEvents | undefined;
  /** The evaluation, if a record in which its scan finds no fault is good. */
  readonly speculative: Speculative | undefined;
  /** A machine that has no matches. */
  readonly idle: () => Machine;
}

/** Puts before `evaluation` whatever the input needs to become plain JSON. */
export function frame(
  evaluation: Adjustable,
  settings: Settings,
  { held, limits, createTrial, echo, echoesText, onHeartbeat, event, errorEvents, speculative, idle }: Resources,
): Stage {
  const { input, onInvalid, tolerate } = settings;
  const [comments, text] = [tolerate.includes('comments'), tolerate.includes('text')];
  const [numbers, bytes] = [tolerate.includes('nan'), tolerate.includes('bytes')];
  const lines = input === 'ndjson';
  const fenced = (next: Stage) => (tolerate.includes('fence') ? new Fence(next) : next);
  const blanked = (next: Stage, budget = held) =>
    fenced(comments || text ? new Blanker(next, budget, { comments, text, lines }, new Probe(idle(), lines)) : next);
  const mended = (next: Adjustable) =>
    numbers || bytes ? new Mender(next, numbers, bytes, new Probe(idle(), false)) : next;
  const screenFor = (wrap: Parameters<typeof createTrial>[0]) =>
    new Screen({ held, maxRecordBytes: limits.maxRecordBytes, createTrial: () => createTrial(wrap), onInvalid });

  const last = mended(evaluation);
  if (input === 'sse')
    return new Events(
      blanked(last),
      screenFor((trial, own) => blanked(mended(trial), own)),
      {
        echo: echo?.bytes,
        // What `tolerate` passes over is never sent.
        echoesText: echoesText && !comments && !text && !tolerate.includes('fence'),
        // An echo has the heartbeats already.
        onHeartbeat: echo ? undefined : onHeartbeat,
        fields: event,
        knownFieldsOnly: settings.knownFieldsOnly,
        errorEvents,
        speculative: tolerate.length === 0 ? speculative : undefined,
      },
    );
  const first = onInvalid
    ? new Sequence(blanked(new ScreenedLines(last, screenFor(mended), last === evaluation ? speculative : undefined)))
    : blanked(input === ONE_OR_MORE && echo ? new LineEnds(last, () => echo.endLine()) : last);
  return onHeartbeat && input !== 'json' && input !== 'jsonc' ? new BlankLines(first, onHeartbeat) : first;
}
