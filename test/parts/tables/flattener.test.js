import { expect, test } from 'vitest';
import { widthOf } from '../../../lib/parts/tables/width.js';
import { extracted, extractRun, soFar } from '../../support/runs.js';

const tableOf = (input, options) => extracted(input, '$', { input: 'concat', output: 'csv', ...options }, [7]);

test.each([
  [
    '{"a":1,"u":{"id":2,"e":{}},"xs":[{"]":"\\""}]}{"u":{"name":"=x"},"\\u0061":3}',
    {},
    'a,u.id,xs,u.name\n1,2,"[{""]"":""\\""""}]",\n3,,,\'=x\n',
  ],
  ['{"u":null}{"u":{"id":1}}', {}, 'u,u.id\n,\n,1\n'],
  ['{"a":1,"a":2}', { bom: true }, '\ufeffa\n2\n'],
  ['1 [2]', { header: false }, '1\n[2]\n'],
  ['{"a":1}{"b":2}', { take: 1, paths: true, output: 'tsv' }, 'path\ta\n$\t1\n'],
  ['', {}, ''],
])('%s with %o', (input, options, text) => {
  expect(tableOf(input, options)).toMatchObject({ text, error: undefined });
});

test('the rows that were held for the header come out before an error', () => {
  expect(tableOf('{"a":1}{"a":')).toMatchObject({ text: 'a\n1\n', error: { code: 'TRUNCATED_INPUT' } });
});

test('a path that comes after the header is an error, behind all earlier rows', () => {
  const rows = '{"a":1}\n'.repeat(10_000);
  const { text, error } = extracted(`${rows}{"b":2}`, '$', { input: 'ndjson', output: 'csv' });
  expect([text, error.code, error.line]).toEqual([`a\n${'1\n'.repeat(10_000)}`, 'NEW_COLUMN', 10_001]);
});

test('a table aligns wide characters and numbers, and escapes what would steer a terminal', () => {
  const { text } = tableOf('{"k":"東京","n":5}{"k":"\\u001b\\n","n":120}{"n":null}', { output: 'table' });
  expect(text.split('\n')).toEqual(['k            n', '東京         5', '\\u001b\\n   120', '          null', '']);
});

test.each([24, 40, 80])('on a terminal of %i columns, groups fit and get bars', (width) => {
  const input = ['a', 'a', '長い'.repeat(50), '👩‍👩‍👧'].map((k) => JSON.stringify({ k })).join('');
  const lines = tableOf(input, { output: 'table', group: ['k'], job: { terminalWidth: width } }).text.split('\n');
  expect(Math.max(...lines.map(widthOf))).toBe(width);
  expect([lines[1], lines[2]]).toEqual([
    expect.stringMatching(/2 {2}█{9,10}$/),
    expect.stringMatching(/… +1 {2}█{4,5}▌?$/),
  ]);
});

test("a table of windows writes each window's rows when it closes", () => {
  const run = extractRun('$', { input: 'ndjson', output: 'table', window: { size: '1s', time: '@' } });
  expect(String(Buffer.concat(soFar(run, '1\n2000\n')))).toMatch(/^window +count\n1970-01-01T00:00:00.000Z +1\n$/);
});
