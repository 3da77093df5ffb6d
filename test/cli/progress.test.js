import { expect, test } from 'vitest';
import { Progress } from '../../lib/cli/progress.js';

const ERASE = '\r\x1b[K';

function watch(isTTY, steps) {
  const written = [];
  let now = 0;
  const progress = new Progress({ isTTY, columns: 30, write: (text) => written.push(text) }, () => now);
  for (const [time, ...args] of steps) {
    now = time;
    progress.show(...args);
  }
  progress.erase();
  return written;
}

const STEPS = [
  [100, 'data/big.json', 1e6, 8e6],
  [600, 'data/big.json', 2e6, 8e6],
  [610, 'data/big.json', 3e6, 8e6],
  [800, 'a\x1b[2J name that is far too long', 4e6, 0],
];

test('a long job draws one line on a terminal, now and then, and erases it', () => {
  expect(watch(true, STEPS)).toEqual([`${ERASE}25% of 8 MB  big.json`, `${ERASE}4 MB  a?[2J name that is far `, ERASE]);
});

test('a short job, or one without a terminal, draws nothing', () => {
  expect([watch(true, STEPS.slice(0, 1)), watch(false, STEPS)]).toEqual([[], []]);
});
