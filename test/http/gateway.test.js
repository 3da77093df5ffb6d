// What a client may ask of a route, and rules that depend on who is asking.

import { describe, expect, test, vi } from 'vitest';
import { exchange, FRAMEWORKS, post } from '../support/servers.js';

const pageWith = (secret) => ({
  total: 2,
  items: [1, 2].map((id) => ({ id, fullName: `n${id}`, dropped: secret, removed: secret })),
  unkept: secret,
});
const GATEWAY = {
  drop: '$..dropped',
  keep: ['$.total', '$.items'],
  edit: '$.items[*]',
  set: { name: '@.fullName', fullName: null, removed: null },
  variables: { key: 'SECRET' },
  whereParam: 'filter',
  fieldsParam: 'fields',
};
const roleOf = (request) =>
  request.req?.header?.('x-role') ?? request.headers?.get?.('x-role') ?? request.headers?.['x-role'];

describe.each(FRAMEWORKS)('%s', (_name, serve) => {
  async function routeWith(response, body = pageWith('SECRET'), status = 200) {
    const url = await serve([['get', '/', { response }, () => ({ body, status })]]);
    return async (search, headers) => {
      const { status, text } = await exchange(`${url}?${new URLSearchParams(search)}`, { headers });
      return { status, text };
    };
  }

  test('a client filters the rows and masks the page, and the envelope stays', async () => {
    const ask = await routeWith(GATEWAY);
    expect((await ask({ filter: '@.name == "n2"', fields: 'total,items/id' })).text).toBe(
      '{"total":2,"items":[{"id":2}]}',
    );
  });

  test('no answer depends on what the route does not send', async () => {
    const [one, other] = [await routeWith(GATEWAY), await routeWith(GATEWAY, pageWith(['x'.repeat(3000)]))];
    const probes = ['@.dropped', '@.removed', '$.unkept', '@^^.unkept', '$key', '@..*'].flatMap((path) => [
      `${path} == "SECRET"`,
      `count(${path}[*]) > 0`,
      `match(${path}, "S.*")`,
    ]);
    for (const filter of probes) {
      const answer = await one({ filter });
      expect(answer, filter).toEqual(await other({ filter }));
      if (answer.status === 200) expect(answer.text, filter).toBe('{"total":2,"items":[]}');
      else expect(answer.status, filter).toBe(400);
    }
  });

  test('a mistake gets a 400 that shows a form that works', async () => {
    const ask = await routeWith({ ...GATEWAY, keepParam: 'only' });
    for (const [name, wrong, shown] of [
      ['filter', 'id >', /such as (.*)\.$/],
      ['fields', 'items(', /such as (.*)\.$/],
      ['only', '$.items[?@.id]', /only=(.*)&/],
      ['only', 'id,title', /only=(.*)&/],
    ]) {
      const { status, text } = await ask({ [name]: wrong });
      const { message } = JSON.parse(text);
      expect([status, message]).toEqual([400, expect.not.stringMatching(/locally|mode|buffered/)]);
      expect((await ask({ [name]: shown.exec(message)[1] })).status).toBe(200);
    }
  });

  test('when chooses among the filters of an array', async () => {
    const filters = [{ drop: '$.a' }, { drop: '$.b', when: (request) => roleOf(request) !== 'admin' }];
    const ask = await routeWith(filters, { a: 1, b: 2, c: 3 });
    expect([(await ask({}, { 'x-role': 'admin' })).text, (await ask({})).text]).toEqual(['{"b":2,"c":3}', '{"c":3}']);
    const url = await serve([['post', '/', { request: filters }, ({ body }) => ({ body })]]);
    expect((await post(url, '{"a":1,"b":2}', { 'x-role': 'admin' })).text).toBe('{"b":2}');
    expect((await post(url, '{"a":1,"b":2}')).text).toBe('{}');
  });

  test.each([() => undefined, () => 1, async () => false, ({ user }) => user.isGuest])('%s is a 500', async (when) => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const filter = { drop: '$.unkept', when };
    expect(await (await routeWith(filter))({})).toEqual({ status: 500, text: expect.not.stringContaining('SECRET') });
    expect(await (await routeWith(filter, { unkept: 1, why: 'no' }, 401))({})).toEqual({
      status: 401,
      text: '{"why":"no"}',
    });
  });
});
