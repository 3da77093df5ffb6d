// The kernel takes good records many at a time. With chunks of one byte it never can, so those are the reference.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { afterDrop, selected } from '../../support/runs.js';

const RECORDS = ['{"a":1}', '{"a":{"a":"é"},"b":[1,2]}', '{"b":"{\\"a\\":NaN}"} ', `{"a":"${'x'.repeat(300)}"}`];
const FLAWED = [
  '{"a":',
  '{"a":1}}',
  '{"a":1}{"a":2}',
  '{"a":NaN}',
  '{"a":1,}',
  '{"a":2} // c',
  '[{"a":3}]',
  '7',
  '',
  '\x1e{"a":4}',
];
const TEXTS = ['[INFO] {"a":5}', 'see row["a"]', 'http://x {"a":6} done', '/* {"a":7}', '*/'];
const record = fc.oneof({ arbitrary: fc.constantFrom(...RECORDS), weight: 6 }, fc.constantFrom(...FLAWED, ...TEXTS));
const lineEnd = fc.constantFrom('\n', '\n', '\r\n');
const sizes = fc.constantFrom([65536], [50], [700, 3]);
const query = fc.constantFrom('$.a', '$..a');

function outcome(input, path, options, skips, chunking) {
  const errors = [];
  const given = { ...options, onInvalid: skips ? ({ message }) => errors.push(message) : undefined };
  const { matches, error } = selected(input, path, { ...given, offsets: true }, chunking);
  const dropped = afterDrop(input, path, { ...given, where: undefined }, chunking);
  return { matches, errors, text: dropped.text, messages: [error?.message, dropped.error?.message] };
}

test('events give the same whether or not they are scanned together', () => {
  const field = fc.constantFrom('id: 7', 'event: tick', 'event: error', ': ping', 'retry: 1', 'data: [DONE]', 'stray!');
  const data = fc.tuple(fc.constantFrom('data: ', 'data:'), record).map((parts) => parts.join(''));
  const event = fc.oneof(
    { arbitrary: fc.tuple(data), weight: 4 },
    fc.tuple(field, data),
    fc.array(fc.oneof(field, data), { maxLength: 3 }),
  );
  const ending = fc.oneof({ arbitrary: lineEnd, weight: 9 }, fc.constant('\r'));
  const options = fc.record({ events: fc.boolean(), where: fc.constantFrom(undefined, '@ != 1') });
  fc.assert(
    fc.property(
      fc.array(fc.tuple(event, ending), { maxLength: 12 }),
      query,
      options,
      fc.boolean(),
      sizes,
      (events, path, more, skips, chunking) => {
        const input = events.map(([lines, end]) => [...lines, '', ''].join(end)).join('');
        const given = { ...more, input: 'sse' };
        expect(outcome(input, path, given, skips, chunking)).toEqual(outcome(input, path, given, skips, [1]));
      },
    ),
  );
});

test('lines give the same whether or not the kernel passes over the good ones', () => {
  const options = fc.record({
    input: fc.constantFrom('ndjson', 'concat'),
    tolerate: fc.subarray(['text', 'comments', 'nan', 'bytes']),
  });
  fc.assert(
    fc.property(
      fc.array(fc.tuple(record, lineEnd), { maxLength: 12 }),
      query,
      options,
      fc.boolean(),
      sizes,
      (lines, path, given, wish, chunking) => {
        const [input, skips] = [lines.flat().join(''), wish && given.input === 'ndjson'];
        expect(outcome(input, path, given, skips, chunking)).toEqual(outcome(input, path, given, skips, [1]));
      },
    ),
  );
});
