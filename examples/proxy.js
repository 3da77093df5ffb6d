// A Fastify proxy that redacts its upstream's answers, and lets clients choose among what is left.
//   node examples/proxy.js

import replyFrom from '@fastify/reply-from';
import fastify from 'fastify';
import sluice from 'json-sluice/fastify';
import { startUpstream } from './upstream.js';

const app = fastify();
await app.register(sluice);
await app.register(replyFrom, { base: await startUpstream() });

const response = { drop: ['$..password', '$..token'], keepParam: 'fields', extractParam: 'select' };
app.get('/users', { config: { sluice: { response } } }, (_request, reply) => reply.from('/users'));

const origin = await app.listen({ host: '127.0.0.1', port: 0 });
for (const search of ['fields=$.users[0]', 'select=$..name', 'select=$..password']) {
  const answer = await fetch(`${origin}/users?${search}`);
  console.log(search, answer.ok ? (await answer.text()).trim() : answer.status);
}
await app.close();
