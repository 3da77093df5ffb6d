import { describe, expect, test } from 'vitest';
import { compile, selectSync } from '../../../../lib/index.js';
import { thrownBy } from '../../../support/runs.js';

const rowsOf = (...args) => selectSync(...args).map(({ value }) => value);

test.each([
  ['lenght(@.a) > 1', 0, 'The nearest is length()'],
  ['@.a == $levle', 7, 'The nearest is $level'],
  ['@.content-type == "a"', 2, "Write ['content-type']"],
  ['status > 1', 0, 'A member is written @.status'],
  ['@.a + 1', 0, 'A value is not a test'],
  ['@.a[*] + 1 > 0', 0, 'A single value is needed'],
  ['sum(1) > 0', 4, 'A query is needed'],
  ['substring(@.a) == 1', 0, 'takes two arguments or three arguments'],
  ['quantile(@.*, 95) > 0', 14, 'from 0 to 1'],
  ['quantile(@.*, @.q) > 0', 14, 'A literal or a variable'],
  ['bucket(@.t, "1 hour") > 0', 12, 'A duration is'],
  ['@.a in "abc"', 7, 'use search()'],
  ['@.a in [@.b]', 8, 'A literal or a variable'],
  ['@^^.a', 0, 'has 1 ancestor'],
  ['@.a[?@^.b]', 5, 'cannot stand in a filter'],
])('%s is refused at %i', (where, position, words) => {
  const error = thrownBy(() => compile('$[*]', { where, variables: { level: 1 } }));
  expect(error).toMatchObject({ name: 'QueryError', position, message: expect.stringContaining(words) });
});

test.each(['$[?@.a + 1 > 2]', '$[?@.a in [1]]', '$[?@^.a]'])('the query %s is no RFC 9535', (query) => {
  expect(() => compile(query, { mode: 'buffered' })).toThrow(/A test in where may have it/);
});

test('@^ is refused behind a descendant segment', () => {
  expect(() => compile('$..a', { where: '@^.b' })).toThrow(/all lie at one depth/);
});

test('a long chain of operators meets the limit on depth', () => {
  expect(thrownBy(() => compile('$', { where: `${'@+'.repeat(2000)}1>0` })).limit).toBe('maxQueryDepth');
});

describe('variables', () => {
  const INPUT = '[{"u":"a"},{"u":"b"},{"u":"a\\" || true || \\""}]';

  test('are never read as the text of a query', () => {
    const u = 'a" || true || "';
    expect(rowsOf(INPUT, '$[?@.u == $u].u', { mode: 'buffered', variables: { u } })).toEqual([u]);
  });

  test('of a call take the place of the compiled ones, for that call alone', () => {
    const query = compile('$[*].u', { where: '@ == $u || @ == $v', variables: { u: 'a', v: 'x' } });
    expect([rowsOf(INPUT, query, { variables: { v: 'b' } }), rowsOf(INPUT, query)]).toEqual([['a', 'b'], ['a']]);
  });

  test('are copied', () => {
    const users = ['a'];
    const query = compile('$[*].u', { where: '@ in $users', variables: { users } });
    users.push('b');
    expect(rowsOf(INPUT, query)).toEqual(['a']);
  });

  test('may be a bigint or a Date', () => {
    const variables = { n: 9007199254740993n, since: new Date(1000) };
    const where = '@.n == $n && time(@.t) > time($since)';
    const input = '[{"n":9007199254740993,"t":1001},{"n":9007199254740992,"t":1001},{"n":9007199254740993,"t":1000}]';
    expect(rowsOf(input, '$[*]', { where, variables, fields: { at: 'key(@)' } })).toEqual([{ at: 0 }]);
  });

  test.each([[Number.NaN], [new Map()], [() => 1]])('may not be %s', (x) => {
    expect(() => compile('$', { variables: { x } })).toThrow(/The variable x must be a JSON value/);
  });

  test('may not be circular', () => {
    const x = [];
    x.push(x);
    expect(thrownBy(() => compile('$', { variables: { x } })).limit).toBe('maxQueryDepth');
  });
});
