import { gzipSync } from 'node:zlib';
import express from 'express';
import { describe, expect, test, vi } from 'vitest';
import sluice from '../../lib/express.js';
import { FRAMEWORKS, listen, post } from '../support/servers.js';

const BODY = '{ "id": 1, "pw": "x" }';
const echo = ({ body }) => ({ body: { body } });

describe.each(FRAMEWORKS)('%s', (_name, serve) => {
  const route = (request, handle = echo) => serve([['post', '/', { request: { drop: '$.pw', ...request } }, handle]]);

  test.each([
    ['plain', BODY, {}],
    ['gzipped', gzipSync(BODY), { 'content-encoding': 'gzip' }],
    ['chunked', BODY, { 'transfer-encoding': 'chunked' }],
  ])('verify gets a %s body before it is pruned', async (_how, body, headers) => {
    const verify = vi.fn();
    expect((await post(await route({ verify }), body, headers)).text).toBe('{"body":{"id":1}}');
    expect(verify.mock.calls.map(([request, bytes]) => [request.method, `${Buffer.from(bytes)}`])).toEqual([
      ['POST', BODY],
    ]);
  });

  describe.each([
    ['throws', () => expect.unreachable('The signature should be abc.')],
    ['rejects', () => Promise.reject(new Error('The signature should be abc.'))],
    ['gives false', () => false],
  ])('if verify %s', (_how, verify) => {
    test.each([
      ['application/json', BODY],
      ['text/plain', BODY],
      ['application/x-www-form-urlencoded', 'id=1'],
      ['application/json', ''],
    ])('a body of %s, %j, gets a 403 that does not say why', async (type, body) => {
      const handle = vi.fn(echo);
      const { status, text } = await post(await route({ verify }, handle), body, { 'content-type': type });
      expect([status, JSON.parse(text).code, text.includes('abc')]).toEqual([403, 'VERIFICATION_FAILED', false]);
      expect(handle).not.toHaveBeenCalled();
    });
  });

  test('a body that is to be verified has to fit in maxHeldBytes', async () => {
    const origin = await route({ verify() {}, limits: { maxHeldBytes: 100 } });
    expect((await post(origin, JSON.stringify({ pw: 'x'.repeat(200) }))).status).toBe(413);
  });

  test('an empty body gets a 400, also behind a good one, and no advice for the programmer', async () => {
    const origin = await route({});
    const answers = [];
    for (const body of ['', BODY, '', '{}\n{}']) answers.push(await post(origin, body));
    expect(answers.map(({ status }) => status)).toEqual([400, 200, 400, 400]);
    for (const { text } of answers) expect(text).not.toContain('input:');
  });
});

test('a body that another parser has had cannot be verified', async () => {
  const verify = vi.fn();
  const app = express().set('env', 'test');
  app.use(express.json(), sluice({ request: { drop: '$.pw', verify } }), (_request, response) => response.end());
  expect([(await post(await listen(app), BODY)).status, verify.mock.calls]).toEqual([500, []]);
});

test('verify does not go with select', () => {
  expect(() => sluice({ request: { select: '$', verify() {} } })).toThrow('goes with keep or drop');
});
