// Bodies that are not one JSON document: other formats, event streams with plain text, and bodies with parts.

import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cut } from '../support/runs.js';
import { exchange, FRAMEWORKS } from '../support/servers.js';

const USER = '{"id":1,"password":"secret"}';
const REFUSED = Symbol('refused');

const part = (head, body) => `--b\r\n${head.map((line) => `${line}\r\n`).join('')}\r\n${body}\r\n`;
const parts = (...each) => `${each.join('')}--b--\r\n`;
const MIXED = 'multipart/mixed; boundary=b';
const AS_JSON = 'Content-Type: application/json; charset=utf-8';
const nested = (body, depth) =>
  depth === 0
    ? `\r\n${body}`
    : `Content-Type: multipart/mixed; boundary=n${depth}x\r\n\r\n--n${depth}x\r\n${nested(body, depth - 1)}\r\n--n${depth}x--`;
/** A row whose expected body is the given one without its secret. */
const redacted = (type, body) => [type, body, body.replaceAll(USER, '{"id":1}')];

const ROWS = [
  ['text/yaml', 'id: 7\ndata: ["a"]\n\nname: x\n'],
  ['application/yaml', 'id: 7\ndata: {"a": 1}\n\nname: x\n'],
  ['application/yaml', 'data: ["a", "b"]\nid: 7\n'],
  ['application/yaml', '{"a": 1, b: 2}\n'],
  ['text/javascript', '["a","b"].forEach(f);\n'],
  ['text/javascript', '[{"a": 1}].forEach(f);\n'],
  ['application/toml', '["a"]\n["b"]\nc = 1\n'],
  ['text/markdown', '["a"](b)\n'],
  redacted('text/yaml', USER),
  redacted('text/javascript', `[1,${USER}]`),
  redacted('text/csv', `["a"]\n${USER}\n`),
  redacted('text/yaml', `id: 7\ndata: ${USER}\n\n`),
  ['text/javascript', `[${USER},NaN]`, REFUSED],
  ['text/javascript', '[{"a":1},{"pass', REFUSED],
  ['text/plain', 'id: 7\ndata: ["a"]\n\nname: x\n', REFUSED],

  redacted('text/event-stream', `event: ping\ndata: alive\n\ndata: ${USER}\n\ndata:two\ndata:\ndata: "lines"\n\n`),
  redacted('text/plain', `data: alive\n\ndata: ${USER}\n\n`),
  ['text/plain', 'data: alive\n\n'],
  ['text/event-stream', `data: got ${USER}\n\n`, REFUSED],

  [MIXED, parts(part(['Content-Type: text/plain', 'Content-Length: 5'], 'hello'), part([], '[x]\r\n--\r\n\r'))],
  [MIXED, `A preamble.\r\n${parts(part(['Content-Type: image/png'], 'PNG\0{"'))}An epilogue.`],
  redacted(MIXED, parts(part([], 'hello'), part([AS_JSON], USER), part([], USER), part([AS_JSON], ''))),
  redacted(MIXED, parts(part([AS_JSON], USER)).replaceAll('\r\n--', '\n--')),
  redacted(MIXED, `--b\r\n${USER}\r\n--b--`),
  redacted(MIXED, USER),
  redacted('multipart/mixed', parts(part([AS_JSON], USER))),
  redacted(MIXED, parts(part(['Content-Type: application/http'], `HTTP/1.1 200 OK\r\n${AS_JSON}\r\n\r\n${USER}`))),
  redacted(MIXED, `--b\r\n${nested(USER, 2)}\r\n--b--`),
  [MIXED, parts(part([AS_JSON, `Content-Length: ${USER.length}`], USER)), parts(part([AS_JSON], '{"id":1}'))],
  [MIXED, parts(part([AS_JSON], USER.slice(0, -1))), REFUSED],
  [MIXED, parts(part(['Content-Encoding: br'], 'secret')), REFUSED],
  [MIXED, `--b\r\n${nested(USER, 9)}\r\n--b--`, REFUSED],
];

const WAYS = {
  whole: (text) => ({ body: Buffer.from(text) }),
  'byte by byte': (text) => ({ body: Readable.from(cut(text, [1])) }),
  'in pieces': (text) => ({ body: Readable.from(cut(text, [7])) }),
  compressed: (text) => ({ body: gzipSync(text), headers: { 'content-encoding': 'gzip' } }),
};

describe.each(FRAMEWORKS)('%s', (_name, serve) => {
  test.each(ROWS)('%s: %j', async (type, text, expected = text) => {
    const routes = Object.values(WAYS).map((make, i) => {
      const { body, headers } = make(text);
      return ['get', `/${i}`, undefined, () => ({ body, headers: { ...headers, 'content-type': type } })];
    });
    const origin = await serve(routes, { outer: { response: { drop: '$..password' } } });
    for (const [i, way] of Object.keys(WAYS).entries()) {
      const outcome = await fetch(`${origin}/${i}`)
        .then((response) => (response.status === 500 ? REFUSED : response.text()))
        .catch(() => REFUSED);
      expect([way, outcome]).toEqual([way, expected]);
    }
  });

  test.each(['none', 'Identity'])('the coding %s is none', async (coding) => {
    const reply = () => ({ headers: { 'content-encoding': coding }, body: Buffer.from(USER) });
    const { text } = await exchange(await serve([['get', '/', { response: { drop: '$.password' } }, reply]]));
    expect(text).toBe('{"id":1}');
  });
});
