// node server.js FRAMEWORK PARSER: the server of the HTTP benchmark. It ends when its parent does.

import { once } from 'node:events';
import express from 'express';
import fastify from 'fastify';
import expressSluice from 'json-sluice/express';
import fastifySluice from 'json-sluice/fastify';
import { peakMemory } from './measure.js';

const [framework, parser] = process.argv.slice(2);
const BODY_LIMIT = 100e6;
const sluice =
  parser === 'json-sluice' ? { request: { keep: ['$.action', '$.sender.id', '$.sender.login'] } } : undefined;

const answer = ({ action, sender }) => ({ action, id: sender.id, login: sender.login });

const SERVERS = {
  async Fastify() {
    const app = fastify();
    if (sluice) await app.register(fastifySluice);
    app.post('/hook', sluice ? { config: { sluice } } : { bodyLimit: BODY_LIMIT }, async ({ body }) => answer(body));
    app.get('/ping', async () => ({}));
    await app.listen({ host: '127.0.0.1', port: 0 });
    return app.server;
  },
  async Express() {
    const app = express().set('env', 'test');
    const middleware = sluice ? expressSluice(sluice) : express.json({ limit: BODY_LIMIT });
    app.post('/hook', middleware, ({ body }, response) => response.json(answer(body)));
    app.get('/ping', (_request, response) => response.json({}));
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
