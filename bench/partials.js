// npm run bench:partials
// A value that is shown while it arrives in chunks of a few bytes, beside jsonriver and partial-json.

import assert from 'node:assert/strict';
import { partials } from 'json-sluice';
import { parse as parseRiver } from 'jsonriver';
import { parse as parsePrefix } from 'partial-json';
import { bestTimes, printMachine, printTable, round } from './lib/measure.js';

/** partial-json parses the whole text again for each chunk, so a large input would take hours. */
const MOST_REPARSED = 20_000;

const step = (id) => ({
  id,
  title: `Step ${id}`,
  text: 'Stir the tea, and let it stand. '.repeat(4),
  done: id % 2 === 0,
});

const CONTENDERS = {
  async 'json-sluice'(source) {
    let last;
    for await (const { value } of partials(source, '$')) last = value;
    return last;
  },
  async jsonriver(source) {
    let last;
    for await (const value of parseRiver(source)) last = value;
    return last;
  },
  async 'partial-json'(source) {
    let [text, last] = [''];
    for await (const chunk of source) {
      text += chunk;
      last = parsePrefix(text);
    }
    return last;
  },
};

const rows = [];
for (const [size, length] of Object.entries({ '10 KB': 1e4, '1 MB': 1e6 })) {
  const answer = { steps: Array.from({ length: length / JSON.stringify(step(100)).length }, (_, id) => step(id)) };
  const strings = JSON.stringify(answer).match(/.{1,4}/g);
  for (const [kind, chunks] of Object.entries({ bytes: strings.map((each) => Buffer.from(each)), strings })) {
    // The other two read only strings.
    async function* source(mustDecode) {
      const decoder = new TextDecoder();
      for (const chunk of chunks) yield mustDecode ? decoder.decode(chunk, { stream: true }) : chunk;
    }
    const names = Object.keys(CONTENDERS).filter((each) => each !== 'partial-json' || length < MOST_REPARSED);
    const tasks = names.map((each, i) => () => CONTENDERS[each](source(i > 0 && kind === 'bytes')));
    for (const task of tasks) assert.deepEqual(await task(), answer);
    const times = await bestTimes(tasks);
    rows.push({ ms: `${size}, as ${kind}`, ...Object.fromEntries(names.map((each, i) => [each, round(times[i])])) });
  }
}
printMachine();
printTable('Partial values, in chunks of 4 characters', rows);
