// One way to describe routes, for every framework. A route is [method, path, sluice options, handler], and a handler
// takes `{ matches, body, headers }` and returns `{ status, headers, body }`. The option `outer` is a filter around all
// routes, and `compressed` says whether compression is registered 'before' or 'after' the route's filter.

import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import compress from '@fastify/compress';
import { getRequestListener } from '@hono/node-server';
import compression from 'compression';
import express5 from 'express';
import express4 from 'express4';
import fastify from 'fastify';
import { Hono } from 'hono';
import { compress as honoCompress } from 'hono/compress';
import { onTestFinished } from 'vitest';
import expressSluice from '../../lib/express.js';
import fastifySluice from '../../lib/fastify.js';
import fetchSluice from '../../lib/fetch.js';
import honoSluice from '../../lib/hono.js';
import { open, toWebStream } from '../../lib/io/sources.js';

export const JSON_TYPE = { 'content-type': 'application/json' };

/** Serves on loopback until the test ends. Returns the origin. */
export async function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

export async function listenFastify(app) {
  await app.ready();
  return listen(app.routing);
}

async function serveFastify(routes, { compressed, outer } = {}) {
  const app = fastify();
  if (compressed === 'before') await app.register(compress, { threshold: 0, zlibOptions: { level: 1 } });
  await app.register(fastifySluice, outer);
  if (compressed === 'after') await app.register(compress, { threshold: 0, zlibOptions: { level: 1 } });
  for (const [method, path, sluice, handle] of routes) {
    app[method](path, { config: { sluice } }, async (incoming, reply) => {
      const { status = 200, headers = {}, body } = await handle(incoming);
      return reply.code(status).headers(headers).send(body);
    });
  }
  return listenFastify(app);
}

function serveExpress(express) {
  return async (routes, { compressed, outer } = {}) => {
    const app = express().set('env', 'test');
    if (outer) app.use(expressSluice(outer));
    const compressor = (order) =>
      compressed === order ? [compression({ threshold: 0, level: 1, filter: () => true })] : [];
    for (const [method, path, sluice, handle] of routes) {
      const middleware = [
        ...compressor('before'),
        sluice ? expressSluice(sluice) : express.json(),
        ...compressor('after'),
      ];
      app[method](path, ...middleware, async (incoming, response, next) => {
        try {
          const { status = 200, headers = {}, body } = await handle(incoming);
          response.status(status);
          for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
          const source = body instanceof ReadableStream ? Readable.fromWeb(body) : body;
          if (source instanceof Readable) pipeline(source, response, () => {});
          else response.send(body);
        } catch (error) {
          next(error);
        }
      });
    }
    app.use((error, _request, response, next) => {
      if (response.headersSent) return next(error);
      response.status(error.status ?? 500).json({ code: error.code, message: error.message });
    });
    return listen(app);
  };
}

/** Serves a function from a Request to a Response. */
export const listenFetch = (handler) => listen(getRequestListener(handler, { overrideGlobalObjects: false }));

async function serveHono(routes, { compressed, outer } = {}) {
  const app = new Hono().onError((error, c) => error.getResponse?.() ?? c.json({ message: error.message }, 500));
  if (compressed === 'before') app.use(honoCompress({ threshold: 0 }));
  if (outer) app.use(honoSluice(outer));
  for (const [method, path, sluice, handle] of routes) {
    const respond = (c) => run(handle, c.req.raw, c.get('matches'), c.env);
    app[method](path, ...(sluice ? [honoSluice(sluice)] : []), respond);
  }
  return listenFetch(app.fetch);
}

/** A plain handler has no router, error handler or compression of its own. Hono stands in for the server's. */
async function serveFetch(routes, { compressed, outer } = {}) {
  const app = new Hono();
  if (compressed === 'before') app.use(honoCompress({ threshold: 0 }));
  const wrap = (options, handler) => (options ? fetchSluice(options, handler) : handler);
  const onError = ({ status = 500, code, message }) => Response.json({ code, message }, { status });
  for (const [method, path, sluice, handle] of routes) {
    const respond = (request, env) => run(handle, request, request.matches, env).catch(onError);
    const handler = wrap(outer, wrap(sluice, respond));
    app[method](path, (c) => handler(c.req.raw, c.env));
  }
  return listenFetch(app.fetch);
}

async function run(handle, request, matches, { incoming }) {
  const given = { matches, headers: Object.fromEntries(request.headers), socket: incoming.socket };
  const isParsed = request.method === 'POST' && !matches;
  const { status = 200, headers, body } = await handle({ ...given, body: isParsed && (await parsed(request)) });
  // Readable.toWeb throws in Node 20 when it is cancelled.
  if (body instanceof Readable) return new Response(toWebStream(open(body)), { status, headers });
  const isValue = Array.isArray(body) || body?.constructor === Object;
  return isValue ? Response.json(body, { status, headers }) : new Response(body, { status, headers });
}

const parsed = async (request) =>
  /ndjson/.test(request.headers.get('content-type'))
    ? (await request.text()).trim().split('\n').map(JSON.parse)
    : request.json();

export const EXPRESSES = [
  ['Express 5', express5],
  ['Express 4', express4],
];
export const FRAMEWORKS = [
  ['Fastify', serveFastify],
  ...EXPRESSES.map(([name, express]) => [name, serveExpress(express)]),
  ['Hono', serveHono],
  ['fetch', serveFetch],
];

/** One exchange, with nothing added or decoded. Rejects if the response breaks off. */
export async function exchange(url, { body, ...options } = {}) {
  const outgoing = request(url, { method: body === undefined ? 'GET' : 'POST', ...options });
  outgoing.end(body);
  const [response] = await once(outgoing, 'response');
  const bytes = await buffer(response);
  const { statusCode: status, headers } = response;
  return { status, headers, bytes, text: bytes.toString() };
}

export const post = (url, body, headers, agent) =>
  exchange(url, { body, headers: { ...JSON_TYPE, ...headers }, agent });

/** Begins a POST whose body the test writes. */
export const upload = (url, headers) =>
  request(url, { method: 'POST', headers: { ...JSON_TYPE, ...headers }, agent: false }).on('error', () => {});

/** Begins a GET, and resolves to its response. */
export const follow = async (url, headers) =>
  (await once(request(url, { headers, agent: false }).end(), 'response'))[0].on('error', () => {});
