import { beforeEach, describe, expect, test, vi } from 'vitest';
import { exchange, FRAMEWORKS, JSON_TYPE, post } from '../support/servers.js';

const BODY = { card: '40001234', log: JSON.stringify({ password: 'SECRET', n: 1 }) };
const lastDigits = (card) => card.slice(-4);
/** A response that is a stream can only break off. */
const refusal = (url) => exchange(url).catch(() => ({ status: 500, text: '' }));
const echo = ({ body }) => ({ body });

beforeEach(() => void vi.spyOn(console, 'error').mockImplementation(() => {}));

describe.each(FRAMEWORKS)('%s', (_, serve) => {
  test('replace may be a function, for requests and responses', async () => {
    const options = { drop: '$.card', replace: lastDigits };
    const origin = await serve([
      ['post', '/in', { request: options }, echo],
      ['get', '/out', { response: options }, () => ({ body: BODY })],
    ]);
    for (const { text } of [
      await post(`${origin}/in`, JSON.stringify(BODY), JSON_TYPE),
      await exchange(`${origin}/out`),
    ]) {
      expect(JSON.parse(text)).toEqual({ ...BODY, card: '1234' });
    }
  });

  test("a function's fault is the server's, and neither the match nor the message is sent", async () => {
    const response = { drop: '$.card', replace: (card) => BigInt(`${card}?`) };
    const { status, text } = await refusal(await serve([['get', '/', { response }, () => ({ body: BODY })]]));
    expect([status, text.includes('4000')]).toEqual([500, false]);
  });

  test('a drop looks into the embedded strings of every nested filter', async () => {
    const inner = { response: { extractParam: 'q', embedded: '$.other' } };
    const outer = { response: { drop: '$..password', embedded: '$.log' } };
    const origin = await serve([['get', '/', inner, () => ({ body: BODY })]], { outer });
    expect(JSON.parse((await exchange(origin)).text).log).toBe('{"n":1}');
    expect((await exchange(`${origin}/?q=$.log.*`)).text).toBe('[1]');
  });

  test.each(['application/json', 'text/yaml'])('a broken embedded string in %s is not sent', async (type) => {
    const reply = () => ({ headers: { 'content-type': type }, body: JSON.stringify({ log: '{"password":"SECRET' }) });
    const { status, text } = await refusal(
      await serve([['get', '/', { response: { drop: '$..password', embedded: '$.log' } }, reply]]),
    );
    expect([status, text.includes('SECRET')]).toEqual([500, false]);
  });
});
