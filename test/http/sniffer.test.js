import { expect, test } from 'vitest';
import { Sniffer } from '../../lib/http/sniffer.js';
import { cut, everySize } from '../support/runs.js';

function contentOf(body, sizes, labelled, hasComments = false) {
  const sniffer = new Sniffer(labelled, hasComments);
  return cut(body, sizes).reduce((content, chunk) => content ?? sniffer.read(chunk), undefined) ?? sniffer.end();
}

test.each([
  [
    'json',
    ['{"a"', ' \n[ [1, 2.5e3], null, {}, { "a', '["a", oops', '{}', '[1]\nmore', '\ufeff{"a":1}', '\x1e{"a":1}\n'],
  ],
  [
    'json',
    ['null\n"a\\"b"\n{"a":1}', Buffer.from('\ufeff [{"a":1}]', 'utf16le'), Buffer.from('{"a"', 'utf16le').swap16()],
  ],
  ['events', ['data: {"a":1}', ': hello\n\nid: 1\nevent: e\ndata:1\n\ndata: ["a"]']],
  [
    'other',
    ['', ' \n', '12', '"a","b"\n', '[INFO] up', '[2026-01-01] "GET /"', '[1/3] "x"', '[1] "a" b', '[1 2]', '[1,'],
  ],
  [
    'other',
    ['[hidden]{a:"b"}', '{{name}}', '{\\rtf1', '<p>{}</p>', ':root{a:"b"}', 'data: text\n\n', 'id: 1\nname: x'],
  ],
  ['other', [Buffer.of(0, 0, 0, 0, 0x7b, 0x22), '/**/{"a":1}']],
])('%s: %j', (content, bodies) => {
  for (const body of bodies)
    for (const sizes of everySize(body)) expect([body, contentOf(body, sizes)]).toEqual([body, content]);
});

test('what hides its beginning counts as JSON, and a long line of something else does not', () => {
  const bodies = [`${' '.repeat(2 ** 21)}x`, `[${'1,'.repeat(20_000)}x`, `:root{${'a:b;'.repeat(20_000)}`];
  expect(bodies.map((body) => contentOf(body))).toEqual(['json', 'json', 'other']);
});

test.each([': alive\n\n', 'id: 1\n\n', 'data: 1\n\n'])('a feed stays one however long it repeats %j', (idle) => {
  expect(contentOf(`${idle.repeat(5000)}data: {"pw":1}\n\n`)).toBe('events');
});

test('a label decides what the content does not, at the first byte', () => {
  expect(['1', ' {', '<'].map((start) => new Sniffer('json').read(start))).toEqual(['json', 'json', 'json']);
  expect([':', '{', '<'].map((start) => new Sniffer('events').read(start))).toEqual(['events', 'json', 'events']);
  expect(['data: {"a"', ':"fragment"}'].map((body) => contentOf(body, [3], 'json'))).toEqual(['events', 'json']);
});

test('comments count where the route reads JSONC', () => {
  const body = '// a\n/* b */{ // c\n"a":1}';
  for (const sizes of everySize(body)) expect(contentOf(body, sizes, undefined, true)).toBe('json');
});
