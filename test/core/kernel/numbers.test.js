import fc from 'fast-check';
import { expect, test } from 'vitest';
import { selectSync } from '../../../lib/index.js';

const numbers = fc.stringMatching(/^-?(0|[1-9][0-9]{0,11})(\.[0-9]{1,9})?([eE]-[0-9])?$/);

test('the kernel gives a number the value that JavaScript does', () => {
  fc.assert(
    fc.property(fc.array(numbers, { minLength: 50, maxLength: 100 }), (texts) => {
      const rows = selectSync(`[${texts}]`, '$[*]', { fields: { half: '@ / 2' } });
      expect(rows.map(({ value }) => value.half + 0)).toEqual(texts.map((text) => Number(text) / 2 + 0));
    }),
  );
});
