// The files that bench/files.js asks its questions of.

import { closeSync, fsyncSync, openSync, writeSync } from 'node:fs';
import { compatData, events, random } from '../lib/corpus.js';

const START = Date.UTC(2026, 5, 1);
const WORDS = 'order paid sent stock low Zürich retry timeout 東京 ok slow said "no" C:\\tmp queue full user'.split(
  ' ',
);

const upTo = (bound) => Math.floor(random() * bound);
const oneOf = (...items) => items[upTo(items.length)];
const some = (least, most, make) => Array.from({ length: least + upTo(most - least + 1) }, make);

/** Distinct for each `n`, and in no order. */
export const traceOf = (n) =>
  [0x9e3779b1, 0x85ebca6b, 0xc2b2ae35, 0x27d4eb2f]
    .map((odd) => (Math.imul(n + 1, odd) >>> 0).toString(16).padStart(8, '0'))
    .join('');

export const timeOf = (n) => new Date(START + n * 40).toISOString();

/** A web service's log line: about 620 bytes, dense with short members. One in 100 has failed. */
function request(n) {
  const status = upTo(100) === 0 ? oneOf(500, 503, 504) : oneOf(200, 200, 200, 200, 201, 304, 404);
  const id = upTo(10 ** (1 + upTo(6)));
  return {
    time: timeOf(n),
    level: status >= 500 ? 'error' : oneOf('info', 'info', 'debug'),
    app: oneOf('shop', 'accounts', 'payments', 'images', 'mail'),
    trace: traceOf(n),
    text: some(2, 9, () => oneOf(...WORDS)).join(' '),
    request: {
      method: oneOf('GET', 'GET', 'POST', 'DELETE'),
      path: `/api/${oneOf('baskets', 'people', 'products', 'pages')}/${upTo(1e6)}`,
      ip: `192.0.2.${upTo(256)}`,
      headers: {
        host: 'shop.example.org',
        language: oneOf('en', 'de-CH', 'ja'),
        agent: `Browser/${upTo(140)}.0 (Linux; x86_64) Engine/1.${upTo(9)}`,
      },
    },
    user: { id, login: `u${id}`, groups: some(1, 2, () => oneOf('staff', 'buyers')) },
    pod: { name: `web-${upTo(64)}`, zone: oneOf('north-1', 'north-2', 'south-1'), port: 8000 + upTo(4) },
    calls: some(1, 5, () => ({ to: oneOf('sql', 'redis', 'queue'), ms: upTo(3000) / 10, ok: upTo(40) > 0 })),
    response: { status, size: upTo(90_000), ms: upTo(8000) / 10 },
    failure: status >= 500 ? { code: upTo(400) === 0 ? 'OUT_OF_MEMORY' : oneOf('UPSTREAM', 'DEADLINE') } : undefined,
  };
}

/** Each feature of MDN's compatibility data, with its name. */
function* featuresIn(node, name) {
  if (node.__compat) yield { name, ...node.__compat };
  for (const [key, child] of Object.entries(node)) {
    if (key !== '__compat' && typeof child === 'object') yield* featuresIn(child, name ? `${name}.${key}` : key);
  }
}

function repeating(records) {
  const lines = records.map((record) => JSON.stringify(record));
  return (n) => lines[n % lines.length];
}

/** Each makes a function from a line's number to the line. */
export const SOURCES = {
  log: () => (n) => JSON.stringify(request(n)),
  webhooks: () => repeating(events),
  features: () => repeating([...featuresIn({ ...JSON.parse(compatData()), browsers: {} }, '')]),
};

/** Writes lines until there are `size` bytes. */
export function writeLines(lineOf, path, size) {
  const file = openSync(path, 'w');
  for (let [n, written] = [0, 0]; written < size; ) {
    written += writeSync(file, Array.from({ length: 100 }, () => `${lineOf(n++)}\n`).join(''));
  }
  // Otherwise the system would write it back during the measurements.
  fsyncSync(file);
  closeSync(file);
}
