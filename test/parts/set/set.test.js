import fc from 'fast-check';
import { expect, test } from 'vitest';
import { files } from '../../../dist/files.js';
import { chunkings, documents, valueOfNode } from '../../support/documents.js';
import { saved, TINY } from '../../support/files.js';
import { patched, patches } from '../../support/patches.js';
import { extracted, selected } from '../../support/runs.js';

test('it agrees with a merge patch over parsed values, however the input is cut', () => {
  fc.assert(
    fc.property(documents({ uniqueNames: true }), patches, chunkings, ({ root, bytes }, set, sizes) => {
      const { values, error } = selected(bytes, '$.*', { set }, sizes);
      const expected = (root.children ?? []).map((child) => patched(valueOfNode(child), set));
      expect([JSON.stringify(values), error]).toEqual([JSON.stringify(expected), undefined]);
    }),
  );
});

test.each([
  [
    '{"id":12345678901234567890,"p":1.50,"\\u0061":1}',
    { b: '@.id' },
    '{"id":12345678901234567890,"p":1.50,"\\u0061":1,"b":12345678901234567890}',
  ],
  ['{"a":1,"b":2}', { a: '@.b', b: '@.a' }, '{"a":2,"b":1}'],
  ['{"a":1,"b":2,"\\u0061":3}', { a: null }, '{"b":2}'],
  ['{"a":1,"b":2,"a":3}', { a: '0' }, '{"a":0,"b":2}'],
  ['{"a":1}', { a: '@.missing', b: { c: '@.missing' } }, '{"a":1}'],
  ['[1]', { a: '1' }, '[1]'],
])('%s with %j', (input, set, expected) => {
  expect(extracted(input, '$', { set, output: 'ndjson' }).text).toBe(`${expected}\n`);
});

test('a sort sees the members that have been set', () => {
  const { values } = selected('[{"a":1},{"a":3},{"a":2}]', '$[*]', { set: { b: '0 - @.a' }, sort: 'b', take: 2 });
  expect(values).toEqual([
    { a: 3, b: -3 },
    { a: 2, b: -2 },
  ]);
});

test('threads give what one thread gives', async () => {
  const records = Array.from({ length: 3000 }, (_, id) => ({ id, old: `n${id}` }));
  const path = saved(records.map((record) => `${JSON.stringify(record)}\n`).join(''), 'log.ndjson');
  const options = { set: { name: 'lookup($names, @.id)', old: null }, variables: { names: { 7: 'seven' } } };
  const found = [];
  for await (const value of files(path, { ...TINY, threads: 2 }).values('$', options)) found.push(value);
  expect(found).toEqual(records.map(({ id }) => (id === 7 ? { id, name: 'seven' } : { id })));
});

test.each([{ set: {} }, { set: { a: 1 } }, { set: ['a'] }, { set: { a: '1' }, fields: ['a'] }])(
  '%j is refused',
  (options) => {
    expect(() => selected('{}', '$', options)).toThrow(TypeError);
  },
);
