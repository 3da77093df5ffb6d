// Each subscription is held against selectSync, for the records that were published while it was open.

import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile, hub, jpath, selectSync, xpath } from '../../../lib/index.js';
import { chunkings, compact, documents } from '../../support/documents.js';
import { patches } from '../../support/patches.js';
import { anyQueries, anyTests, lowLatencyQueries, ownFields } from '../../support/queries.js';
import { cut, thrownBy } from '../../support/runs.js';
import { warnings } from '../../support/warnings.js';

async function outcomeOf(subscription) {
  const values = [];
  try {
    for await (const { value } of subscription) values.push(value);
    return { values };
  } catch ({ code, limit }) {
    return { values, error: limit ?? code };
  }
}

function expectedOf(records, [query, options]) {
  const values = [];
  try {
    for (const record of records) values.push(...selectSync(record, query, options).map(({ value }) => value));
    return { values };
  } catch ({ code }) {
    return { values, error: code };
  }
}

/** Each step publishes some records in one way, and then one joins, perhaps from further back, and one may leave. */
function agrees(records, interests) {
  const steps = fc.array(
    fc.record({
      batch: fc.array(records, { maxLength: 3 }),
      way: fc.constantFrom('publish', 'ndjson', 'sse', 'concat'),
      sizes: chunkings,
      interest: interests,
      back: fc.nat(4),
      leaver: fc.nat(20),
    }),
    { minLength: 3, maxLength: 12 },
  );
  warnings();
  return fc.assert(
    fc.asyncProperty(steps, async (all) => {
      const [feed, published, open] = [hub({ replay: 5 }), [], []];
      const ids = [];
      feed.subscribe('$', { onMatch: ({ id }) => ids.push(id) });
      for (const { batch, way, sizes, interest, back, leaver } of all) {
        const from = back < published.length ? published.length - back : published.length;
        const after = back > 0 ? ids[from - 1] : undefined;
        open.push({ interest, from, subscription: feed.subscribe(interest[0], { ...interest[1], after }) });
        const text = batch.map((record) => (way === 'sse' ? `data: ${record}\n\n` : `${record}\n`)).join('');
        if (way === 'publish') for (const record of batch) feed.publish(record);
        else await feed.consume(cut(text, sizes), { input: way });
        published.push(...batch);
        if (open[leaver]) open[leaver].to ??= published.length;
        open[leaver]?.subscription.close();
      }
      feed.close();
      for (const { interest, from, to, subscription } of open) {
        const [found, expected] = [await outcomeOf(subscription), expectedOf(published.slice(from, to), interest)];
        // How much of a record comes out before its error depends on the mode.
        if (expected.error) found.values.length = Math.min(found.values.length, expected.values.length);
        expect(found, JSON.stringify(interest)).toEqual(expected);
      }
    }),
  );
}

test('any query gets what it would get alone, while others come and go', () => {
  const options = fc.tuple(
    fc.record({ where: anyTests(), nested: fc.constantFrom('error', 'outermost', 'all') }, { requiredKeys: [] }),
    fc.oneof(fc.constant({}), fc.record({ fields: fc.record({ it: ownFields() }) }), fc.record({ set: patches })),
  );
  const queries = fc.oneof(
    lowLatencyQueries().map(({ text }) => [text, 'low-latency']),
    fc.tuple(
      anyQueries().map(({ text }) => text),
      fc.constantFrom('buffered', 'exact'),
    ),
  );
  return agrees(
    documents().map(({ root }) => compact(root)),
    fc.tuple(queries, options).map(([[text, mode], [test, view]]) => [text, { mode, ...test, ...view }]),
  );
});

