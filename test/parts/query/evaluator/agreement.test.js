// The buffering modes against json-p3, an independent implementation of RFC 9535.

import fc from 'fast-check';
import { jsonpath } from 'json-p3';
import { expect, test } from 'vitest';
import { chunkings, compact, documents, valueOfNode } from '../../../support/documents.js';
import { dropped, kept, nodeAt, outermost } from '../../../support/oracle.js';
import { anyQueries } from '../../../support/queries.js';
import { afterDrop, afterKeep, extracted, selected } from '../../../support/runs.js';

const inputs = documents({ uniqueNames: true });
const validations = fc.constantFrom('all', 'matches');
const lists = fc.array(anyQueries(), { minLength: 1, maxLength: 3 });

const reference = (root, { text }) =>
  jsonpath.query(text, valueOfNode(root)).nodes.map(({ location }) => nodeAt(root, location));
const located = (node) => ({ value: valueOfNode(node), path: node.path, start: node.start, end: node.end });

/** Where buffered mode does not promise the RFC's order and repeats, it gives each node once, in document order. */
function expected(root, query, mode) {
  const nodes = reference(root, query);
  const names = ({ selectors }) => selectors.filter(({ text }) => text.startsWith('"')).length;
  const isList = mode === 'exact' || query.segments.every((segment) => !segment.descendant && names(segment) < 2);
  return isList ? nodes : [...new Set(nodes)].sort((a, b) => a.start - b.start);
}

test.each(['exact', 'buffered'])('%s mode: values, paths and offsets', (mode) => {
  fc.assert(
    fc.property(inputs, anyQueries(), validations, chunkings, ({ root, bytes }, query, validate, sizes) => {
      const { matches, error } = selected(bytes, query.text, { mode, validate, paths: true, offsets: true }, sizes);
      expect({ matches, error }).toEqual({ matches: expected(root, query, mode).map(located) });
    }),
  );
});

test.each(['exact', 'buffered'])('%s mode: the text of the outermost matches', (mode) => {
  fc.assert(
    fc.property(inputs, anyQueries(), chunkings, ({ root, bytes }, query, sizes) => {
      const { text, error } = extracted(bytes, query.text, { mode, nested: 'outermost', output: 'array' }, sizes);
      expect({ text, error }).toEqual({
        text: `[${outermost(expected(root, query, mode))
          .map(compact)
          .join()}]`,
      });
    }),
  );
});

test.each(['exact', 'buffered'])('%s mode: named queries on two records', (mode) => {
  fc.assert(
    fc.property(inputs, inputs, lists, chunkings, (first, second, queries, sizes) => {
      const named = Object.fromEntries(queries.map(({ text }, i) => [`q${i}`, text]));
      const input = `${first.bytes} ${second.bytes}`;
      const { matches, error } = selected(input, named, { mode, input: 'concat', paths: true }, sizes);
      expect(error).toBeUndefined();
      for (const [i, query] of queries.entries()) {
        const nodes = [first, second].flatMap(({ root }) => expected(root, query, mode));
        const found = matches.filter((match) => match.query === `q${i}`);
        expect(found.map(({ path, value }) => [path, value])).toEqual(
          nodes.map((node) => [node.path, valueOfNode(node)]),
        );
      }
    }),
  );
});

test('keep and drop', () => {
  fc.assert(
    fc.property(inputs, lists, chunkings, ({ root, bytes }, queries, sizes) => {
      const nodes = queries.flatMap((query) => reference(root, query));
      const paths = queries.map(({ text }) => text);
      expect(afterKeep(bytes, paths, { mode: 'buffered' }, sizes)).toMatchObject({
        text: compact(kept(root, nodes)),
        error: undefined,
      });
      expect(afterDrop(bytes, paths, { mode: 'buffered' }, sizes)).toMatchObject({
        text: compact(dropped(root, nodes)),
        error: undefined,
      });
    }),
  );
});

test.each(['exact', 'buffered'])('%s mode: input that breaks off gives only matches of the whole', (mode) => {
  const containers = inputs.filter(({ root }) => root.children);
  fc.assert(
    fc.property(containers, anyQueries(), fc.nat(), chunkings, ({ root, bytes }, query, where, sizes) => {
      const { matches, error } = selected(
        bytes.subarray(0, where % root.end),
        query.text,
        { mode, paths: true, offsets: true },
        sizes,
      );
      expect(error.code).toBe('TRUNCATED_INPUT');
      expect(reference(root, query).map(located)).toEqual(expect.arrayContaining(matches));
    }),
  );
});
