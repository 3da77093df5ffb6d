import { Flag } from '../../kernel/layout.js';
import type { ByteBuilder } from '../../support/bytes.js';
import type { Budget, Limits } from '../../support/limits.js';
import type { Input, Settings } from '../options.js';
import { Events } from './events.js';
import { Jsonc } from './jsonc.js';
import { ScreenedLines } from './lines.js';
import { Screen } from './screen.js';
import type { Stage } from './stage.js';

/** The kernel tells documents apart by itself, so most inputs need no stage before it. */
export const FRAMING_FLAGS: Readonly<Record<Input, number>> = {
  json: 0,
  jsonc: 0,
  sse: 0,
  ndjson: Flag.Lines,
  concat: Flag.Concatenated,
};

interface Resources {
  readonly held: Budget;
  readonly limits: Limits;
  readonly createTrial: () => Stage;
  readonly echo: ByteBuilder | undefined;
}

/** Puts before `evaluation` whatever the input needs to become plain JSON. */
export function frame(
  evaluation: Stage,
  { input, onInvalid }: Settings,
  { held, limits, createTrial, echo }: Resources,
): Stage {
  if (input === 'jsonc') return new Jsonc(evaluation, held);
  if (input !== 'sse' && !onInvalid) return evaluation;
  const screen = new Screen({ held, maxRecordBytes: limits.maxRecordBytes, createTrial, onInvalid });
  return input === 'sse' ? new Events(evaluation, screen, echo) : new ScreenedLines(evaluation, screen);
}
