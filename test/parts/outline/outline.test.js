import fc from 'fast-check';
import { expect, test } from 'vitest';
import { outline, selectSync } from '../../../lib/index.js';
import { chunkings, documents, valueOfNode } from '../../support/documents.js';
import { cut } from '../../support/runs.js';

test('each value is counted once, at its path and with its type', async () => {
  const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
  await fc.assert(
    fc.asyncProperty(fc.array(documents(), { maxLength: 3 }), chunkings, async (all, sizes) => {
      const rows = new Map();
      const visit = (node, path) => {
        const row = rows.get(path) ?? rows.set(path, { count: 0, types: {} }).get(path);
        const type = typeOf(valueOfNode(node));
        row.count++;
        row.types[type] = (row.types[type] ?? 0) + 1;
        for (const child of node.children ?? []) visit(child, path + JSON.stringify([node.isArray || child.label]));
      };
      for (const { root } of all) visit(root, '');
      const found = await outline(cut(all.map(({ bytes }) => bytes).join(' '), sizes), { input: 'concat' });
      const summary = ({ count, types }) => JSON.stringify([count, Object.entries(types).sort()]);
      expect(found.map(summary).sort()).toEqual([...rows.values()].map(summary).sort());
    }),
  );
});

test('paths are queries, in order of first appearance below their parent', async () => {
  const input = '{"b":{"it\'s":1},"a":[true]} {"\\u0062":{"\\n":null}}';
  const paths = (await outline(input, { input: 'concat' })).map(({ path }) => path);
  expect(paths).toEqual(['$', '$.b', "$.b['it\\'s']", "$.b['\\n']", '$.a', '$.a[*]']);
  expect(paths.map((path) => selectSync(input, path, { input: 'concat' }).length)).toEqual([2, 2, 1, 1, 1, 1]);
});

test('names that are ids take flat memory, at every level', async () => {
  const byId = (count, from, make) => `{${Array.from({ length: count }, (_, i) => `"k${from + i}":${make(i)}`)}}`;
  const input = byId(5000, 0, (i) => byId(3, i * 3, () => '{"ok":1}'));
  const rows = await outline(input, { limits: { maxIndexBytes: 2e6 } });
  expect(rows.map(({ path, count }) => [path, count])).toEqual([
    ['$', 1],
    ['$.*', 5000],
    ['$.*.*', 15_000],
    ['$.*.*.ok', 15_000],
  ]);
});

test('too many paths meet a limit, and bad input is an error', async () => {
  await expect(outline('[[[[[1]]]]]', { limits: { maxIndexBytes: 2000 } })).rejects.toMatchObject({
    limit: 'maxIndexBytes',
  });
  await expect(outline('{"a":')).rejects.toMatchObject({ code: 'TRUNCATED_INPUT' });
});
