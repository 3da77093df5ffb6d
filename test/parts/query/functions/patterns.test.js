import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile, selectSync } from '../../../../lib/index.js';

const evaluate = (expression, value, variables) =>
  selectSync(JSON.stringify(value), '$', { fields: { it: expression }, variables })[0].value.it;

/** Groups do not repeat, since JavaScript alone forgets a group's text in each round. */
const piece = fc
  .tuple(
    fc.constantFrom('a', 'b', '\\d', '\\W', '[a1]', '🚀', '(?:ab|a)'),
    fc.constantFrom('', '', '*', '+', '?', '+?', '{1,2}'),
  )
  .map((parts) => parts.join(''));
const branch = fc.array(piece, { minLength: 1, maxLength: 2 }).map((parts) => parts.join(''));
const group = fc.array(branch, { minLength: 1, maxLength: 2 }).map((parts) => `(${parts.join('|')})`);
const patterns = fc.tuple(fc.option(branch, { nil: '' }), group, group).map((parts) => parts.join(''));
const texts = fc.array(fc.constantFrom(...'aab1 🚀'), { maxLength: 8 }).map((parts) => parts.join(''));

test('capture and replace agree with RegExp', () => {
  fc.assert(
    fc.property(patterns, texts, (pattern, text) => {
      expect(evaluate('capture(@, $pattern, 2)', text, { pattern })).toBe(new RegExp(pattern, 'u').exec(text)?.[2]);
      expect(evaluate('replace(@, $pattern, "<$2$1>")', text, { pattern })).toBe(
        text.replace(new RegExp(pattern, 'gu'), '<$2$1>'),
      );
    }),
  );
});

test.each([
  ['capture(@, "(a+)+b")', 'a'.repeat(50_000), undefined],
  ['length(replace(@, "(a*b)|a", "x"))', 'a'.repeat(50_000), 50_000],
  ['capture(@, "(?i)ID=(\\\\w+)")', 'an id=x_1;', 'x_1'],
  ['join(@, "-")', [1, 'a', [2]], '1-a-[2]'],
  ['keys(@)', { b: 1, a: 2 }, ['b', 'a']],
  ['lookup(@, 1)', ['a', 'b'], 'b'],
  ['lookup(@, 7)', { 7: 'seven' }, 'seven'],
  ['lookup(@, "constructor")', {}, undefined],
])('%s', (expression, value, expected) => {
  expect(evaluate(expression, value)).toEqual(expected);
});

test('a large variable is read when the query is compiled, and never again', () => {
  let reads = 0;
  const names = new Proxy(Object.fromEntries(Array.from({ length: 5000 }, (_, i) => [i, `n${i}`])), {
    get: (target, name) => ++reads && target[name],
  });
  const query = compile('$[*]', { fields: { name: 'lookup($names, @)' }, variables: { names } });
  const atFirst = reads;
  for (const id of [1, 4999]) expect(selectSync(`[${id}]`, query)).toEqual([{ value: { name: `n${id}` } }]);
  expect(reads).toBe(atFirst);
});
