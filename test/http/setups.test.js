// Generated set-ups, each run with its filters and without. The two must agree, except for the filtered bytes and the
// headers that describe them. Every platform is held to the same plain model, so they also agree with each other.

import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PLATFORMS, WAYS } from '../support/setups.js';

const USERS = [
  { id: 1, name: 'Zoë', key: 'SECRET-key', pw: 'SECRET' },
  { id: 2, name: 'Bo', key: 'SECRET-key', pw: 'SECRET, which is longer' },
];
const lines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const events = (records) => records.map((record) => `data: ${JSON.stringify(record)}\n\n`).join('');
const PROSE = 'Dear reader, this is no JSON.\n'.repeat(3);

/** A type, and how a body of that type writes its documents. */
const CONTENTS = {
  json: ['application/json; charset=utf-8', ([document]) => JSON.stringify(document)],
  mislabelled: ['text/plain', ([document]) => JSON.stringify(document)],
  ndjson: ['application/x-ndjson; charset=utf-8', lines],
  events: ['text/event-stream; charset=utf-8', events],
  prose: ['text/plain; charset=utf-8', () => PROSE],
};

const without = (name) => (users) => users.map(({ [name]: _, ...rest }) => rest);
/** In the order in which they have to act, however they are nested. */
const FILTERS = {
  drop: [{ drop: '$..pw', when: () => true }, without('pw')],
  keep: [{ keep: ['$[*].id', '$[*].name', '$[*].pw'] }, without('key')],
  // Behind a cache or a compressor an outer filter may run twice, as the manual says, so this edit can bear that.
  edit: [
    { edit: '$[*]', set: { id: '@.id % 10 + 10' } },
    (users) => users.map((user) => ({ ...user, id: user.id + 10 })),
  ],
  rows: [{ edit: '$[*]', where: '@.id', whereParam: 'test' }, (users) => users.slice(0, 1)],
  client: [{ keepParam: 'only' }, without('name')],
  mask: [{ fieldsParam: 'fields' }, without('key')],
  never: [
    [
      { drop: '$..id', when: () => false },
      { keep: '$[0]', when: () => false },
    ],
    (users) => users,
  ],
};
/** Whatever it runs before or behind, it passes the first user alone. */
const TEST = encodeURIComponent('@.id == 1 || @.id == 11');
const URL = `/?test=${TEST}&fields=id,name,pw&${['id', 'key', 'pw'].map((name) => `only=$[*].${name}`).join('&')}`;

/** They describe the bytes or their transport, or differ between any two answers. */
const FREE_HEADERS =
  /^(content-(length|encoding)|etag|accept-ranges|transfer-encoding|vary|date|cache-control|apicache)/;

const setupsFor = (libraries) =>
  fc.record({
    layers: fc
      .tuple(fc.subarray(libraries), fc.subarray(Object.keys(FILTERS), { minLength: 1, maxLength: 4 }))
      .chain((lists) => fc.shuffledSubarray(lists.flat(), { minLength: lists.flat().length })),
    way: fc.constantFrom(...WAYS),
    content: fc.constantFrom(...Object.keys(CONTENTS)),
    isGzipped: fc.constantFrom(false, false, true),
    status: fc.constantFrom(200, 200, 200, 200, 204, 404),
    method: fc.constantFrom('GET', 'GET', 'HEAD'),
    accepts: fc.constantFrom('identity', 'gzip'),
  });

