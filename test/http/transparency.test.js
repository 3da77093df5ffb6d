// What an application's own hooks, parsers and server see beside a filter. setups.test.js does the same for responses.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { dirname } from 'node:path';
import caching from '@fastify/caching';
import express from 'express';
import fastify from 'fastify';
import serverlessHttp from 'serverless-http';
import { describe, expect, onTestFinished, test } from 'vitest';
import expressSluice from '../../lib/express.js';
import fastifySluice from '../../lib/fastify.js';
import { saved } from '../support/files.js';
import { exchange, listen, post } from '../support/servers.js';

const USER = { id: 1, pw: 'SECRET' };
const HIDDEN = { drop: '$.pw' };

describe('Fastify', () => {
  test.each([[HIDDEN], [{ select: '$.id' }]])(
    "under %j, hooks see the request, and a hook's edits stay",
    async (request) => {
      const [app, seen] = [fastify(), []];
      app.addHook('onRequest', async ({ headers }) => void delete headers['x-role']);
      app.addHook('preValidation', async ({ method, headers }) => void seen.push(method, headers['content-type']));
      await app.register(fastifySluice, { request });
      app.post('/', ({ headers }) => ({ role: headers['x-role'] }));
      const { body } = await app.inject({ method: 'POST', url: '/', body: USER, headers: { 'x-role': 'admin' } });
      expect([body, seen]).toEqual(['{}', ['POST', 'application/json']]);
    },
  );

  test.each(['application/json', 'application/vnd.api+json', 'application/x-ndjson'])(
    "a scope's own JSON parser checks a pruned body of %s",
    async (type) => {
      const [app, seen] = [fastify(), []];
      app.addContentTypeParser('application/json', { parseAs: 'string' }, (_request, text, done) => {
        seen.push(text);
        done(Object.assign(new Error('Unsigned.'), { statusCode: 401 }));
      });
      await app.register(fastifySluice, { request: HIDDEN });
      app.post('/', () => 'reached');
      const headers = { 'content-type': type };
      const { statusCode } = await app.inject({ method: 'POST', url: '/', body: JSON.stringify(USER), headers });
      expect([statusCode, seen]).toEqual([401, [type.endsWith('ndjson') ? '[{"id":1}]' : '{"id":1}']]);
    },
  );

  test('@fastify/caching confirms no guess of the unfiltered ETag', async () => {
    const app = fastify();
    await app.register(caching);
    await app.register(fastifySluice, { response: HIDDEN });
    app.get('/', (_request, reply) => reply.etag('hash', 60_000).send(USER));
    await app.inject('/');
    const { statusCode, body, headers } = await app.inject({ url: '/', headers: { 'if-none-match': 'hash' } });
    expect([statusCode, body, headers.etag]).toEqual([200, '{"id":1}', undefined]);
  });
});

describe('Express', () => {
  test('a strict server answers 304 for a static file', async () => {
    const path = saved('body {}', 'a.css');
    const app = express().use(expressSluice({ response: HIDDEN }), express.static(dirname(path)));
    const server = createServer({ rejectNonStandardBodyWrites: true }, app).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close().closeAllConnections());
    await once(server, 'listening');
    const url = `http://127.0.0.1:${server.address().port}/a.css`;
    const { etag } = (await exchange(url)).headers;
    expect((await exchange(url, { headers: { 'if-none-match': etag } })).status).toBe(304);
  });

  test('a 205 is filtered, since Node sends its body', async () => {
    const app = express().use(expressSluice({ response: HIDDEN }));
    app.use((_request, response) => response.status(205).end(JSON.stringify(USER)));
    expect((await exchange(await listen(app))).text).toBe('{"id":1}');
  });

  test.each([
    ['application/x-www-form-urlencoded', 'id=1', { id: '1' }],
    ['application/json', JSON.stringify(USER), { id: 1 }],
  ])('under serverless-http, a POST of %s reaches its handler', async (type, body, parsed) => {
    const app = express().use(expressSluice({ request: HIDDEN }), express.urlencoded());
    app.use((request, response) => response.json(request.body));
    const event = {
      httpMethod: 'POST',
      path: '/',
      body,
      headers: { 'content-type': type },
      requestContext: { identity: {} },
    };
    expect(JSON.parse((await serverlessHttp(app)(event, {})).body)).toEqual(parsed);
  });

  test('nested filters keep a big integer', async () => {
    const app = express().use(expressSluice({ request: { ...HIDDEN, numbers: 'bigint' } }));
    app.use(expressSluice({ request: { keep: '$.id', numbers: 'bigint' } }));
    app.use((request, response) => response.send(`${request.body.id}`));
    expect((await post(await listen(app), '{"id":12345678901234567891,"pw":1}')).text).toBe('12345678901234567891');
  });
});
