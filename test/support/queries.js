// Random queries. A query is { text, segments }, and a selector is { text }, with `accepts(label)` if labels decide it.

import fc from 'fast-check';
import { name } from './documents.js';

const wildcard = fc.constant({ text: '*', accepts: () => true });
const nameSelector = name.map((wanted) => ({ text: JSON.stringify(wanted), accepts: (label) => label === wanted }));

const slice = (start, end, step) => ({
  text: end === start + 1 ? `${start}` : `${start}:${end ?? ''}:${step}`,
  accepts: (label) =>
    typeof label === 'number' && label >= start && label < (end ?? Infinity) && (label - start) % step === 0,
});
const small = fc.nat(3);
const step = fc.integer({ min: 1, max: 3 });

const lowLatencySelectors = fc.oneof(
  { arbitrary: fc.tuple(wildcard), weight: 3 },
  { arbitrary: fc.tuple(nameSelector), weight: 3 },
  fc.uniqueArray(nameSelector, { minLength: 2, maxLength: 3, selector: ({ text }) => text }),
  fc.tuple(small, fc.option(fc.nat(6), { nil: undefined, freq: 3 }), step).map((bounds) => [slice(...bounds)]),
  fc
    .tuple(nameSelector, small, small, step)
    .map(([named, i, gap, by]) => [slice(i, i + 1, 1), named, slice(i + 1 + gap, undefined, by)]),
);

function queriesOf(selectors, { minLength = 0, maxLength = 3, root = '$' } = {}) {
  const segment = fc.record({ descendant: fc.constantFrom(false, false, true), selectors });
  return fc.array(segment, { minLength, maxLength }).map((segments) => {
    const text =
      root + segments.map((s) => `${s.descendant ? '..' : ''}[${s.selectors.map((one) => one.text).join()}]`).join('');
    return { text, segments, [fc.toStringMethod]: () => text };
  });
}

export const lowLatencyQueries = (options) => queriesOf(lowLatencySelectors, options);

const signed = fc.integer({ min: -3, max: 3 });
const bound = fc.option(signed, { nil: '', freq: 3 });
const singular = (roots) =>
  fc
    .tuple(
      fc.constantFrom(...roots),
      fc.array(
        fc.oneof(
          nameSelector.map(({ text }) => text),
          fc.constantFrom(0, 1, -1),
        ),
        { maxLength: 2 },
      ),
    )
    .map(([root, labels]) => root + labels.map((label) => `[${label}]`).join(''));
const literal = fc.constantFrom('0', '1', '1.5', '2', "'a'", "'b'", 'true', 'null');
const operator = fc.constantFrom('==', '==', '!=', '<', '<=', '>', '>=');

const FILTER_DEPTH = 2;

function anySelectors(depth) {
  const plain = [
    wildcard,
    nameSelector,
    signed.map((index) => ({ text: `${index}` })),
    fc.tuple(bound, bound, bound).map((bounds) => ({ text: bounds.join(':') })),
  ];
  const selector = depth === 0 ? fc.oneof(...plain) : fc.oneof(...plain, { arbitrary: filters(depth - 1), weight: 3 });
  return fc.oneof({ arbitrary: fc.tuple(selector), weight: 3 }, fc.array(selector, { minLength: 2, maxLength: 3 }));
}

function filters(depth) {
  const inner = (root) => queriesOf(anySelectors(depth), { maxLength: 2, root }).map(({ text }) => text);
  // In a filter inside a filter, the reference implementation takes $ for the outer filter's current node.
  const roots = depth === FILTER_DEPTH - 1 ? ['@', '@', '@', '@', '@', '$', '$[0]', '$.a'] : ['@'];
  const query = fc.oneof(...roots.map(inner));
  // Inside a call, the reference implementation cannot parse a selector that follows a filter.
  const argument = query.filter((text) => !/\?.*,/.test(text));
  const comparable = fc.oneof(
    { arbitrary: singular(roots), weight: 3 },
    { arbitrary: literal, weight: 2 },
    argument.map((text) => `count(${text})`),
    argument.map((text) => `value(${text})`),
  );
  const test = fc.oneof(
    query,
    fc.tuple(comparable, operator, comparable).map((parts) => parts.join('')),
  );
  return fc
    .oneof(
      { arbitrary: test, weight: 3 },
      test.map((text) => `!(${text})`),
      fc.tuple(test, fc.constantFrom('&&', '||'), test).map((parts) => parts.join('')),
    )
    .map((text) => ({ text: `?${text}` }));
}

/** A logical expression, as `where` takes it. */
export const anyTests = () => filters(FILTER_DEPTH - 1).map(({ text }) => text.slice(1));

/** A field's query that starts at the match. */
export const ownFields = () =>
  fc.oneof(
    singular(['@']),
    queriesOf(anySelectors(1), { maxLength: 2, root: '@' }).map(({ text }) => text),
  );

/** Any of RFC 9535, but for the functions on strings, in which the reference implementation departs from it. */
export const anyQueries = (options) => queriesOf(anySelectors(FILTER_DEPTH), { minLength: 1, ...options });
