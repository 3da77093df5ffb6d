import { gzipSync } from 'node:zlib';
import { TextDecoder as StandardDecoder } from '@exodus/bytes/encoding.js';
import { expect, test } from 'vitest';
import { transcoderFor } from '../../../lib/parts/encodings/transcoders.js';
import { drive, everySize, selected, selectRun } from '../../support/runs.js';

const TEXT = '["é","🚀"]';
const littleEndian = (text) => Buffer.from(text, 'utf16le');
const bigEndian = (text) => littleEndian(text).swap16();

test.each([
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16LE with a mark', littleEndian(`\ufeff${TEXT}`)],
  ['UTF-16BE with a mark', bigEndian(`\ufeff${TEXT}`)],
  ['UTF-16LE', littleEndian(TEXT)],
  ['UTF-16BE', bigEndian(TEXT)],
])('%s is detected', (_name, bytes) => {
  for (const sizes of everySize(bytes)) expect(selected(bytes, '$[*]', {}, sizes).values).toEqual(['é', '🚀']);
});

test.each([
  ['latin1', [0xe9], 'é'],
  ['windows-1252', [0x80, 0x93], '€“'],
  ['koi8-r', [0xc4, 0xc1], 'да'],
  ['shift_jis', [0x83, 0x5c], 'ソ'],
])('encoding: %s', (encoding, bytes, expected) => {
  const input = Buffer.of(0x22, ...bytes, 0x22);
  for (const sizes of everySize(input)) expect(selected(input, '$', { encoding }, sizes).values).toEqual([expected]);
});

test('a mark outranks the label, and offsets count it', () => {
  const options = { encoding: 'latin1', offsets: true };
  expect(selected('\ufeff"é"', '$', options).matches).toEqual([{ value: 'é', start: 3, end: 7 }]);
});

test('strings may be cut anywhere, and mixed with bytes', () => {
  const text = `\ufeff${TEXT}`;
  for (let at = 0; at <= text.length; at++) {
    expect(drive(selectRun('$', {}), [text.slice(0, at), text.slice(at)])).toEqual({ items: [{ value: ['é', '🚀'] }] });
  }
  const long = '🚀'.repeat(30_001);
  expect(drive(selectRun('$', {}), ['["', Buffer.from('a","'), long, Buffer.from('"]')]).items).toEqual([
    { value: ['a', long] },
  ]);
});

test.each([[['[1,"\ud83d"]']], [['[1,"\ud83d', Buffer.from('"]')]], [[littleEndian('[1,"\udc00"]')]]])(
  'half a surrogate pair is an error, behind the matches before it',
  (chunks) => {
    expect(drive(selectRun('$[*]', {}), chunks)).toMatchObject({
      items: [{ value: 1 }],
      error: { code: 'INVALID_ENCODING', offset: 4 },
    });
  },
);

test.each([
  ['a second document', '{}\n{}', 'INVALID_JSON', /second document.*input: 'ndjson'/],
  ['a comment', '{// x\n}', 'INVALID_JSON', /input: 'jsonc'/],
  ['a trailing comma', '[1,]', 'INVALID_JSON', /input: 'jsonc'/],
  ['an event', 'data: {}\n\n', 'INVALID_JSON', /input: 'sse'/],
  ['an error page', '\n<!DOCTYPE html>', 'INVALID_JSON', /HTML/],
  ['a Markdown fence', '```json\n{}\n```', 'INVALID_JSON', /Markdown/],
  ['single quotes', "{'a':1}", 'INVALID_JSON', /double quotes/],
  ['NaN', '[NaN]', 'INVALID_JSON', /true, false and null/],
  ['nothing', ' ', 'TRUNCATED_INPUT', /empty/],
  ['a legacy code page', Buffer.from('"café"', 'latin1'), 'INVALID_ENCODING', /encoding: 'windows-1252'/],
  ['gzip', gzipSync('{}'), 'INVALID_ENCODING', /gzip.*createGunzip/],
  ['UTF-32', Buffer.of(0x31, 0, 0, 0), 'INVALID_ENCODING', /UTF-32/],
  ['half a UTF-16 unit', littleEndian('[] ').subarray(0, 5), 'TRUNCATED_INPUT', /inside a character/],
])('%s is named in the error', (_what, input, code, message) => {
  for (const sizes of everySize(input)) {
    expect(selected(input, '$.x', {}, sizes).error).toMatchObject({ code, message: expect.stringMatching(message) });
  }
});

test.each(
  `ibm866 iso-8859-2 iso-8859-3 iso-8859-4 iso-8859-5 iso-8859-6 iso-8859-7 iso-8859-8 iso-8859-10 iso-8859-13
   iso-8859-14 iso-8859-15 koi8-r koi8-u macintosh windows-874 windows-1250 windows-1251 windows-1252 windows-1253
   windows-1254 windows-1255 windows-1256 windows-1257 windows-1258 x-mac-cyrillic gbk gb18030 big5 euc-jp shift_jis
   euc-kr`.split(/\s+/),
)('every character of %s is read as the WHATWG tables say, or refused', (encoding) => {
  const [ours, standard] = [transcoderFor(encoding), new StandardDecoder(encoding)];
  const bytes = [...Array(256).keys()];
  const pairs = /^(gb|big|euc|shift)/.test(encoding) ? bytes.slice(128).flatMap((a) => bytes.map((b) => [a, b])) : [];
  const outcomes = [...bytes.map((byte) => [byte]), ...pairs].map((sequence) => {
    const input = Uint8Array.from(sequence);
    const text = ours.decode(input);
    return ours.isMidCharacter() || !text.isWellFormed() ? 'refused' : text === standard.decode(input) || sequence;
  });
  expect(outcomes.filter(Array.isArray)).toEqual([]);
  expect(outcomes.filter((outcome) => outcome === true).length).toBeGreaterThan(pairs.length > 0 ? 7000 : 200);
});

test.each([
  ['cp932', [0x87, 0x40, 0x82, 0xa0], '①あ'],
  ['CP949', [0xb0, 0xa1], '가'],
])('the label %s is known', (encoding, content, expected) => {
  expect(selected(Buffer.from([0x22, ...content, 0x22]), '$', { encoding }).values).toEqual([expected]);
});
