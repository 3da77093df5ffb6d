import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chunkings, compact, documents, valueOfNode } from '../../support/documents.js';
import { outermost, walk } from '../../support/oracle.js';
import { patched, patches } from '../../support/patches.js';
import { lowLatencyQueries } from '../../support/queries.js';
import { afterEdit, editRun, everySize, soFar } from '../../support/runs.js';

const TESTS = {
  '@.a': (value) => !Array.isArray(value) && value?.a !== undefined,
  'type(@) != "string"': (value) => typeof value !== 'string',
};
const changes = fc
  .record({ where: fc.constantFrom(...Object.keys(TESTS)), set: patches }, { requiredKeys: [] })
  .filter(({ where, set }) => where || set);

/** Gives a list of one value, or of none. */
function edited(node, matches, { where, set }) {
  const value = valueOfNode(node);
  if (matches.includes(node)) return where && !TESTS[where](value) ? [] : [set ? patched(value, set) : value];
  const children = node.children?.flatMap((child) =>
    edited(child, matches, { where, set }).map((each) => [child.label, each]),
  );
  return [children ? (node.isArray ? children.map(([, each]) => each) : Object.fromEntries(children)) : value];
}

test('it agrees with a plain model, for documents and feeds, however the input is cut', () => {
  const feeds = fc.array(documents({ uniqueNames: true }), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(
      feeds,
      fc.oneof(lowLatencyQueries(), fc.constant({ text: '$', segments: [] })),
      changes,
      chunkings,
      (records, query, change, sizes) => {
        const input = records.map(({ root }) => `${compact(root)}\n`).join('');
        const expected = records.map(({ root }) => edited(root, outermost(walk(root, query)), change));
        const options = { ...change, nested: 'outermost' };
        const feed = afterEdit(input, query.text, { ...options, input: 'ndjson' }, sizes);
        expect([
          feed.text
            .split('\n')
            .slice(0, -1)
            .map((line) => JSON.parse(line)),
          feed.error,
        ]).toEqual([expected.flat(), undefined]);
        expect(JSON.parse(afterEdit(records[0].bytes, query.text, options, sizes).text)).toEqual(
          expected[0][0] ?? null,
        );
      },
    ),
  );
});

test('what is not edited is copied as it is written', () => {
  const input = '{"total":12345678901234567890,"items":[{"a":1.0},{"a":2,"\\u00e9":1E2},{"a":0}],"next":"\\/x"}';
  for (const sizes of everySize(input)) {
    expect(afterEdit(input, '$.items[*]', { where: '@.a > 1', set: { b: '1' } }, sizes).text).toBe(
      '{"total":12345678901234567890,"items":[{"a":2,"\\u00e9":1E2,"b":1}],"next":"\\/x"}',
    );
  }
});

test('an event keeps its name and id, and a removed one leaves its id', () => {
  const input = 'event: a\nid: 1\ndata: {"n":1}\n\nevent: b\nid: 2\ndata: {"n":2}\n\nevent: c\ndata: {"n":0}\n\n';
  for (const sizes of everySize(input)) {
    expect(afterEdit(input, '$', { input: 'sse', where: '@.n > 1', fields: ['n'] }, sizes).text).toBe(
      'id: 1\n\nevent: b\nid: 2\ndata: {"n":2}\n\n',
    );
  }
});

test('a fault ends the output, and nothing of an undecided match is in it', () => {
  const input = '{"items":[{"ok":true},{"secret":"SECRET","ok":tru}]}';
  for (const sizes of everySize(input)) {
    const { text, error } = afterEdit(input, '$.items[*]', { where: '@.ok == true' }, sizes);
    expect([text.replace(/,$/, ''), error.name]).toEqual(['{"items":[{"ok":true}', 'InputError']);
  }
});

test('only one match is held, and it leaves when it has ended', () => {
  const options = { set: { b: '1' }, limits: { maxHeldBytes: 20_000 } };
  const input = JSON.stringify({ blob: 'x'.repeat(200_000), items: Array(20_000).fill({ a: 1 }) });
  expect(JSON.parse(afterEdit(input, '$.items[*]', options, [1000]).text).items).toEqual(
    Array(20_000).fill({ a: 1, b: 1 }),
  );
  expect(Buffer.concat(soFar(editRun('$[*]', options), '[{"a":1},{"a"')).toString()).toMatch(/^\[\{"a":1,"b":1\},?$/);
});

test.each([{}, { where: '@.a', take: 1 }, { where: '@.a', nested: 'all' }, { group: ['a'] }])(
  '%j is refused',
  (options) => {
    expect(() => editRun('$[*]', options)).toThrow(TypeError);
  },
);
