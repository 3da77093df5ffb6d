import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jpath, keep, selectSync } from '../../../lib/index.js';
import { chunkings, compact, documents } from '../../support/documents.js';
import { jpathQueries, resultsOf, treeOf } from '../../support/jpath.js';
import { dropped, kept } from '../../support/oracle.js';
import { afterDrop, afterKeep, extracted, selectRun, soFar, thrownBy } from '../../support/runs.js';
import { inDocumentOrder } from '../../support/semantics.js';

const valuesAt = (nodes) => inDocumentOrder([...nodes].map(({ value }) => value));
const linesOf = (texts) => texts.map((text) => `${text}\n`).join('');

test('a query gives what Figure 3 does, also as where and in keep and drop', () => {
  fc.assert(
    fc.property(documents(), jpathQueries, chunkings, ({ root, bytes }, query, sizes) => {
      const nodes = valuesAt(resultsOf(query, treeOf(root)));
      const compiled = jpath(query.text);
      const { text, error } = extracted(bytes, compiled, { paths: true }, sizes);
      const expected = nodes.map((node) => `{"path":${JSON.stringify(node.path)},"value":${compact(node)}}`);
      expect({ text, error }).toEqual({ text: linesOf(expected) });
      expect(extracted(bytes, '$', { where: compiled }, sizes).text !== '').toBe(nodes.length > 0);
      expect(afterKeep(bytes, compiled, {}, sizes).text).toBe(compact(kept(root, nodes)));
      if (nodes.includes(root)) return;
      const redacted = afterDrop(bytes, compiled, {}, sizes);
      if (redacted.error?.code !== 'REPEATED_NAME') expect(redacted.text).toBe(compact(dropped(root, nodes)));
    }),
  );
});

test('a cut gives the fragments of Appendix A', () => {
  function fragment(node, targets) {
    if (targets.includes(node)) return compact(node);
    const parts = (node.children ?? []).map((child) => [child, fragment(child, targets)]).filter(([, text]) => text);
    if (parts.length === 0) return undefined;
    if (node.isArray && parts.length === node.children.length) return `[${parts.map(([, text]) => text)}]`;
    return `{${parts.map(([child, text]) => `"${child.spelling ?? child.label}":${text}`)}}`;
  }
  fc.assert(
    fc.property(documents(), jpathQueries, jpathQueries, chunkings, ({ root, bytes }, first, second, sizes) => {
      const tops = [...resultsOf(first, treeOf(root))].sort((a, b) => a.value.start - b.value.start);
      const expected = tops.map((top) =>
        fragment(top.value, valuesAt(top.children.flatMap((child) => [...resultsOf(second, child)]))),
      );
      const { text, error } = extracted(bytes, jpath(`${first.text}!${second.text}`), {}, sizes);
      expect({ text, error }).toEqual({ text: linesOf(expected.filter(Boolean)) });
    }),
  );
});

test.each([
  ['/a/ | /b', '{"a":[1,{"c":2},', [1, { c: 2 }]],
  ['/a/?/c', '{"a":[{"c":2},', [2]],
  ['/a/?', '{"a":{"x":true,', [true]],
  ['(/*)/c', '{"a":{"b":[{"c":2},', [2]],
])('%s streams', (text, input, expected) => {
  expect(soFar(selectRun(jpath(text), {}), input).map(({ value }) => value)).toEqual(expected);
});

test.each([
  ['^ takes a group', '^(/a) /b', [2]],
  ['^ takes the rest of its sequence', '^/a /x | /b', [2]],
  ['& binds tighter than |', '/a | /b & /a', [1]],
  ['a word has dots and dashes', '/x.y-z', [3]],
])('%s', (_what, text, expected) => {
  expect(selectSync('{"a":1,"b":2,"x.y-z":3}', jpath(text)).map(({ value }) => value)).toEqual(expected);
});

test('a matcher may itself run a query', () => {
  const matchers = { odd: (label) => selectSync(`[[0],[${JSON.stringify(label)}]]`, '$[1][0]')[0].value % 2 === 1 };
  expect(extracted('[{"n":1},{"n":2},{"n":3}]', jpath('//n/@odd', { matchers })).text).toBe('1\n3\n');
});

test('drop leaves null for a root that it selects', () => {
  expect(afterDrop('{"a":1}\n{"b":1}\n', jpath('^/a'), { input: 'ndjson' }).text).toBe('null\n{"b":1}\n');
});

test.each([
  ['', 0],
  ['/a |', 4],
  ['(/a', 3],
  ['(/a!b)', 3],
  ['/a)', 2],
  ['/@toString', 1],
  ['/~"(a)\\\\1"', 1],
  ['/<true', 2],
  ['$.a', 0],
])('%j is refused at %i', (text, position) => {
  expect(thrownBy(() => jpath(text))).toMatchObject({ name: 'QueryError', position });
});

test('a cut does not go with keep', () => {
  expect(() => keep(jpath('/a!b'))).toThrow(TypeError);
});

test.each([
  ['stars and intersections', `${'(('.repeat(20)}/${')* & (/*))'.repeat(20)}/x`],
  ['stars', `${'(/'.repeat(40)}${')*'.repeat(40)}/x`],
  ['snaps', `${'(/*)^('.repeat(25)}/x${')'.repeat(25)}`],
  ['snaps in stars', `${'(^('.repeat(20)}/x${') /)*/y'.repeat(20)}`],
])('nested %s end', (_what, text) => {
  expect(selectSync(`${'{"a":'.repeat(60)}1${'}'.repeat(60)}`, jpath(text))).toEqual([]);
});
