import { expect, test } from 'vitest';
import { compile } from '../../../../lib/index.js';
import { thrownBy } from '../../../support/runs.js';

test.each([
  ['.', '$'],
  ['.a.b', '$.a.b'],
  ['.[]', '$[*]'],
  ['.users[].name', '$.users[*].name'],
  ['.[0]."a b"', '$[0]["a b"]'],
  ['users[0]', '$.users[0]'],
  ['.[] | select(.a > 1 and .b == "x.y") | .c', '$[?@.a > 1 && @.b == "x.y"].c'],
  ['$[?@.a =~ /x\\/y/]', '$[?search(@.a, "x/y")]'],
  ['$[?(@.a === 1)]', '$[?(@.a == 1)]'],
  ["$[?@.a in ['x', 2]]", "$[?(@.a == 'x' || @.a == 2)]"],
  ["$[?'x' in @.tags]", "$[?@.tags[?@ == 'x']]"],
])('%s gets the translation %s', (text, translation) => {
  expect(thrownBy(() => compile(text, { mode: 'buffered' })).message).toMatch(
    new RegExp(`: ${translation.replace(/\W/g, '\\$&')}$`),
  );
});

test('so does a test', () => {
  expect(thrownBy(() => compile('$', { where: '.status >= 500' })).message).toMatch(/: @\.status >= 500$/);
});

test('a translation that would fail too is not offered', () => {
  expect(thrownBy(() => compile('.a | map(.b)')).message).not.toContain('$.a');
});
