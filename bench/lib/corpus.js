// The benchmarks' input: real documents from npm packages, and seeded ones of extreme shapes.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const CHUNK = 65536;
export const MB = 1e6;

/** GitHub's webhook payloads, about 10 KB each. */
export const events = require('@octokit/webhooks-examples')
  .flatMap(({ examples }) => examples)
  .filter(({ sender }) => sender);

/** Messages of about 1 KB. */
export const messages = events.map(({ action, sender }, id) => JSON.stringify({ id, action, sender }));

/** The texts that `make` gives for 0, 1, 2…, until they fill `size` bytes. */
export function fill(size, make) {
  const texts = [];
  for (let length = 0; length < size; length += Buffer.byteLength(texts.at(-1)) + 1) texts.push(make(texts.length));
  return texts;
}

export const eventTexts = (size, indent) => fill(size, (i) => JSON.stringify(events[i % events.length], null, indent));
export const webhooks = (size, indent) => Buffer.from(`{"events":[${eventTexts(size, indent)}],"action":"batch"}`);
export const messageLines = (size) => Buffer.from(fill(size, (i) => messages[i % messages.length]).join('\n'));
export const compatData = () => readFileSync(require.resolve('@mdn/browser-compat-data'));

export function chunksOf(bytes) {
  return Array.from({ length: Math.ceil(bytes.length / CHUNK) }, (_, i) => bytes.subarray(i * CHUNK, (i + 1) * CHUNK));
}

let seed = 1;
export function random() {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
  return seed / 2 ** 32;
}

const prose = (first) =>
  Array.from({ length: 300 }, () =>
    random() < 0.15 ? ' ' : String.fromCodePoint(first + Math.floor(random() * 30)),
  ).join('');

/** What stands beside the id in each record. */
export const SHAPES = {
  deep: () => `${'{"a":['.repeat(100)}1${']}'.repeat(100)}`,
  numeric: () => JSON.stringify(Array.from({ length: 100 }, () => [random() * 360 - 180, random() * 90])),
  Chinese: () => `"${prose(0x4e00)}"`,
  Devanagari: () => `"${prose(0x915)}"`,
  'long strings': () => `"${'QUJD'.repeat(25_000)}"`,
  'tiny records': () => random() < 0.5,
};

export const shaped = (size, shape) => Buffer.from(`[${fill(size, (id) => `{"id":${id},"data":${SHAPES[shape]()}}`)}]`);
