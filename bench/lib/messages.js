// Prints the microseconds that one field of a 1 KB message takes, and the milliseconds to compile 1,000 queries.

import assert from 'node:assert/strict';
import { compile, selectSync } from 'json-sluice';
import { messages } from './corpus.js';
import { bestTimes } from './measure.js';

const start = performance.now();
compile(Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [i, `$.events[*].group${i % 10}.field${i}`])));
const compileTime = performance.now() - start;

const query = compile('$.sender.login');
const rows = [];
for (const [input, inputs] of [
  ['bytes', messages.map((text) => Buffer.from(text))],
  ['string', messages],
]) {
  const readers = [
    (message) => selectSync(message, query)[0].value,
    (message) => JSON.parse(message.toString()).sender.login,
  ];
  assert.deepEqual(inputs.map(readers[0]), inputs.map(readers[1]));
  const times = await bestTimes(
    readers.map((read) => () => inputs.forEach(read)),
    15,
  );
  rows.push([input, ...times.map((time) => (time * 1000) / inputs.length)]);
}
console.log(JSON.stringify({ rows, compileTime }));
