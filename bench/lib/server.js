// node server.js FRAMEWORK PARSER: the server of the HTTP benchmark. It ends when its parent does.

import { once } from 'node:events';
import express from 'express';
import fastify from 'fastify';
import expressSluice from 'json-sluice/express';
import fastifySluice from 'json-sluice/fastify';
import { EDIT, editByHand, maskByHand, pageOf } from './gateway.js';
import { peakMemory } from './measure.js';

const [framework, parser] = process.argv.slice(2);
const BODY_LIMIT = 100e6;
const sluice =
  parser === 'json-sluice' ? { request: { keep: ['$.action', '$.sender.id', '$.sender.login'] } } : undefined;

const answer = ({ action, sender }) => ({ action, id: sender.id, login: sender.login });

/** The page stands for the bytes that a gateway has had from its upstream. */
const page = pageOf(500_000);
const GATEWAY = {
  '/edit': [{ edit: '$.items[*]', ...EDIT }, () => editByHand(page)],
  '/mask': [{ fieldsParam: 'fields' }, ({ query }) => maskByHand(page, query.fields)],
};

const SERVERS = {
  async Fastify() {
    const app = fastify();
    if (sluice) await app.register(fastifySluice);
    app.post('/hook', sluice ? { config: { sluice } } : { bodyLimit: BODY_LIMIT }, async ({ body }) => answer(body));
    app.get('/ping', async () => ({}));
    for (const [path, [response, byHand]] of Object.entries(GATEWAY)) {
      const options = sluice ? { config: { sluice: { response } } } : {};
      app.get(path, options, (request, reply) => reply.type('application/json').send(sluice ? page : byHand(request)));
    }
    await app.listen({ host: '127.0.0.1', port: 0 });
    return app.server;
  },
  async Express() {
    const app = express().set('env', 'test');
    const middleware = sluice ? expressSluice(sluice) : express.json({ limit: BODY_LIMIT });
    app.post('/hook', middleware, ({ body }, response) => response.json(answer(body)));
    app.get('/ping', (_request, response) => response.json({}));
    for (const [path, [response, byHand]] of Object.entries(GATEWAY)) {
      const filters = sluice ? [expressSluice({ response })] : [];
      app.get(path, ...filters, (request, reply) => reply.type('json').end(sluice ? page : byHand(request)));
    }
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    return server;
  },
};

process.send((await SERVERS[framework]()).address().port);
process.on('disconnect', () => process.exit());
process.on('message', () => {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  process.send({ peak: peakMemory(), live: heapUsed + external });
});
