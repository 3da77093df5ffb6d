// The frames of Zstandard (RFC 8878). Node's decoder does not report a frame that is cut short, so it is given exactly
// one, whose end has been seen here.

import type { ByteReader } from './byte-reader.js';
import { InflationError } from './codecs.js';

const MAGIC = 0xfd2fb528;
/** With any value in its lowest four bits. */
const SKIPPABLE_MAGIC = 0x184d2a50;
const RUN_BLOCK = 1;
const PIECE_BYTES = 65536;

/** The bytes of the next frame, or none if that is one to skip. */
export async function* readFrame(input: ByteReader): AsyncGenerator<Uint8Array> {
  const magic = await input.take(4);
  if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC >>> 4) {
    for (let left = (await input.take(4)).readUInt32LE(); left > 0; left -= PIECE_BYTES)
      await input.take(Math.min(left, PIECE_BYTES));
    return;
  }
  if (magic.readUInt32LE() !== MAGIC) throw new InflationError('there are bytes that are not Zstandard');
  const flags = (await input.take(1))[0]!;
  const isOneSegment = (flags >> 5) & 1;
  const sizeBytes = [isOneSegment, 2, 4, 8][flags >> 6]!;
  yield Buffer.concat([
    magic,
    Uint8Array.of(flags),
    await input.take(1 - isOneSegment + [0, 1, 2, 4][flags & 3]! + sizeBytes),
  ]);

  for (let isLast = false; !isLast; ) {
    const head = await input.take(3);
    const block = head.readUIntLE(0, 3);
    isLast = (block & 1) === 1;
    const checksumBytes = isLast ? flags & 4 : 0;
    yield Buffer.concat([head, await input.take((((block >> 1) & 3) === RUN_BLOCK ? 1 : block >> 3) + checksumBytes)]);
  }
}
