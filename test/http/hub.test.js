// A hub behind each kind of route.

import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import compress from '@fastify/compress';
import compression from 'compression';
import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import { describe, expect, test, vi } from 'vitest';
import expressSluice from '../../lib/express.js';
import fastifySluice from '../../lib/fastify.js';
import honoSluice from '../../lib/hono.js';
import { hub } from '../../lib/index.js';
import { exchange, follow, listen, listenFastify, listenFetch } from '../support/servers.js';

const FILTER = { response: { drop: '$..pw' } };
const ROUTES = {
  Node: (feed, options) => listen((request, response) => feed.serve(request, response, options)),
  'Express, behind compression and a filter': (feed, options) =>
    listen(
      express().use(compression({ threshold: 0 }), expressSluice(FILTER), (request, response) =>
        feed.serve(request, response, options),
      ),
    ),
  async 'Fastify, behind compression and a filter'(feed, options) {
    const app = fastify();
    await app.register(compress, { threshold: 0 }).register(fastifySluice, FILTER);
    return listenFastify(app.get('/', (request) => feed.respond(request, options)));
  },
  'Hono, behind a filter': (feed, options) =>
    listenFetch(new Hono().get('/', honoSluice(FILTER), (c) => feed.respond(c.req.raw, options)).fetch),
};

/** Gives what has arrived so far, with the events that have data apart. */
async function connect(url, search, headers) {
  const response = await follow(`${url}/?${new URLSearchParams(search)}`, { 'accept-encoding': 'gzip', ...headers });
  const client = { response, text: '', data: () => client.text.match(/(?<=^data: ?)\S.*/gm) ?? [] };
  response.setEncoding('utf8').on('data', (piece) => (client.text += piece));
  return client;
}

describe.each(Object.entries(ROUTES))('%s', (_name, serve) => {
  test('a client gets each event at once, resumes, and is freed when it leaves', async () => {
    const feed = hub({ replay: 5 });
    const url = await serve(feed, { whereParam: 'where', fieldsParam: 'fields', heartbeat: 20 });
    for (const n of [1, 2]) feed.publish(`{"n":${n},"m":0}`, { id: `é${n}` });
    const headers = { 'last-event-id': Buffer.from('é1').toString('latin1') };
    const client = await connect(url, { where: '@.n < 4', fields: 'n' }, headers);
    for (const n of [3, 4]) feed.publish(`{"n":${n}}`, { id: `${n}`, event: 'edit' });
    await vi.waitFor(() => expect(client.text).toMatch(/event: edit\nid: 3\ndata: ?\{"n":3\}\n\n(id: 4\n\n)+$/));
    expect(client.data()).toEqual(['{"n":2}', '{"n":3}']);
    client.response.destroy();
    await vi.waitFor(() => expect(feed.size).toBe(0));
  });

  test('a gap is announced, and closing the hub ends the stream', async () => {
    const feed = hub();
    const client = await connect(await serve(feed, {}), {}, { 'last-event-id': 'unknown' });
    feed.publish('{"n":1}');
    feed.close();
    await once(client.response, 'end');
    expect(client.text).toMatch(/event: gap\n.*\{"n":1\}\n\n$/s);
  });

  test('a mistake gets a 400, a full hub a 503, and HEAD no subscription', async () => {
    const feed = hub({ limits: { maxSubscribers: 1 } });
    const url = await serve(feed, { whereParam: 'where', fieldsParam: 'fields' });
    const statusOf = async (search, method) => (await exchange(`${url}/?${search}`, { method })).status;
    expect([await statusOf('where=$.a'), await statusOf('fields=a('), await statusOf('', 'HEAD'), feed.size]).toEqual([
      400, 400, 200, 0,
    ]);
    await connect(url, {});
    expect(await statusOf('')).toBe(503);
  });
});

test('a client’s test sees the matches only as the route sends them, live and in the replay', async () => {
  const feed = hub({ replay: 5, drop: '$..dropped' });
  const options = {
    query: '$.items[*]',
    where: '@.id < 3',
    set: { name: '@.fullName', fullName: null },
    whereParam: 'where',
  };
  const ask = (where) =>
    feed.respond(
      new Request(`http://a/?${new URLSearchParams({ where })}`, { headers: { 'last-event-id': '0' } }),
      options,
    );
  const record = JSON.stringify({ items: [1, 2, 3].map((id) => ({ id, fullName: 'a', dropped: 1 })) });
  feed.publish('{}', { id: '0' });
  feed.publish(record, { id: '1' });
  const responses = ['@.fullName', '@.dropped', '@.name == "a"'].map(ask);
  feed.publish(record, { id: '2' });
  feed.close();
  const events = (id) => `data: {"id":1,"name":"a"}\n\nid: ${id}\ndata: {"id":2,"name":"a"}\n\n`;
  expect(await Promise.all(responses.map((response) => response.text()))).toEqual([
    ':\n\n',
    ':\n\n',
    `:\n\n${events(1)}${events(2)}`,
  ]);
  expect(feed.size).toBe(0);
});

test('a slow client gets whole events up to its limit, and resumes with nothing lost', async () => {
  const feed = hub({ replay: 1000, limits: { maxQueuedBytes: 2000 } });
  const url = await ROUTES.Node(feed, {});
  const first = await follow(url);
  for (let n = 1; n <= 500; n++) feed.publish(`${n}`, { id: n });
  const before = (await text(first)).match(/(?<=^data: )\d+/gm);
  const second = await connect(url, {}, { 'last-event-id': before.at(-1) });
  await vi.waitFor(() =>
    expect([...before, ...second.data()].map(Number)).toEqual(Array.from({ length: 500 }, (_, i) => i + 1)),
  );
  expect(before.length).toBeLessThan(500);
});

test('a client that never reads loses its connection behind its subscription', async () => {
  const feed = hub();
  let isClosed = false;
  await follow(
    await listen((request, response) =>
      feed.serve(
        request,
        response.on('close', () => (isClosed = true)),
        { heartbeat: 20 },
      ),
    ),
  );
  const record = JSON.stringify('x'.repeat(500_000));
  for (let i = 0; i < 200 && feed.size > 0; i++) await feed.consume(record);
  await vi.waitFor(() => expect([feed.size, isClosed]).toEqual([0, true]));
});

test.each([false, true])('Fastify closes while clients are connected; the hub closes first: %s', async (isFirst) => {
  const feed = hub();
  const app = fastify().get('/', (request) => feed.respond(request));
  const response = await fetch(await app.listen({ host: '127.0.0.1', port: 0 }));
  feed.publish('1');
  if (isFirst) feed.close();
  await app.close();
  expect([await response.text(), feed.size]).toEqual([expect.stringMatching(/data: 1\n\n$/), 0]);
});