test('the index hides no record from a test on values, in either language', () => {
  const SCALARS = [0, 1, 2, 2.5, -1, 'a', 'b', 'é', '', '🚀', '\uffff', true, false, null];
  const SPELLINGS = [
    ...SCALARS.map((value) => JSON.stringify(value)),
    '-0',
    '20e-1',
    '"\\u0061"',
    '1e999',
    '{"$numberInt":"1"}',
  ];
  const [scalar, spelling, name] = [SCALARS, SPELLINGS, ['a', 'b']].map((each) => fc.constantFrom(...each));
  const objectOf = (value) =>
    fc.array(fc.tuple(name, value), { maxLength: 3 }).map((all) => `{${all.map(([key, text]) => `"${key}":${text}`)}}`);
  const value = fc.oneof(
    spelling,
    spelling,
    fc.array(spelling, { maxLength: 3 }).map((all) => `[${all}]`),
    objectOf(spelling),
  );
  const path = fc.constantFrom('@.a', '@.a', '$.a', '@.b', '@.a.b', '@.a[0]', '@.a[-1]');
  const atom = fc.oneof(
    fc
      .tuple(path, fc.constantFrom('==', '<', '<=', '>', '>=', '!='), scalar)
      .map(([at, is, to]) => `${at} ${is} ${JSON.stringify(to)}`),
    fc.tuple(path, fc.array(scalar, { maxLength: 3 })).map(([at, set]) => `${at} in ${JSON.stringify(set)}`),
    fc
      .tuple(scalar, scalar)
      .map(([low, high]) => `@.a[?@ >= ${JSON.stringify(low)}] && @.a[?@ <= ${JSON.stringify(high)}]`),
  );
  const joined = (part, sign) => fc.array(part, { minLength: 1, maxLength: 2 }).map((all) => `(${all.join(sign)})`);
  const operators = fc.record(
    { $gte: scalar, $lte: scalar, $lt: scalar, $in: fc.array(scalar, { maxLength: 3 }) },
    { requiredKeys: [] },
  );
  const filter = fc.dictionary(fc.constantFrom('a', 'b', 'a.b'), fc.oneof(scalar, operators), {
    minKeys: 1,
    maxKeys: 2,
  });
  return agrees(
    objectOf(value),
    fc.oneof(joined(joined(atom, ' && '), ' || '), filter).map((where) => ['$', { where }]),
  );
});

test('compiled queries, other languages, outer values and exact numbers', async () => {
  const record = '{"id":9007199254740993,"orders":[{"items":[{"n":1},{"n":2}],"by":"a"}]}';
  const interests = [
    [compile('$.orders[*].items[*]', { where: '@.n > $n', variables: { n: 0 } }), { variables: { n: 1 } }],
    ['$.orders[*].items[*]', { fields: { by: '@^^.by', id: '$.id', at: 'key(@)' }, numbers: 'bigint' }],
    [xpath('//n[. = 2]/../../by'), {}],
    ['$', { where: jpath('orders'), numbers: 'string' }],
  ];
  const feed = hub();
  const subscriptions = interests.map((interest) => feed.subscribe(...interest));
  feed.publish(record);
  feed.close();
  expect(await Promise.all(subscriptions.map(outcomeOf))).toEqual(interests.map((each) => expectedOf([record], each)));
});

test.each(['publish', 'consume'])(
  'listeners that subscribe, publish and close change nothing for the rest: %s',
  async (way) => {
    const feed = hub({ replay: 10 });
    const seen = { plain: [], late: [], resumed: [], closed: [] };
    const into = (name) => ({ onMatch: ({ value }) => seen[name].push(value) });
    const closed = feed.subscribe('$.n', into('closed'));
    feed.subscribe('$.n', {
      onMatch({ value, id }) {
        if (value !== 2) return;
        feed.publish('{"n":"inner","m":"inner"}');
        expect(() => feed.publish('{"n":')).toThrow('ends inside');
        feed.subscribe('$.m', into('late'));
        feed.subscribe('$.n', { ...into('resumed'), after: id });
        closed.close();
      },
    });
    feed.subscribe('$.n', into('plain'));
    const records = [1, 2, 3, 4].map((n) => JSON.stringify({ n, m: n }));
    if (way === 'publish') for (const record of records) feed.publish(record);
    else await feed.consume(records.join('\n'));
    expect(seen).toEqual({ plain: [1, 2, 'inner', 3, 4], late: [3, 4], resumed: ['inner', 3, 4], closed: [1, 2] });
  },
);

test('a new path takes effect in the middle of a source, and of a record', async () => {
  const feed = hub();
  let late;
  async function* source() {
    yield '{"a":1,"b":1}\n{"a":2,';
    late = feed.subscribe('$', { where: '@.b >= 2', fields: ['b'] });
    yield '"b":2}\n{"a":3,"b":3}\n';
  }
  await feed.consume(source());
  feed.close();
  expect(await outcomeOf(late)).toEqual({ values: [{ b: 2 }, { b: 3 }] });
});

test.each(['{"n":1} x', '{"n":1}{"n":2}', '', '{"n":"\ud800"}', `{"n":1}${' '.repeat(100_000)}]`])(
  'bad record %# reaches nobody',
  async (json) => {
    const feed = hub();
    const subscription = feed.subscribe('$.n');
    expect(thrownBy(() => feed.publish(json)).name).toBe('InputError');
    for (const good of ['\ufeff{"n":2}\r\n', Buffer.from('\ufeff{"n":3}', 'utf16le')]) feed.publish(good);
    feed.close();
    expect(await outcomeOf(subscription)).toEqual({ values: [2, 3] });
  },
);