/** A first answer, a second that a cache may give, and the answers to each ETag that a client may send. */
async function ask(serve, { layers, way, content, isGzipped, status, method, accepts }, otherTag) {
  const [type, write] = CONTENTS[content];
  const bytes = Buffer.from(write([USERS, USERS]));
  const headers = { 'content-type': type, 'x-own': 'yes', ...(isGzipped && { 'content-encoding': 'gzip' }) };
  const request = await serve({
    layers: layers.map((layer) => (layer in FILTERS ? { response: FILTERS[layer][0] } : layer)),
    answer: { way, status, headers, bytes: isGzipped ? gzipSync(bytes) : bytes },
  });
  async function once(more) {
    const asking = request(URL, { method, headers: { 'accept-encoding': accepts, origin: 'http://a.test', ...more } });
    const answer = await Promise.race([asking, sleep(2000, null, { ref: false })]);
    if (!answer) throw new Error('There is no answer.');
    const hasBody = method === 'GET' && answer.status !== 204 && answer.status !== 304;
    let body = hasBody ? answer.bytes : Buffer.alloc(0);
    if (hasBody && answer.headers['content-encoding'] === 'gzip') body = gunzipSync(body);
    return { ...answer, text: body.toString() };
  }
  const [first, second] = [await once(), await once()];
  const revalidate = (tag) => tag && once({ 'if-none-match': tag });
  return { first, second, own: await revalidate(first.headers.etag), other: await revalidate(otherTag) };
}

function expectedText({ layers, content, status, method }) {
  const acts = (name) => layers.includes(name) && (status < 300 || name === 'drop');
  const users = Object.entries(FILTERS).reduce((all, [name, [, model]]) => (acts(name) ? model(all) : all), USERS);
  return method === 'HEAD' || status === 204 ? '' : CONTENTS[content][1]([users, users]);
}

const withoutCharset = (value) => String(value).replace('; charset=utf-8', '');

function fixedHeaders({ headers }) {
  const entries = Object.entries(headers).filter(([name]) => !FREE_HEADERS.test(name));
  return Object.fromEntries(entries.map(([name, value]) => [name, name === 'set-cookie' || withoutCharset(value)]));
}

test.each(Object.keys(PLATFORMS))('%s behaves with filters as it does without', async (name) => {
  const { libraries, serve } = PLATFORMS[name];
  let [tried, compared] = [0, 0];
  const holds = async (setup) => {
    const bare = { ...setup, layers: setup.layers.filter((layer) => !(layer in FILTERS)) };
    const plain = await ask(serve, bare).catch(() => undefined);
    tried++;
    // Some libraries break each other, as apicache does a compressor behind it.
    if (![plain?.first, plain?.second].every((answer) => answer?.text === expectedText(bare))) return;
    compared++;
    const filtered = await ask(serve, setup, plain.first.headers.etag);
    for (const turn of ['first', 'second']) {
      const [answer, unfiltered] = [filtered[turn], plain[turn]];
      expect([answer.status, answer.text], turn).toEqual([unfiltered.status, expectedText(setup)]);
      // Whether apicache stores a header that is set at the last moment depends on how the body is cut into writes.
      const late = turn === 'second' && setup.layers.includes('apicache') && { 'x-late': '', 'set-cookie': '' };
      expect({ ...fixedHeaders(answer), ...late }, turn).toEqual({ ...fixedHeaders(unfiltered), ...late });
    }
    if (filtered.own && filtered.own.status !== 304) expect(filtered.own.text).toBe(expectedText(setup));

    const shown = { ...setup, method: 'GET', status: setup.status === 204 ? 200 : setup.status };
    if (expectedText(shown) === expectedText({ ...shown, layers: [] })) return;
    // Neither the hash of the unfiltered body nor its length gets out, and no guess of the hash is confirmed.
    const hasHashedBody = name !== 'Hono' || setup.status !== 204;
    for (const header of hasHashedBody ? ['etag', 'content-length'] : []) {
      const value = plain.first.headers[header];
      if (value && String(value) !== '0' && !/^W?\/?"0-/.test(value)) {
        for (const turn of ['first', 'second']) expect(filtered[turn].headers[header], header).not.toBe(value);
      }
    }
    if (filtered.other && hasHashedBody) expect(filtered.other.status).toBe(setup.status);
  };
  await fc.assert(fc.asyncProperty(setupsFor(libraries), holds));
  expect(compared / tried).toBeGreaterThan(0.6);
});
