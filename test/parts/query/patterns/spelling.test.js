import { expect, test, vi } from 'vitest';
import { compile, drop, selectSync } from '../../../../lib/index.js';
import { thrownBy } from '../../../support/runs.js';

const mode = 'buffered';
const queryWith = (pattern) => `$[?search(@, ${JSON.stringify(pattern)})]`;

test.each([
  ['^\\d+$', '^[0-9]+$'],
  ['[\\w.]\\S', '[A-Za-z0-9_.][^ \\t\\n\\r]'],
  ['(?:a|b)*?\\/\\$', '(a|b)*/[$]'],
  ['(?i)id[a-c]\\.', '[iI][dD][a-cA-C]\\.'],
])('%s is refused by drop, with the spelling %s', (pattern, spelling) => {
  const error = thrownBy(() => drop(['$.a', queryWith(pattern)], { mode }));
  expect(error).toMatchObject({ code: 'QUERY_SYNTAX', position: 13 });
  expect(error.message).toContain(JSON.stringify(spelling));
});

test.each([
  ['\\bword', /no flags, lookaround/],
  ['costs $5', /ends of the string/],
  [5, /no string/],
])('%j gets one warning elsewhere, and matches nothing', (pattern, message) => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const query = compile(queryWith(pattern), { mode });
  expect(selectSync('["word costs $5"]', query)).toEqual([]);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(message), 'SluiceWarning']]);
  expect(() => drop(query)).toThrow(message);
});