test('a failing listener, a failing test and a changed value stay with their subscriber', async () => {
  const seen = warnings();
  const feed = hub({ limits: { maxNumberLength: 30 } });
  const all = [
    feed.subscribe('$', { onMatch: ({ value }) => Object.freeze(Object.assign(value, { n: 'changed' })).push() }),
    feed.subscribe('$', { onMatch: () => Promise.reject({ code: 'REJECTED' }) }),
    feed.subscribe('$.n', { where: '$.big + 1 > 0' }),
    feed.subscribe('$.n'),
  ];
  for (const big of ['1', '9'.repeat(40), '1']) feed.publish(`{"n":1,"big":${big}}`);
  await turn();
  expect([feed.size, seen.length]).toEqual([1, 2]);
  feed.close();
  expect((await Promise.all(all.map(outcomeOf))).slice(1)).toEqual([
    { values: [], error: 'REJECTED' },
    { values: [1], error: 'maxNumberLength' },
    { values: [1, 1, 1] },
  ]);
});

test('a loop keeps up with a source that never waits, and with a replay that is larger than its queue', async () => {
  const feed = hub({ replay: Infinity });
  const values = Array.from({ length: 60_000 }, (_, n) => `${n}`.padEnd(40, '.'));
  feed.publish('0', { id: 'start' });
  const [live, stalled] = [outcomeOf(feed.subscribe('$')), feed.subscribe('$')];
  await feed.consume(values.map((value) => `"${value}"\n`).join(''));
  const resumed = feed.subscribe('$', { after: 'start' });
  feed.close();
  expect([await live, await outcomeOf(resumed)]).toEqual([{ values }, { values }]);
  expect((await outcomeOf(stalled)).error).toBe('maxQueuedBytes');
});

test('replay is bounded by bytes too, and another hub’s id is a gap', async () => {
  const [feed, other] = [hub({ replay: 100, limits: { maxReplayBytes: 1000 } }), hub()];
  const ids = [];
  for (const each of [other, feed]) each.subscribe('$', { onMatch: ({ id }) => ids.push(id) });
  other.publish('0');
  for (let n = 1; n <= 20; n++) feed.publish(`${n}`);
  const subscriptions = [0, 1, 18].map((i) => feed.subscribe('$', { after: ids[i] }));
  feed.close();
  const gap = { values: [], error: 'FEED_GAP' };
  expect(await Promise.all(subscriptions.map(outcomeOf))).toEqual([gap, gap, { values: [19, 20] }]);
});

test.each([
  ['maxSharedPaths', (i) => `@.name${i} == 1`],
  ['maxUnindexedTests', (i) => `search(@.text, "a{${i}}")`],
  ['maxSubscribers', () => '@.a'],
])('%s refuses a newcomer until others have left', (limit, whereOf) => {
  const feed = hub({ limits: { [limit]: 10 } });
  for (let round = 0, i = 1; round < 30; round++) {
    const open = [];
    const error = thrownBy(() => {
      while (open.length <= 10) open.push(feed.subscribe('$', { where: whereOf(i++) }));
    });
    expect([error.limit, open.length >= 5, feed.size]).toEqual([limit, true, open.length]);
    feed.publish('{}');
    for (const subscription of open) subscription.close();
  }
});

test('a query that would make the shared automaton too large is still answered', async () => {
  const feed = hub();
  const interests = [
    ['$.a', { where: '@.b == 1' }],
    [`$..a${'.*'.repeat(20)}`, {}],
  ];
  const subscriptions = interests.map((interest) => feed.subscribe(...interest));
  feed.publish(`{"a":{"b":1},"c":{"a":${'['.repeat(20)}7${']'.repeat(20)}}}`);
  feed.close();
  expect(await Promise.all(subscriptions.map(outcomeOf))).toEqual([{ values: [{ b: 1 }] }, { values: [7] }]);
});

test('a signal ends a subscription, and closing stops a source that is waiting', async () => {
  const [feed, stop] = [hub(), new AbortController()];
  const looping = outcomeOf(feed.subscribe('$', { signal: stop.signal }));
  const consuming = feed.consume(new ReadableStream());
  stop.abort({ code: 'MINE' });
  expect([await looping, feed.size]).toEqual([{ values: [], error: 'MINE' }, 0]);
  feed.close();
  await consuming;
  expect(thrownBy(() => feed.publish('1')).code).toBe('HUB_CLOSED');
});

test.each([
  () => hub({ dorp: '$.a' }),
  () => hub().subscribe('$', { wher: '@.a' }),
  () => hub().subscribe(compile('$', { sort: 'a' })),
  () => hub().subscribe({ a: '$.a' }),
  () => hub().publish({ a: 1 }),
  () => hub().publish('1', { event: 'a\rb' }),
])('%s is refused', (call) => {
  expect(call).toThrow(TypeError);
});
