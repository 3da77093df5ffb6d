import swagger from '@fastify/swagger';
import fastify from 'fastify';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import sluice from '../../lib/fastify.js';
import { schema } from '../../lib/index.js';
import { FRAMEWORKS, post } from '../support/servers.js';
import { warnings } from '../support/warnings.js';

async function report(matches, options) {
  const [rows, rejected] = [[], []];
  const onInvalid = ({ path, line }) => rejected.push([path, line]);
  for await (const batch of matches.batches({ size: 2, onInvalid, ...options })) rows.push(batch);
  return { rows, rejected };
}

describe.each(FRAMEWORKS)('%s', (name, serve) => {
  test.each([{}, { drop: '$..pw' }])('a handler gets checked batches, also behind %j', async (more) => {
    const handle = async ({ matches }) => ({ body: await report(matches, { each: z.number() }) });
    const url = await serve([['post', '/', { request: { select: '$[*]', ...more } }, handle]]);
    expect(JSON.parse((await post(url, '[1,"x",2,3]')).text)).toEqual({ rows: [[1, 2], [3]], rejected: [[[1], 1]] });
  });

  test.skipIf(name === 'Hono')('on a route without select, matches is undefined and says what is missing', async () => {
    const seen = warnings();
    const url = await serve([
      ['post', '/', { request: { drop: '$.a' } }, ({ matches }) => ({ body: [typeof matches] })],
    ]);
    expect([(await post(url, '{}')).text, seen]).toEqual(['["undefined"]', [expect.stringContaining('has no select')]]);
  });
});

describe('Fastify', () => {
  const config = { sluice: { request: { select: '$[*]' } } };
  const send = (app, url, payload) =>
    app.inject({ method: 'POST', url, payload, headers: { 'content-type': 'application/json' } });

  test('schema.body is enforced and documented, and the rest of the schema stays Fastify’s', async () => {
    const body = { type: 'array', items: { type: 'integer' } };
    const querystring = { type: 'object', properties: { n: { type: 'integer' } } };
    const app = await fastify().register(swagger, { openapi: {} }).register(sluice);
    app.post('/', { config, schema: { body, querystring } }, async ({ matches }) => {
      let sum = 0;
      for await (const value of matches.values()) sum += value;
      return sum;
    });
    const answers = [await send(app, '/', '[1,2]'), await send(app, '/', '[1,"2"]'), await send(app, '/?n=x', '[]')];
    expect(answers.map(({ statusCode }) => statusCode)).toEqual([200, 400, 400]);
    expect(app.swagger().paths['/'].post.requestBody.content['application/json'].schema).toEqual(body);
  });

  test('a body that the filter leaves to a parser is still checked', async () => {
    const app = await fastify().register(sluice);
    const never = { sluice: { request: { select: '$[*]', when: () => false } } };
    app.post('/', { config: never, schema: { body: { type: 'object', required: ['a'] } } }, ({ body }) => body);
    const answers = [await send(app, '/', '{"a":1}'), await send(app, '/', '{}')];
    expect(answers.map(({ statusCode }) => statusCode)).toEqual([200, 400]);
  });

  test('two nested schemas are refused, so that neither goes unchecked', async () => {
    const app = await fastify().register(sluice, { request: { drop: '$.a', schema: schema({ required: ['a'] }) } });
    const inner = { sluice: { request: { drop: '$.b', schema: schema({ required: ['b'] }) } } };
    expect(() => app.post('/', { config: inner }, () => {})).toThrow('allOf');
  });

  test('a body schema of another kind is refused, with a pointer to each', async () => {
    const app = await fastify().register(sluice);
    expect(() => app.post('/', { config, schema: { body: z.array(z.number()) } }, () => {})).toThrow('each');
  });

  test('a __proto__ member costs only its item', async () => {
    const app = await fastify().register(sluice);
    app.post('/', { config }, ({ matches }) => report(matches));
    expect((await send(app, '/', '[1,\n{"__proto__":{}},2]')).json()).toEqual({ rows: [[1, 2]], rejected: [[[1], 2]] });
  });
});
