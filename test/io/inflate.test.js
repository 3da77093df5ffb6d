import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import zlib, { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { isInflationError } from '../../lib/io/codecs.js';
import { inflate } from '../../lib/io/inflate.js';
import { cut } from '../support/runs.js';

const TEXT = Array.from({ length: 20_000 }, (_, n) => `{"n":${n}}\n`).join('');
const MEMBER = gzipSync(TEXT);
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const WITH_FIELDS = join([0x1f, 0x8b, 8, 30, 0, 0, 0, 0, 0, 3, 2, 0], 'xyname\0comment\0', [0, 0], MEMBER.subarray(10));

async function inflated(bytes, coding, size) {
  const pieces = [];
  const text = () => `${Buffer.concat(pieces)}`;
  try {
    for await (const piece of inflate(ReadableStream.from(cut(bytes, [size])), coding)) pieces.push(piece);
    return [text(), false];
  } catch (error) {
    return [text(), isInflationError(error) || error];
  }
}

test.each([
  ['a line end', 'gzip', join(MEMBER, '\r\n'), 1, false],
  ['another member', 'gzip', join(MEMBER, gzipSync(''), MEMBER), 2, false],
  ['zeros and another member', 'gzip', join(MEMBER, [0, 0, 0], WITH_FIELDS), 2, false],
  ['text', 'gzip', join(MEMBER, '{"n":1}'), 1, true],
  ['zeros and text', 'gzip', join(MEMBER, '\0{"n":1}'), 1, true],
  ['a wrong checksum', 'gzip', join(MEMBER.subarray(0, -8), 'xxxx', MEMBER.subarray(-4)), 1, true],
  ['half a trailer', 'gzip', MEMBER.subarray(0, -4), 1, true],
  ['a line end', 'deflate', join(deflateSync(TEXT), '\n'), 1, false],
  ['more data', 'deflate', join(deflateSync(TEXT), deflateSync(TEXT)), 1, true],
  ['more data', 'br', join(brotliCompressSync(TEXT), 'more'), 1, true],
])('with %s behind %s data, nothing is lost or passed over', async (_what, coding, bytes, copies, fails) => {
  for (const size of [101, MEMBER.length - 8, MEMBER.length, 2 ** 20]) {
    const [text, error] = await inflated(bytes, coding, size);
    expect([text === TEXT.repeat(copies), error]).toEqual([true, fails]);
  }
});

test.skipIf(!zlib.zstdCompressSync)(
  'Zstandard: frames follow each other, and one that is cut short is an error',
  async () => {
    const frame = zlib.zstdCompressSync('x'.repeat(300_000), { params: { [zlib.constants.ZSTD_c_checksumFlag]: 1 } });
    const skippable = Buffer.from('502a4d1801000000ff', 'hex');
    const lengthOf = async (bytes) => (await buffer(inflate(Readable.from(cut(bytes, [5])), 'zstd'))).length;
    expect(await lengthOf(Buffer.concat([skippable, frame, frame]))).toBe(600_000);
    for (let end = 1; end < frame.length; end++) await expect(lengthOf(frame.subarray(0, end))).rejects.toThrow();
  },
);
