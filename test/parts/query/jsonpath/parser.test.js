import { describe, expect, test } from 'vitest';
import { compile, normalizedPath, QueryError, selectSync } from '../../../../lib/index.js';
import { thrownBy } from '../../../support/runs.js';

describe('a syntax error has its position, in any mode', () => {
  test.each([
    ['', 0],
    ['a.b', 0],
    [' $', 0],
    ['$.', 2],
    ['$.1', 2],
    ['$[', 2],
    ['$[1,]', 4],
    ['$[01]', 2],
    ['$[9007199254740992]', 2],
    ["$['\\q']", 3],
    ['$[?@.a=1]', 6],
    ['$[?@.*==1]', 3],
    ['$[?length(@)]', 3],
    ['$[?nope(@)]', 3],
    ['$[?count(1)==1]', 9],
    ['$[-1][', 6],
  ])('%j', (query, position) => {
    for (const mode of ['low-latency', 'exact']) {
      expect(thrownBy(() => compile(query, { mode }))).toMatchObject({
        code: 'QUERY_SYNTAX',
        position,
        rule: undefined,
      });
    }
  });
});

describe('the low-latency check', () => {
  test.each([
    ['$[::-1]', 'order-preserving', 2],
    ['$[::0]', 'order-preserving', 2],
    ['$[1,0]', 'order-preserving', 4],
    ['$[0,0]', 'branch-disjoint', 4],
    ["$['a','\\u0061']", 'branch-disjoint', 6],
    ['$[*,0]', 'branch-disjoint', 4],
    ['$[0:3,2]', 'branch-disjoint', 6],
    ['$.a[-1]', 'locally-evaluable', 4],
    ['$[:-1]', 'locally-evaluable', 2],
    ['$..[?@.a]', 'locally-evaluable', 4],
  ])('%s is not %s', (query, rule, position) => {
    const error = thrownBy(() => compile(query));
    expect(error).toBeInstanceOf(QueryError);
    expect(error).toMatchObject({ code: 'QUERY_NOT_LOW_LATENCY', rule, position });
    expect(error.message).toContain(`\n  ${query}\n  ${' '.repeat(position)}^\n`);
    expect(error.message).toContain("mode: 'buffered'");
    expect(compile(query, { mode: 'buffered' }).explain()).toContain('mode: buffered');
  });

  test.each(['$', '$..*', "$['b','a']", '$[0,2:4,5:]', "$[0,'a',1]", '$[5::3]'])('%s passes', (query) => {
    expect(compile(query).explain()).toContain('holds: nothing');
  });
});

test('an error shows a long query in part, and no control character of it', () => {
  const { message } = thrownBy(() => compile(`$${'.a'.repeat(500)}\x1b[2J`));
  expect(message.length).toBeLessThan(400);
  expect(message).not.toContain('\x1b');
});

test('a long or deep query meets a limit, however high it is set', () => {
  expect(thrownBy(() => compile(`$.${'a'.repeat(8192)}`)).limit).toBe('maxQueryLength');
  const limits = { maxQueryDepth: Infinity, maxQueryLength: Infinity };
  for (const [open, close] of [
    ['(', ')'],
    ['@[?', ']'],
    ['!(', ')'],
  ]) {
    const nested = (depth) => `$[?${open.repeat(depth)}@${close.repeat(depth)}]`;
    expect(thrownBy(() => compile(nested(10_000), { mode: 'exact', limits })).limit).toBe('maxQueryDepth');
    expect(selectSync(`${'['.repeat(130)}${']'.repeat(130)}`, nested(120), { mode: 'exact', limits })).toHaveLength(1);
  }
});

test.each([
  [[], '$'],
  [['a', 0], "$['a'][0]"],
  [["it's", '\\', '"'], "$['it\\'s']['\\\\']['\"']"],
  [['\n\x0b\x7fé'], "$['\\n\\u000b\x7fé']"],
])('normalizedPath(%j)', (path, expected) => {
  expect(normalizedPath(path)).toBe(expected);
});

test('a long run of hyphens behind a name is refused, and does not hang the search for advice', () => {
  expect(() => compile(`$.a${'-'.repeat(400)},`)).toThrow(/found "-", at position 3/);
  expect(() => compile('$.a--b')).toThrow("$['a--b']");
});

test('the advice to give a mode is not given where another error would follow', () => {
  expect(() => compile('$[?@.a == $b]')).toThrow('There is no variable $b');
});
