// The frame of a gzip member (RFC 1952). zlib would read it too, but it discards the last of a member's output when
// what follows is no member, and passes over everything behind a zero byte without a word.

import { crc32 } from 'node:zlib';
import type { ByteReader } from './byte-reader.js';
import { InflationError } from './codecs.js';

const MAGIC = [0x1f, 0x8b];
const DEFLATE = 8;
const HEADER_BYTES = 10;
const TRAILER_BYTES = 8;

const enum Flag {
  HeaderChecksum = 2,
  Extra = 4,
  Name = 8,
  Comment = 16,
  Reserved = 0xe0,
}

/** Reads one member. `inflate` reads its compressed data, and leaves the rest. */
export async function* readMember(
  input: ByteReader,
  inflate: () => AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  await skipHeader(input);
  let [checksum, length] = [0, 0];
  for await (const bytes of inflate()) {
    checksum = crc32(bytes, checksum);
    length += bytes.length;
    yield bytes;
  }
  const trailer = await input.take(TRAILER_BYTES);
  if (trailer.readUInt32LE(0) !== checksum) throw new InflationError('the checksum is wrong');
  if (trailer.readUInt32LE(4) !== length % 2 ** 32) throw new InflationError('the length is wrong');
}

async function skipHeader(input: ByteReader): Promise<void> {
  for (const byte of MAGIC) {
    if ((await input.take(1))[0] !== byte) throw new InflationError('there are bytes that are not gzip');
  }
  const [method, flags = 0] = await input.take(HEADER_BYTES - MAGIC.length);
  if (method !== DEFLATE || flags & Flag.Reserved) throw new InflationError('the header is not known');
  if (flags & Flag.Extra) await input.take((await input.take(2)).readUInt16LE());
  for (const text of [Flag.Name, Flag.Comment]) {
    if (!(flags & text)) continue;
    await input.skipWhile((byte) => byte !== 0);
    await input.take(1);
  }
  if (flags & Flag.HeaderChecksum) await input.take(2);
}
