import fc from 'fast-check';
import { expect, test } from 'vitest';
import { selectSync } from '../../../../lib/index.js';

const found = (texts, where) =>
  selectSync(JSON.stringify(texts.map((s) => ({ s }))), '$[*]', { where: { s: where } }).map(({ value }) => value.s);

test('patterns agree with RegExp', () => {
  const atoms = [
    'a',
    'B',
    'é',
    '🚀',
    '.',
    '\\d',
    '\\W',
    '\\s',
    '[^a]',
    '[a-c\\]]',
    '\\x41',
    '\\u00c9',
    '\\n',
    '\\p{Lu}',
    '\\.',
  ];
  const { pattern } = fc.letrec((tie) => ({
    atom: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(...atoms),
      fc.tuple(fc.constantFrom('(', '(?:'), tie('pattern')).map(([open, inner]) => `${open}${inner})`),
    ),
    piece: fc.oneof(
      {
        arbitrary: fc
          .tuple(tie('atom'), fc.constantFrom('', '', '*', '+?', '?', '{2}', '{1,}', '{0,2}?'))
          .map((parts) => parts.join('')),
        weight: 3,
      },
      fc.constantFrom('^', '$', '\\b'),
    ),
    pattern: fc
      .array(fc.array(tie('piece'), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
      .map((branches) => branches.map((pieces) => pieces.join('')).join('|')),
  }));
  const text = fc.array(fc.constantFrom(...'aAbé1 \n.', 'É', '🚀'), { maxLength: 5 }).map((parts) => parts.join(''));
  fc.assert(
    fc.property(pattern, fc.subarray([...'ims']), fc.array(text, { minLength: 10 }), (source, flags, texts) => {
      const regexp = new RegExp(source, `${flags.join('')}u`);
      expect(found(texts, regexp)).toEqual(texts.filter((each) => regexp.test(each)));
    }),
  );
});

test.each([
  ['a{b}\\-]', ['a{b}-]', 'ab'], ['a{b}-]']],
  ['(?<year>\\d{4})\\B', ['2026', '20261'], ['20261']],
  ['^(a*)*(a|aa)+b', ['a'.repeat(50_000)], []],
])('%s', ($regex, texts, expected) => {
  expect(found(texts, { $regex })).toEqual(expected);
});
