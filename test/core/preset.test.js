// json-sluice/core gives what the full library does, or refuses and says where to find the feature.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as core from '../../lib/core.js';
import * as full from '../../lib/web.js';
import { documents } from '../support/documents.js';
import { lowLatencyQueries } from '../support/queries.js';

function outcomeOf(action) {
  try {
    return action();
  } catch ({ code, offset }) {
    return { code, offset };
  }
}

test('it agrees with the full library', () => {
  const options = fc.record(
    { paths: fc.boolean(), offsets: fc.boolean(), nested: fc.constantFrom('all', 'outermost'), take: fc.nat(3) },
    { requiredKeys: [] },
  );
  fc.assert(
    fc.property(documents(), lowLatencyQueries(), options, ({ bytes }, { text }, given) => {
      const [own, other] = [core, full].map((library) => outcomeOf(() => library.selectSync(bytes, text, given)));
      expect(own).toEqual(other);
    }),
  );
});

test.each([
  ['extract', core.extract, '$.a', { input: 'sse', output: 'sse' }, 'data: {"a":1}\n\n', 'data: 1\n\n'],
  ['keep', core.keep, ['$.a'], {}, '{"a":1,"b":2}', '{"a":1}'],
  ['drop', core.drop, '$..b', { replace: '*' }, '{"a":1,"b":2}', '{"a":1,"b":"*"}'],
])('%s is a Web stream', async (_name, create, query, options, input, output) => {
  expect(await new Response(new Response(input).body.pipeThrough(create(query, options))).text()).toBe(output);
});

test.each([
  ['a filter', () => core.compile('$[?@.a]')],
  ['a negative index', () => core.compile('$[-1]')],
  ['where', () => core.values('', '$', { where: '@.a' })],
  ['an input', () => core.values('', '$', { input: 'jsonc' })],
  ['a table', () => core.extract('$', { output: 'csv' })],
  ['UTF-16', () => core.selectSync(Buffer.from('\ufeff1', 'utf16le'), '$')],
  ['a query with fields', () => core.values('', full.compile('$', { fields: ['a'] }))],
  ['a query with a filter', () => core.values('', full.compile('$[?@.a]', { mode: 'buffered' }))],
  ['XPath', () => core.values('', full.xpath('/a'))],
])('it refuses %s, and names json-sluice/web', (_what, action) => {
  expect(action).toThrow("'json-sluice/web'");
});

test('a misspelled option is an error', () => {
  expect(() => core.selectSync('1', '$', { tkae: 1 })).toThrow("The nearest is 'take'");
});

test('each takes a plain query that the other has compiled', () => {
  expect(full.selectSync('[1,2]', core.compile('$[*]'), { where: '@ > 1' })).toEqual([{ value: 2 }]);
  expect(core.selectSync('[[1]]', full.compile('$..*', { nested: 'outermost' }))).toEqual([{ value: [1] }]);
});

test('explain says the same', () => {
  expect(core.compile({ a: '$.a[0]' }).explain()).toBe(full.compile({ a: '$.a[0]' }).explain());
});
