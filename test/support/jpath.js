// Random JPath, and Figure 3 of its paper as it stands. A query is { kind, text }, with its parts or its matcher.

import fc from 'fast-check';
import { name } from './documents.js';

/** Appendix B. `value` is the document's node that a result stands for. */
export function treeOf(value) {
  const leaf = () => ({ value, label: JSON.parse(value.text), children: [], isLeaf: true });
  return { value, label: value.label, children: value.children?.map(treeOf) ?? [leaf()] };
}

export function resultsOf(query, node) {
  const [first, second] = query.parts ?? [];
  switch (query.kind) {
    case 'matcher':
      return new Set(query.accepts(node) ? [node] : []);
    case 'child':
      return new Set(node.children);
    case 'sequence':
      return new Set([...resultsOf(first, node)].flatMap((each) => [...resultsOf(second, each)]));
    case 'or':
      return new Set([...resultsOf(first, node), ...resultsOf(second, node)]);
    case 'and': {
      const others = resultsOf(second, node);
      return new Set([...resultsOf(first, node)].filter((each) => others.has(each)));
    }
    case 'snap':
      return new Set(resultsOf(first, node).size > 0 ? [node] : []);
    default: {
      const reached = new Set([node]);
      for (const each of reached) for (const next of resultsOf(first, each)) reached.add(next);
      return reached;
    }
  }
}

const matcher = (text, accepts) => ({ kind: 'matcher', text, accepts });
const labelled = (wanted) => matcher(JSON.stringify(wanted), ({ label }) => label === wanted);
const CHILD = { kind: 'child', text: '/' };

const matchers = fc.oneof(
  { arbitrary: name.map(labelled), weight: 3 },
  fc.constantFrom(0, 1, 1.5, true, null).map(labelled),
  fc.constantFrom(
    matcher('?', () => true),
    matcher('()', () => true),
    matcher('>0', ({ label }) => typeof label === 'number' && label > 0),
    matcher('<="b"', ({ label }) => typeof label === 'string' && label <= 'b'),
    matcher('~"^a"', ({ label }) => typeof label === 'string' && label.startsWith('a')),
    matcher('IsString', ({ label }) => typeof label === 'string'),
    matcher('IsNumeric', ({ label }) => typeof label === 'number'),
    matcher('IsNull', ({ label }) => label === null),
    matcher('IsLeaf', ({ isLeaf }) => isLeaf),
    matcher('IsArray', ({ value }) => value.isArray),
    matcher('IsObject', ({ value }) => value.isArray === false),
  ),
);

const SIGNS = { sequence: ' ', or: '|', and: '&' };
const join = (kind, ...parts) => ({ kind, parts, text: `(${parts.map(({ text }) => text).join(SIGNS[kind])})` });

function queries(depth) {
  const step = matchers.map((each) => join('sequence', CHILD, each));
  if (depth === 0) return fc.oneof(fc.constant(CHILD), fc.constant(CHILD), step, step, matchers);
  const part = queries(depth - 1);
  return fc.oneof(
    part,
    fc.tuple(part, part).map((parts) => join('sequence', ...parts)),
    fc.tuple(fc.constantFrom('sequence', 'or', 'and'), part, part).map((args) => join(...args)),
    part.chain((body) =>
      fc.constantFrom(
        { kind: 'star', parts: [body], text: `(${body.text}*)` },
        { kind: 'snap', parts: [body], text: `(^(${body.text}))` },
      ),
    ),
  );
}

export const jpathQueries = queries(3).map((query) => ({ ...query, [fc.toStringMethod]: () => query.text }));
