// What the reference implementation of agreement.test.js cannot judge.

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compile, selectSync } from '../../../../lib/index.js';
import { extracted, selected, selectRun } from '../../../support/runs.js';

const mode = 'exact';
const chain = (depth) => `${'['.repeat(depth)}${']'.repeat(depth)}`;

test.each([
  ['$[?@==9007199254740993]', '[9007199254740992,9007199254740993]', '[9007199254740993]'],
  ['$[?@>9007199254740992]', '[9007199254740992,9007199254740993]', '[9007199254740993]'],
  ['$[?@==100]', '[1e2,100.0,"100"]', '[1e2,100.0]'],
  ['$[?@==0]', '[-0,false,null]', '[-0]'],
  ["$[?@>'\uffff']", '["🚀","\ue000"]', '["🚀"]'],
  ['$[?length(@)==1]', '["🚀","\\ud83d\\ude80","ab",1]', '["🚀","\\ud83d\\ude80"]'],
  ['$[?@.a==@.b].a', '[{"a":{"x":1,"y":[2]},"b":{"\\u0079":[2.0],"x":1}},{"a":[1,2],"b":[2,1]}]', '[{"x":1,"y":[2]}]'],
  ['$.a[?@[?@==$.n]]', '{"a":[[1],[2]],"n":2}', '[[2]]'],
  ["$[?match(@,'1')]", '[1,"1"]', '["1"]'],
  ['$[?match(@.s,@.p)].s', '[{"s":"a","p":"("},{"s":"b","p":"."}]', '["b"]'],
])('%s on %s', (query, input, expected) => {
  expect(extracted(input, query, { mode, output: 'array' }).text).toBe(expected);
});

describe('patterns', () => {
  const passes = (name, pattern, text) =>
    selected(JSON.stringify([[text, pattern]]), `$[?${name}(@[0],@[1])]`, { mode }).values.length === 1;

  test('match and search agree with RegExp where the two languages are the same', () => {
    const { pattern } = fc.letrec((tie) => ({
      atom: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom('a', 'b', '🚀', '.', '[ab]', '[^a]', '[a-c]', '\\p{Lu}', '\\.'),
        tie('pattern').map((inner) => `(${inner})`),
      ),
      piece: fc
        .tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '{2}', '{0,2}', '{1,}'))
        .map((parts) => parts.join('')),
      pattern: fc
        .array(fc.array(tie('piece'), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
        .map((branches) => branches.map((pieces) => pieces.join('')).join('|')),
    }));
    const text = fc.array(fc.constantFrom('a', 'b', 'C', '.', '🚀'), { maxLength: 5 }).map((parts) => parts.join(''));
    fc.assert(
      fc.property(pattern, text, (source, subject) => {
        expect(passes('match', source, subject)).toBe(new RegExp(`^(?:${source})$`, 'u').test(subject));
        expect(passes('search', source, subject)).toBe(new RegExp(source, 'u').test(subject));
      }),
    );
  });

  test.each(['\\d', '(?:1)', '1*?', '(1)\\1', '[1', '1{2,1}', '\\p{Greek}'])(
    '%s is no I-Regexp, and matches nothing',
    (pattern) => {
      expect(passes('search', pattern, '11α')).toBe(false);
    },
  );

  test('a dot stops at line breaks only', () => {
    expect(['\n', '\r', '\u2028'].map((text) => passes('match', '.', text))).toEqual([false, false, true]);
  });

  test('a pattern that would backtrack for ages ends', () => {
    expect(passes('match', '(a*)*(a|aa)+b', 'a'.repeat(50_000))).toBe(false);
  });

  test('the answer is right while states are forgotten and made again', () => {
    const text = Array.from({ length: 30_000 }, (_, i) => i.toString(2))
      .join('')
      .slice(0, 60_000);
    for (const ending of ['1'.padEnd(21, '0'), '0'.repeat(21)]) {
      expect(passes('match', '[01]*1[01]{20}', text + ending)).toBe(ending[0] === '1');
    }
  });

  test('work is bounded by the size of the input, and anew in each call', () => {
    const rows = (count) => JSON.stringify(Array(count).fill('a'.repeat(2500)));
    const query = compile('$[?search(@, ".{0,4000}x")]', { mode });
    for (let i = 0; i < 6; i++) expect(selectSync(rows(1), query)).toEqual([]);
    expect(selected(rows(50), query).error.limit).toBe('maxPatternSteps');
  });

  test('a huge pattern meets a limit', () => {
    expect(selected('[["a","((a{99}){99}){99}"]]', '$[?match(@[0],@[1])]', { mode }).error.limit).toBe(
      'maxPatternSize',
    );
  });
});

describe('queries that a naive evaluator would never finish', () => {
  test('nested filters over descendants', () => {
    const query = `$${'..[?@'.repeat(30)}.absent${']'.repeat(30)}`;
    expect(selected(chain(200), query, { mode })).toMatchObject({ values: [], error: undefined });
  });

  test.each(['length($.big) > @', 'search($.text, "x") || @ < 0', '$.text < $.copy || @ < 0'])(
    '%s for many items',
    (test) => {
      const [big, text] = [Array(100_000).fill(1e6), 'a'.repeat(1e6)];
      const input = JSON.stringify({ big, text, copy: text, items: big });
      expect(selected(input, `$.items[?${test}]`, { mode })).toMatchObject({ values: [], error: undefined });
    },
  );

  test('long strings and names that differ only at their ends', () => {
    const long = (n) => `"${'x'.repeat(17_000)}${n}"`;
    const pair = (a, b) => `{"a":{${long(a)}:[${long(1)}]},"b":{${long(1)}:[${long(b)}]},"n":${a}${b}}`;
    expect(selected(`[${pair(1, 2)},${pair(1, 1)},${pair(2, 1)}]`, '$[?@.a==@.b].n', { mode }).values).toEqual([11]);
  });

  test('counting repeats', () => {
    const query = `$[?count(@${'[0,0]'.repeat(50)})==${2 ** 50}]`;
    expect(selected(chain(60), query, { mode }).values).toHaveLength(1);
  });

  test('repeats that lead nowhere', () => {
    expect(selected(chain(70), `$${'[0,0]'.repeat(60)}.absent`, { mode })).toMatchObject({
      values: [],
      error: undefined,
    });
  });

  test('2^60 repeats come out batch by batch', () => {
    const batches = selectRun(`$${'[0,0]'.repeat(60)}`, { mode }).whole(chain(61));
    const [first, second] = batches;
    expect([first[0], second.at(-1)]).toEqual([{ value: [] }, { value: [] }]);
    expect(first.length).toBeLessThan(100_000);
  });
});

test('a document deeper than the call stack is compared and searched', () => {
  const deep = chain(100_000);
  const options = { mode, limits: { maxDepth: Infinity } };
  expect(extracted(`[{"a":${deep},"b":${deep},"n":1}]`, '$[?@.a==@.b && count(@..*)>1].n', options).text).toBe('1\n');
});

test('the tape and the tables count against a limit', () => {
  const input = `[[${'0,'.repeat(10_000)}0]]`;
  expect(selected(input, '$[?count(@..*)>1]', { mode, limits: { maxIndexBytes: 10_000 } }).error.limit).toBe(
    'maxIndexBytes',
  );
});
