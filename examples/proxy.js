// A Fastify gateway. It redacts and reshapes its upstream's answers, shows more to an administrator, and lets clients
// filter the rows and choose the fields of what is left.
//   node examples/proxy.js

import replyFrom from '@fastify/reply-from';
import fastify from 'fastify';
import sluice from 'json-sluice/fastify';
import { startUpstream } from './upstream.js';

const app = fastify();
await app.register(sluice, { response: { drop: ['$..password', '$..token'] } });
await app.register(replyFrom, { base: await startUpstream() });

// This stands in for real authentication.
app.decorateRequest('isAdmin', false).addHook('onRequest', async (request) => {
  request.isAdmin = request.headers.authorization === 'Bearer example';
});

const users = [
  { drop: '$.users[*].sessions', when: ({ isAdmin }) => !isAdmin },
  {
    edit: '$.users[*]',
    where: '@.name != "guest"',
    set: { login: '@.name', name: null, team: 'lookup($teams, @.id)' },
    variables: { teams: { 1: 'operations', 2: 'news' } },
    whereParam: 'filter',
    fieldsParam: 'fields',
  },
];
app.get('/users', { config: { sluice: { response: users } } }, (_request, reply) => reply.from('/users'));

// Events keep their ids, also those that are removed, so a client can resume.
const ticks = { edit: '$', fields: { price: '@.quote.price' }, whereParam: 'filter' };
app.get('/ticks', { config: { sluice: { response: ticks } } }, (_request, reply) => reply.from('/ticks'));

const origin = await app.listen({ host: '127.0.0.1', port: 0 });
const ask = async (path, headers) => console.log((await (await fetch(origin + path, { headers })).text()).trim());
await ask('/users');
await ask('/users?filter=@.team=="news"&fields=total,users/login');
await ask('/users?filter=@.password');
await ask('/users?fields=users/sessions', { authorization: 'Bearer example' });

for await (const text of (await fetch(`${origin}/ticks?filter=@.price>101`)).body.pipeThrough(
  new TextDecoderStream(),
)) {
  const [data] = /^data.*/m.exec(text) ?? [];
  if (!data) continue;
  console.log(data);
  break;
}
app.server.closeAllConnections();
await app.close();
