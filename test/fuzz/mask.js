// Mutated masks. One is refused with its place, or gives JSON that it leaves unchanged a second time.

import assert from 'node:assert/strict';
import fc from 'fast-check';
import sluice from '../../dist/fetch.js';
import { documents } from '../support/documents.js';

const MASKS = ['a,b(c,a/b),c/*', '*(a,*/b),é', 'a\\/b,a"b, c ( a , b )', '*/*/*/a,a/*/b'];
const FRAGMENTS = [...'ab,/()*\\ é"\n', '🚀', '\ud83d', 'a(', '*/', '__proto__'];
const DOCUMENTS = fc.sample(documents(), { seed: 1, numRuns: 300 });

const echo = sluice(
  { response: { fieldsParam: 'fields' } },
  ({ body }) => new Response(body, { headers: { 'content-type': 'application/json' } }),
);

export async function check(dice) {
  const fields = dice.mutate(dice.pick(MASKS), FRAGMENTS, dice.pick(MASKS));
  const ask = (body) =>
    echo(new Request(`http://localhost/?${new URLSearchParams({ fields })}`, { method: 'POST', body }));
  const response = await ask(dice.pick(DOCUMENTS).bytes);
  const text = await response.text();
  if (response.status === 400) return assert.match(JSON.parse(text).message, /position \d+|too complex|longer than/);
  assert.equal(response.status, 200);
  JSON.parse(text);
  assert.equal(await (await ask(text)).text(), text);
}
