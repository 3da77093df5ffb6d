import fc from 'fast-check';
import { expect, test } from 'vitest';
import { afterDrop, afterKeep, everySize, selected } from '../../support/runs.js';

const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

test.each([
  ['nan', 'json', '[NaN,-Infinity,Infinity,"NaN",-1]', [[null, null, null, 'NaN', -1]]],
  ['nan', 'sse', 'data: {"a":NaN}\n\n', [{ a: null }]],
  ['comments', 'ndjson', '// c\n{"a":"//",}\n/* d */ 2 // e\n', [{ a: '//' }, 2]],
  ['comments', 'concat', '/* a\n*/[1,/**/]2', [[1], 2]],
  ['bytes', 'json', bytes('"é', [0xa8], 'x', [0xe2, 0x82], '"'), ['é\ufffdx\ufffd']],
  ['text', 'ndjson', 'web-1 | {"a":1}\nstarting "up\n[INFO] {"a":"}"} done\n', [{ a: 1 }, { a: '}' }]],
  ['text', 'json', 'window.x = [{"a":1}];', [[{ a: 1 }]]],
  ['text', 'concat', 'Here:\n```json\n{"a":1}\n```\nand {"a":2}.', [{ a: 1 }, { a: 2 }]],
])('%s in %s: %j', (tolerance, input, text, expected) => {
  expect(selected(text, '$', { input }).error).toBeDefined();
  for (const sizes of everySize(text)) {
    expect(selected(text, '$', { input, tolerate: [tolerance] }, sizes)).toMatchObject({
      values: expected,
      error: undefined,
    });
  }
});

test("'bytes' reads any bytes as TextDecoder does", () => {
  const byte = fc.constantFrom(0x41, 0x80, 0x9f, 0xa0, 0xbf, 0xc0, 0xc2, 0xe0, 0xe1, 0xed, 0xf0, 0xf4, 0xf5);
  fc.assert(
    fc.property(fc.array(byte), fc.integer({ min: 1, max: 5 }), (content, size) => {
      const { values } = selected(bytes('"', content, '"'), '$', { tolerate: ['bytes'] }, [size]);
      expect(values).toEqual([new TextDecoder().decode(Uint8Array.from(content))]);
    }),
  );
});

test('offsets stay those of the input', () => {
  const text = bytes('x = [-Infinity, /* c */ "', [0xff], '", NaN, 1]');
  const { matches } = selected(text, '$[*]', { tolerate: ['nan', 'comments', 'bytes', 'text'], offsets: true });
  expect(matches.map(({ start, end }) => text.toString('latin1', start, end))).toEqual([
    '-Infinity',
    '"\xff"',
    'NaN',
    '1',
  ]);
});

test.each([
  ['ndjson', 'SECRET {"a":1,/* SECRET */"pw":"SECRET"} SECRET\nSECRET\n', '{"a":1}\n'],
  ['json', 'SECRET = {"a":1, // SECRET\n"pw":"SECRET"}; SECRET', '{"a":1}'],
  ['sse', 'data: SECRET {"a":1,"pw":"SECRET"} SECRET\n\n', 'data: {"a":1}\n\n'],
])('tolerated text does not pass through keep or drop of %s', (input, text, expected) => {
  const options = { input, tolerate: ['text', 'comments'] };
  for (const sizes of everySize(text)) {
    expect([afterDrop(text, '$.pw', options, sizes).text, afterKeep(text, '$.a', options, sizes).text]).toEqual([
      expected,
      expected,
    ]);
  }
});

test('a tolerance hides no broken record', () => {
  const options = { input: 'ndjson', tolerate: ['text', 'nan'] };
  expect(selected('x {"a":1}\ny {"a":\n', '$.a', options)).toMatchObject({ values: [1], error: { line: 2 } });
  expect(selected('{"a":NaNa}', '$.a', options).error.code).toBe('INVALID_JSON');
});

test('a bad text of a sequence is skipped, and a good one may span lines', () => {
  const [errors, text] = [[], '\x1e{"a":\n1}\n\x1e{"a":n2}\n\x1e{"a":3}\n'];
  expect(selected(text, '$.a', { input: 'ndjson', onInvalid: (error) => errors.push(error) }).values).toEqual([1, 3]);
  expect(errors).toHaveLength(1);
});
