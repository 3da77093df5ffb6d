// Applications that are put together from real libraries. A set-up has `layers`, from the outside in, of which each is
// a library's name or the options of a filter, and an `answer`, which says how its one route responds.

import { createReadStream } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import serverlessExpress from '@codegenie/serverless-express';
import fastifyCaching from '@fastify/caching';
import fastifyCompress from '@fastify/compress';
import fastifyCors from '@fastify/cors';
import fastifyEtag from '@fastify/etag';
import fastifyStatic from '@fastify/static';
import apicache from 'apicache';
import compression from 'compression';
import cors from 'cors';
import express5 from 'express';
import session from 'express-session';
import express4 from 'express4';
import fastify from 'fastify';
import rawBody from 'fastify-raw-body';
import { Hono } from 'hono';
import { compress as honoCompress } from 'hono/compress';
import { cors as honoCors } from 'hono/cors';
import { etag as honoEtag } from 'hono/etag';
import morgan from 'morgan';
import onHeaders from 'on-headers';
import serverlessHttp from 'serverless-http';
import { onTestFinished } from 'vitest';
import expressSluice from '../../lib/express.js';
import fastifySluice from '../../lib/fastify.js';
import honoSluice from '../../lib/hono.js';
import { saved } from './files.js';
import { exchange, listen, listenFastify, listenFetch } from './servers.js';

export const WAYS = ['whole', 'writes', 'flushed', 'piped', 'slowly', 'file'];

const isFilter = (layer) => typeof layer !== 'string';

function piecesOf(bytes) {
  const third = Math.ceil(bytes.length / 3);
  return [0, 1, 2].map((i) => bytes.subarray(i * third, (i + 1) * third));
}

async function* paced({ way, bytes }) {
  for (const piece of piecesOf(bytes)) {
    if (way === 'slowly') await sleep(2);
    yield piece;
  }
}

async function write(response, answer) {
  if (answer.way === 'flushed') response.flushHeaders();
  for await (const piece of paced(answer)) response.write(piece);
  response.end();
}

const MIDDLEWARE = {
  compression: () => compression({ threshold: 0, filter: () => true }),
  'express-session': () => session({ secret: 's', resave: false, saveUninitialized: true }),
  apicache() {
    const cache = apicache.newInstance();
    onTestFinished(() => void cache.clear());
    return cache.middleware('1 minute');
  },
  morgan: () => morgan('combined', { stream: { write() {} } }),
  cors: () => cors(),
  'on-headers': () => (_request, response, next) => {
    onHeaders(response, () => response.setHeader('x-late', 'yes'));
    next();
  },
};

function expressApp(express, { layers, answer }) {
  const app = express().set('env', 'test');
  for (const layer of layers) app.use(isFilter(layer) ? expressSluice(layer) : MIDDLEWARE[layer]());
  return app.get('/', (_request, response) => {
    response.status(answer.status);
    for (const [name, value] of Object.entries(answer.headers)) response.setHeader(name, value);
    if (answer.way === 'whole') response.send(answer.bytes);
    else if (answer.way === 'file') response.sendFile(saved(answer.bytes), { lastModified: false });
    else if (answer.way === 'piped') pipeline(Readable.from(paced(answer)), response, () => {});
    else write(response, answer);
  });
}

const overHttp = (origin) => (url, options) => exchange(origin + url, options);

/** As API Gateway calls a function, with every body as binary. */
const overLambda = (handler) => async (url, options) => {
  const [rawPath, rawQueryString = ''] = url.split('?');
  const requestContext = { http: { method: options.method, path: rawPath, sourceIp: '127.0.0.1' } };
  const event = { version: '2.0', rawPath, rawQueryString, headers: { ...options.headers }, requestContext };
  const { statusCode, headers, body, isBase64Encoded } = await handler(event, {});
  return { status: statusCode, headers, bytes: Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8') };
};

const PLUGINS = {
  '@fastify/compress': [fastifyCompress, { threshold: 0 }],
  '@fastify/caching': [fastifyCaching, {}],
  '@fastify/etag': [fastifyEtag, {}],
  '@fastify/cors': [fastifyCors, {}],
  'fastify-raw-body': [rawBody, {}],
};

async function fastifyApp({ layers, answer }) {
  const app = fastify();
  const path = saved(answer.bytes);
  for (const layer of layers) await app.register(...(isFilter(layer) ? [fastifySluice, layer] : PLUGINS[layer]));
  await app.register(fastifyStatic, { root: dirname(path), serve: false, lastModified: false, contentType: false });
  return app.get('/', (_request, reply) => {
    reply.code(answer.status).headers(answer.headers);
    if (answer.way === 'whole') return reply.send(answer.bytes);
    if (answer.way === 'file')
      return answer.status === 200 ? reply.sendFile('data') : reply.send(createReadStream(path));
    if (answer.way === 'piped' || answer.way === 'slowly') return reply.send(Readable.from(paced(answer)));
    reply.hijack();
    reply.raw.writeHead(answer.status, reply.getHeaders());
    write(reply.raw, answer);
  });
}

const HONO_MIDDLEWARE = {
  'hono/compress': () => honoCompress({ threshold: 0 }),
  'hono/etag': () => honoEtag(),
  'hono/cors': () => honoCors(),
};

function honoApp({ layers, answer }) {
  const app = new Hono();
  for (const layer of layers) app.use(isFilter(layer) ? honoSluice(layer) : HONO_MIDDLEWARE[layer]());
  const { status, headers, way, bytes } = answer;
  const body = () => (status === 204 ? null : way === 'whole' ? bytes : ReadableStream.from(paced(answer)));
  return app.get('/', (c) => c.body(body(), status, headers));
}

const forExpress = (serve) => ({ libraries: Object.keys(MIDDLEWARE), serve });

/** `serve` gives a function from a URL and `{ method, headers }` to `{ status, headers, bytes }`. */
export const PLATFORMS = {
  'Express 5': forExpress(async (setup) => overHttp(await listen(expressApp(express5, setup)))),
  'Express 4': forExpress(async (setup) => overHttp(await listen(expressApp(express4, setup)))),
  'serverless-http': forExpress((setup) => overLambda(serverlessHttp(expressApp(express5, setup), { binary: true }))),
  '@codegenie/serverless-express': forExpress((setup) =>
    overLambda(serverlessExpress({ app: expressApp(express5, setup), binarySettings: { isBinary: () => true } })),
  ),
  Fastify: {
    libraries: Object.keys(PLUGINS),
    serve: async (setup) => overHttp(await listenFastify(await fastifyApp(setup))),
  },
  Hono: {
    libraries: Object.keys(HONO_MIDDLEWARE),
    serve: async (setup) => overHttp(await listenFetch(honoApp(setup).fetch)),
  },
};
