import { expect, test } from 'vitest';
import { afterDrop, everySize, selected } from '../../support/runs.js';

const FENCED = { tolerate: ['fence'] };

test.each([
  ['See [the guide](x):\n```json\n{"a":"```"}\n```\nFill in {name}.\n```\n2\n```', { a: '```' }],
  ['```\r\n[1]\r\n```\r\n', [1]],
  ['1. A list\n   ~~~~ json\n   [1]\n   ~~~~~', [1]],
  ['Use ``` for code.\n```inline``` is not one.\n````\n7\n````', 7],
  ['<think>{"draft":1}</think>```json\n[1]\n```', [1]],
  ['```json\n[1]', [1]],
  ['```json\n[1]\n``', [1]],
])('%j holds %j', (input, value) => {
  for (const sizes of everySize(input))
    expect(selected(input, '$', FENCED, sizes)).toMatchObject({ values: [value], error: undefined });
});

test.each([
  ['{"a":1}\n', { code: 'INVALID_JSON', message: expect.stringContaining('no Markdown code fence') }],
  ['', { code: 'INVALID_JSON' }],
  ['Text\n```\n{"a":\n```\n1}', { code: 'TRUNCATED_INPUT', line: 4, column: 1 }],
  ['Text\n```\n{"a":?}\n```', { code: 'INVALID_JSON', line: 3, column: 6, offset: 14 }],
  ['````\n[]\n```\n[]\n````', { code: 'INVALID_JSON', line: 3, column: 1 }],
])('%j is an error', (input, error) => {
  for (const sizes of everySize(input)) expect(selected(input, '$', FENCED, sizes).error).toMatchObject(error);
});

test('it goes with records, other tolerances and offsets', () => {
  const input = 'Rows:\n```\n{"n":NaN} // one\n?\n{"n":2}\n```\n{"n":3}';
  const lines = [];
  const options = {
    input: 'ndjson',
    tolerate: ['fence', 'nan', 'comments'],
    offsets: true,
    onInvalid: ({ line }) => lines.push(line),
  };
  expect(selected(input, '$.n', options).matches.map(({ start, end }) => input.slice(start, end))).toEqual([
    'NaN',
    '2',
  ]);
  expect(lines).toEqual([4]);
});

test('drop sends nothing from outside the fence', () => {
  expect(afterDrop('SECRET\n```\n{"a":1,"b":2}\n```\nSECRET', '$.a', FENCED).text).toBe('{"b":2}');
});
