import { expect, test } from 'vitest';
import { selectSync } from '../../../lib/index.js';
import { thrownBy } from '../../support/runs.js';

// A fault is found only in what is read, so faults show which parts of trusted input are skipped.
const recordOf = (padding, flag) => `{"id":1,"more":{"text":"${'x'.repeat(padding)}","flag":${flag}}}`;
const idsOf = (records) => selectSync(`[${records}]`, '$[*].id', { validate: 'matches' });

test('long skips go on to the end of a window', () => {
  expect(idsOf(Array(20).fill(recordOf(3000, '?')))).toHaveLength(20);
});

test('short skips are given up, and the rest of the window is read', () => {
  const [good, bad] = [Array(100).fill(recordOf(200, 'true')), recordOf(200, '?')];
  expect(idsOf([bad, ...good])).toHaveLength(101);
  expect(thrownBy(() => idsOf([...good, bad]))).toMatchObject({ code: 'INVALID_JSON' });
});

test('the next window tries skips again', () => {
  const short = Array(200).fill(recordOf(200, 'true'));
  const long = (flag) => Array(20).fill(recordOf(3000, flag));
  expect(idsOf([...short, ...long('true'), ...long('?')])).toHaveLength(240);
});
