import type { ByteBuilder } from '../support/bytes.js';
import { LimitError } from '../support/errors.js';

/** Adds a batch of output to a body that is wanted in one piece. */
export function gather(batch: readonly Uint8Array[], body: ByteBuilder, maxHeldBytes: number): void {
  for (const bytes of batch) body.append(bytes);
  if (body.length <= maxHeldBytes) return;
  throw new LimitError('maxHeldBytes', `The filtered body is longer than ${maxHeldBytes} bytes`);
}
