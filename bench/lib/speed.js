// node speed.js GROUP WORKLOAD: checks that the contenders agree, and prints their speeds in MB/s.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { chunksOf } from './corpus.js';
import { bestTimes, feed } from './measure.js';
import { GROUPS } from './workloads.js';

const [group, name] = process.argv.slice(2);
const { input, contenders, baseline, writes } = GROUPS[group][name];
const bytes = input();
const chunks = chunksOf(bytes);

/** Order is left out, since peers differ in it for descendants. */
async function digestOf(contender) {
  const results = [];
  await feed(chunks, contender, (result) => results.push(writes ? Buffer.from(result) : JSON.stringify(result)));
  assert.ok(results.length > 0);
  if (others.length === 0) return undefined;
  const text = writes ? JSON.stringify(JSON.parse(Buffer.concat(results))) : results.sort().join('\n');
  return createHash('sha256').update(text).digest('hex');
}

const [first, ...others] = Object.entries(contenders);
const expected = await digestOf(first[1]);
for (const [other, contender] of others) {
  assert.equal(await digestOf(contender), expected, `${other} differs on ${name}`);
}

const tasks = {
  baseline: baseline ? () => feed(chunks, baseline) : () => JSON.parse(bytes.toString()),
  ...Object.fromEntries([first, ...others].map(([key, contender]) => [key, () => feed(chunks, contender)])),
};
const times = await bestTimes(Object.values(tasks));
console.log(
  JSON.stringify(Object.fromEntries(Object.keys(tasks).map((key, i) => [key, bytes.length / 1e3 / times[i]]))),
);
