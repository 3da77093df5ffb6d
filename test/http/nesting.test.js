// A filter around the whole app, and another on a route.

import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { exchange, FRAMEWORKS, post } from '../support/servers.js';

const USER = { id: 1, password: 'secret', tags: ['a', 'b', 'c'] };
const DROP = { drop: '$..password' };

describe.each(FRAMEWORKS)('%s', (_name, serve) => {
  test.each([
    [DROP, { extractParam: 'q' }, '$..password', '[]'],
    [DROP, { extractParam: 'q' }, '$.*', '[1,["a","b","c"]]'],
    [DROP, { extract: '$.password' }, '', '[]'],
    [DROP, undefined, '', '{"id":1,"tags":["a","b","c"]}'],
    [{ extractParam: 'q' }, DROP, '$..password', '[]'],
    [{ keep: '$.id' }, { extractParam: 'q' }, '$.*', '[1]'],
    [{ extract: '$.tags' }, { extract: '$[0][1]' }, '', '["b"]'],
    [{ drop: '$.tags[0]' }, { keep: '$.tags' }, '', '{"tags":["b","c"]}'],
    [DROP, { drop: '$.tags', replace: 0 }, '', '{"id":1,"tags":0}'],
    [{ ...DROP, replace: 0 }, { drop: '$.tags' }, '', '{"id":1,"password":0}'],
    [{ keep: ['$.id', '$.tags'] }, { extract: '$.tags[*]', take: 1 }, '', '["a"]'],
  ])('a response behind %j and %j, asked for %j', async (outer, inner, query, expected) => {
    const route = ['get', '/', inner && { response: inner }, () => ({ body: USER })];
    const url = await serve([route], { outer: { response: outer } });
    expect((await exchange(query ? `${url}?q=${query}` : url)).text).toBe(expected);
  });

  test('both drops apply to an error, and take does not get in their way', async () => {
    const route = [
      'get',
      '/',
      { response: { drop: '$.tags', keep: '$.id', take: 1 } },
      () => ({ status: 404, body: USER }),
    ];
    expect(await exchange(await serve([route], { outer: { response: DROP } }))).toMatchObject({
      status: 404,
      text: '{"id":1}',
    });
  });

  const show = async ({ matches, body }) => ({ body: matches ? await Readable.from(matches).toArray() : [body] });
  const [DOCUMENT, RECORDS] = ['application/json', 'application/x-ndjson'];

  test.each([
    [DROP, { drop: '$.tags' }, DOCUMENT, [{ id: 1 }]],
    [DROP, { drop: '$.tags' }, RECORDS, [[{ id: 1 }]]],
    [DROP, { keep: ['$.id', '$.password'] }, DOCUMENT, [{ id: 1 }]],
    [DROP, { select: '$.password' }, DOCUMENT, []],
    [DROP, { select: '$.id' }, RECORDS, [{ value: 1 }]],
    [{ select: '$.*' }, { drop: ['$.password', '$.tags'] }, DOCUMENT, [{ value: 1 }]],
  ])('a request behind %j and %j, in %s', async (outer, inner, type, expected) => {
    const url = await serve([['post', '/', { request: inner }, show]], { outer: { request: outer } });
    expect(JSON.parse((await post(url, JSON.stringify(USER), { 'content-type': type })).text)).toEqual(expected);
  });
});
