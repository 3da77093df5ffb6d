import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { inflate, isInflationError } from '../../lib/streams/inflate.js';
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
