import { Flag } from '../../kernel/layout.js';
import type { ByteBuilder } from '../../support/bytes.js';
import type { Budget, Limits } from '../../support/limits.js';
import { type Input, ONE_OR_MORE, type Settings } from '../options.js';
import { Events } from './events.js';
import { Jsonc } from './jsonc.js';
import { LineEnds } from './line-ends.js';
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
  [ONE_OR_MORE]: Flag.Concatenated,
};

interface Resources {
  readonly held: Budget;
  readonly limits: Limits;
  readonly createTrial: () => Stage;
  /** For output that is framed as the input is. */
  readonly echo: { readonly bytes: ByteBuilder; endLine(): void } | undefined;
}

/** Puts before `evaluation` whatever the input needs to become plain JSON. */
export function frame(
  evaluation: Stage,
  { input, onInvalid }: Settings,
  { held, limits, createTrial, echo }: Resources,
): Stage {
  if (input === 'jsonc') return new Jsonc(evaluation, held);
  if (input === ONE_OR_MORE && echo) return new LineEnds(evaluation, () => echo.endLine());
  if (input !== 'sse' && !onInvalid) return evaluation;
  const screen = new Screen({ held, maxRecordBytes: limits.maxRecordBytes, createTrial, onInvalid });
  return input === 'sse' ? new Events(evaluation, screen, echo?.bytes) : new ScreenedLines(evaluation, screen);
}
