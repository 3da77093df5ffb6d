import { describe, expect, test } from 'vitest';
import { compile } from '../../../../lib/index.js';
import { afterDrop, extracted, selected, selectRun, soFar } from '../../../support/runs.js';

const ITEMS = JSON.stringify({ max: 3, items: Array.from({ length: 5000 }, (_, n) => ({ n })) });

describe.each(['buffered', 'exact'])('%s mode', (mode) => {
  test.each([
    ['$.items[?@.n<2].n', 10, [0, 1]],
    ['$.items[-2:].n', 30, [4998, 4999]],
    ['$.items[-1].n', 20, [4999]],
    ['$.items[?@.n==$.max].n', 11, [3]],
    ['$.items[2,0].n', 20, [2, 0]],
  ])('%s holds at most %i bytes, however long the array', (query, maxHeldBytes, values) => {
    expect(selected(ITEMS, query, { mode, limits: { maxHeldBytes } })).toMatchObject({ values, error: undefined });
  });

  test.each(['$.items[::-1]', '$.items[?@.n==$.absent]', '$.items[?count($..n)>1]'])('%s meets a limit', (query) => {
    expect(selected(ITEMS, query, { mode, limits: { maxHeldBytes: 1000 } }).error.limit).toBe('maxHeldBytes');
  });

  test('a candidate is answered as soon as it ends', () => {
    expect(soFar(selectRun('$[?@.a].b', { mode }), '[{"b":1,"a":0},{"b":2}, {"a":0,"b":3}')).toEqual([
      { value: 1 },
      { value: 3 },
    ]);
  });

  test('a candidate waits for a value of $ that comes later', () => {
    const run = selectRun('$.a[?@>$.min]', { mode });
    expect(soFar(run, '{"a":[1,5],')).toEqual([]);
    expect([...soFar(run, '"min":2}'), ...[...run.end()].flat()]).toEqual([{ value: 5 }]);
  });

  test('extract keeps digits, escapes and member order', () => {
    expect(extracted('[{"2":1.10, "1":"\\u0061"}]', "$[?@['1']=='a']", { mode }).text).toBe(
      '{"2":1.10,"1":"\\u0061"}\n',
    );
  });

  test('drop lets nothing undecided through when the input breaks off', () => {
    expect(afterDrop('[{"n":1},{"s":"secret","private":tr', '$[?@.private]', { mode }).text).toBe('[{"n":1}');
  });
});

test.each([
  [
    '$.items[?@.price<10].name',
    /finds: \$\.items\[\*\]\.name\n.*reads: \$\.items\[\*\]\.price\n.*in each \$\.items\[\*\]/,
  ],
  ['$.log[-2:]', /holds: the matches in the last 2 elements/],
  ['$.a[?@==$.b]', /holds: \$\.b, and all that is found before it/],
  ['$.a[?$..b]', /holds: all that is read and found in \$, until it ends/],
  ['$.a[*]', /holds: nothing/],
])('explain() says what %s holds and why', (query, text) => {
  expect(compile(query, { mode: 'buffered' }).explain()).toMatch(text);
});

test.each([
  ['$.rows[?$.hide == true]', '{"hide":false,"hide":true,"rows":["SECRET"]}'],
  ['$.rows[?$.hide == true]', '{"hide":0,"h\\u0069de":true,"rows":["SECRET"]}'],
  ['$[?@.hide == true]', '[{"hide":true,"s":"SECRET","hide":false}]'],
  ['$[?!@.acl.open]', '[{"acl":{"open":1},"acl":{},"s":"SECRET"}]'],
])('drop %s stops at a repeated name in %s', (query, input) => {
  const { text, error } = afterDrop(input, query, { mode: 'buffered' });
  expect([text.includes('SECRET'), error.code]).toEqual([false, 'REPEATED_NAME']);
});

test('drop lets a name repeat with the same value', () => {
  const input = '{"n":1,"n":1,"rows":[{"n":1,"n":1},{"n":2}]}';
  expect(afterDrop(input, '$.rows[?@.n == $.n]', { mode: 'buffered' }).text).toBe('{"n":1,"n":1,"rows":[{"n":2}]}');
});

test.each([
  ['$..a', { nested: 'all' }, (members) => `{"a":{${members.map((name) => `${name}:{"a":1}`)}}}`],
  ['$.a[?@ == $.late]', { mode: 'buffered' }, (members) => `{"a":{${members.map((name) => `${name}:1`)}}}`],
])('the names on the paths of what waits for %s are charged', (query, options, make) => {
  const input = make(Array.from({ length: 100 }, (_, i) => `"${i}${'x'.repeat(5000)}"`));
  expect(extracted(input, query, { ...options, paths: true, limits: { maxIndexBytes: 100_000 } }).error.limit).toBe(
    'maxIndexBytes',
  );
});
