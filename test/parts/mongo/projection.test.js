import { expect, test } from 'vitest';
import { compile } from '../../../lib/index.js';
import { everySize, extracted } from '../../support/runs.js';

const INPUT = '{"z":1.0,"_id":{"k":1,"l":2},"a":[1,{"b":1,"c":2},[{"b":3}],{}],"\\u006f":{"p":{"q":1},"r":2}}';

test.each([
  [{}, INPUT],
  [{ o: 1, z: true }, '{"z":1.0,"_id":{"k":1,"l":2},"\\u006f":{"p":{"q":1},"r":2}}'],
  [{ _id: 1 }, '{"_id":{"k":1,"l":2}}'],
  [{ '_id.l': 1 }, '{"_id":{"l":2}}'],
  [{ 'a.b': 1, _id: 0 }, '{"a":[{"b":1},[{"b":3}],{}]}'],
  [{ o: { p: { x: 1 }, r: { x: 1 } }, _id: 0 }, '{"\\u006f":{"p":{}}}'],
  [{ z: 0, _id: 0, 'a.b': 0, o: 0 }, '{"a":[1,{"c":2},[{}],{}]}'],
  [{ _id: 1, a: 0, 'o.p': 0, 'o.r': 0 }, '{"z":1.0,"_id":{"k":1,"l":2},"\\u006f":{}}'],
])('%j', (projection, expected) => {
  for (const sizes of everySize(INPUT)) expect(extracted(INPUT, '$', { projection }, sizes).text).toBe(`${expected}\n`);
});

test('where sees what projection leaves out, and a scalar stays', () => {
  const options = { where: '@.a != 1', projection: { b: 1 } };
  expect(extracted('[{"a":1,"b":1},{"a":2,"b":2},3]', '$[*]', options).text).toBe('{"b":2}\n3\n');
});

test.each([
  [{ projection: { a: 1, 'a.b': 1 } }, /inside another/],
  [{ projection: { a: { $slice: 1 } } }, /\$slice/],
  [{ projection: { 'a.$': 1 } }, /operator \$/],
  [{ projection: { a: 'b' } }, /1 or 0/],
  [{ projection: { a: 1 }, fields: ['a'] }, /cannot be combined/],
])('%j is refused', (options, message) => {
  expect(() => compile('$', options)).toThrow(message);
});
