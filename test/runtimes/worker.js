// One program for every runtime. It answers a POST of users with what each entry point makes of them.

import { Hono } from 'hono';
import { drop } from 'json-sluice/core';
import sluice from 'json-sluice/fetch';
import honoSluice from 'json-sluice/hono';
import { values } from 'json-sluice/web';

const hidden = { drop: '$..pw' };
const filtered = sluice({ request: { keep: '$[*].id' }, response: hidden }, async (request) =>
  Response.json({ ids: await request.json(), pw: 0 }),
);

const peeking = sluice({ request: hidden, response: hidden }, async (request) => new Response(await request.text()));
const located = sluice({ response: hidden }, (request, server) => Response.json(server.requestIP(request)?.address));

export default new Hono()
  .post('/peek', (c) => peeking(c.req.raw))
  .post('/address', (c) => located(c.req.raw, c.env))
  .post('/web', (c) => c.body(c.req.raw.body.pipeThrough(drop('$..pw', { replace: '*' }))))
  .post('/values', async (c) => c.json(await Array.fromAsync(values(c.req.raw, '$[*]', { where: { id: 2 } }))))
  .post('/fetch', (c) => filtered(c.req.raw))
  .post('/hono', honoSluice({ request: { select: '$[*]' }, response: hidden }), async (c) =>
    c.json(await Array.fromAsync(c.get('matches'))),
  );
