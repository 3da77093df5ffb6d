import fc from 'fast-check';
import { expect, test } from 'vitest';
import { drop, selectSync } from '../../../lib/index.js';
import { chunkings, compact, documents, valueOfNode } from '../../support/documents.js';
import { outermost, walk } from '../../support/oracle.js';
import { lowLatencyQueries } from '../../support/queries.js';
import { afterDrop, piped } from '../../support/runs.js';

test('each match becomes what the function gives, and all else stays as it is written', () => {
  const resultFor = (value, path) => (JSON.stringify(value).length % 3 === 0 ? undefined : [path, value]);
  // The function runs a query of its own, which takes the kernel's memory.
  const replace = (value, path) => selectSync('[1,{"a":2}]', '$..a').length && resultFor(value, path);
  const replaced = (node, matches) => {
    if (!matches.includes(node))
      return [{ ...node, children: node.children?.flatMap((each) => replaced(each, matches)) }];
    const text = JSON.stringify(resultFor(valueOfNode(node), node.path));
    return text ? [{ ...node, children: undefined, text }] : [];
  };
  fc.assert(
    fc.property(
      documents({ uniqueNames: true }),
      lowLatencyQueries({ minLength: 1 }),
      fc.boolean(),
      chunkings,
      ({ root, bytes }, query, isTested, sizes) => {
        const paths = isTested ? [query.text, '$[?@.absent]'] : query.text;
        const text = compact(replaced(root, outermost(walk(root, query)))[0]);
        expect(afterDrop(bytes, paths, { replace, mode: 'buffered' }, sizes)).toMatchObject({ text, error: undefined });
      },
    ),
  );
});

test('a match of a filter is replaced once it is decided', () => {
  const options = { mode: 'buffered', replace: ({ n }, path) => `${path}:${n}` };
  expect(afterDrop('{"a":{"n":1,"x":0},"b":{"n":2}}', '$[?@.x == 0]', options, [3]).text).toBe(
    '{"a":"a:1","b":{"n":2}}',
  );
});

test('the value is built under numbers, and a bigint is written back exactly', () => {
  const input = '{"a":[12345678901234567890,1.50]}';
  const replace = ([id, price]) => ({ id: id + 1n, price, gone: undefined, at: new Date(0) });
  expect(afterDrop(input, '$.a', { numbers: 'bigint', replace }).text).toBe(
    '{"a":{"id":12345678901234567891,"price":1.5,"at":"1970-01-01T00:00:00.000Z"}}',
  );
  expect(afterDrop(input, '$.a[1]', { numbers: 'string', replace: (text) => text }).text).toContain('"1.50"');
});

test('the value counts against maxHeldBytes', () => {
  const options = { replace: () => 0, limits: { maxHeldBytes: 50 } };
  expect(afterDrop(`[${Array(20).fill('"0123456789"')}]`, '$[*]', options).error).toBeUndefined();
  expect(afterDrop(`["${'x'.repeat(99)}"]`, '$[*]', options)).toMatchObject({
    text: '[',
    error: { limit: 'maxHeldBytes' },
  });
});

test.each([
  ['throws', () => JSON.parse('?'), SyntaxError],
  ['throws undefined', () => (function* () {})().throw(undefined), Error],
  ['rejects', async () => JSON.parse('?'), TypeError],
  ['hides a promise', (value) => ({ value: Promise.resolve(value) }), TypeError],
  ['gives a function', () => String, TypeError],
])('if the function %s, the stream fails and has nothing of the match', async (_, replace, type) => {
  for (const paths of ['$.p', '$[?@ == "SECRET"]']) {
    const { items, error } = await piped(drop(paths, { replace, mode: 'buffered' }), ['{"a":1,"p":"SECRET","z":2}']);
    expect([Buffer.concat(items).toString(), error]).toEqual(['{"a":1', expect.any(type)]);
  }
});
