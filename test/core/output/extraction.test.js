import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chunkings, compact, documents, valueOfNode } from '../../support/documents.js';
import { outermost, walk } from '../../support/oracle.js';
import { lowLatencyQueries } from '../../support/queries.js';
import { everySize, extracted, extractRun, selected, soFar } from '../../support/runs.js';

const asText = (node) => (typeof valueOfNode(node) === 'string' ? valueOfNode(node) : compact(node));

const FORMATS = {
  ndjson: (nodes) => nodes.map((node) => `${compact(node)}\n`).join(''),
  array: (nodes) => `[${nodes.map(compact).join()}]`,
  'json-seq': (nodes) => nodes.map((node) => `\x1e${compact(node)}\n`).join(''),
  sse: (nodes) => nodes.map((node) => `data: ${compact(node)}\n\n`).join(''),
  text: (nodes) => nodes.map((node) => `${asText(node)}\n`).join(''),
};

test.each(Object.keys(FORMATS))('%s agrees with a tree walk', (output) => {
  fc.assert(
    fc.property(documents(), lowLatencyQueries(), chunkings, ({ root, bytes }, query, sizes) => {
      const { text } = extracted(bytes, query.text, { output, nested: 'outermost' }, sizes);
      expect(text).toBe(FORMATS[output](outermost(walk(root, query))));
    }),
  );
});

test('exact numbers agree with a tree walk', () => {
  const written = (node) => {
    if (!node.children) return /^[-\d]/.test(node.text) ? node.text : JSON.parse(node.text);
    return node.isArray
      ? node.children.map(written)
      : Object.fromEntries(node.children.map((child) => [child.label, written(child)]));
  };
  fc.assert(
    fc.property(documents(), lowLatencyQueries(), chunkings, ({ root, bytes }, query, sizes) => {
      const { values } = selected(bytes, query.text, { numbers: 'string', nested: 'all' }, sizes);
      expect(values).toEqual(walk(root, query).map(written));
    }),
  );
});

test('a window full of the smallest matches keeps each of them', () => {
  const { text } = extracted('""'.repeat(70_000), '$', { input: 'concat' });
  expect(text).toBe('""\n'.repeat(70_000));
  expect(selected(`[${'0,'.repeat(70_000)}0]`, '$[*]').values).toEqual(Array(70_001).fill(0));
});

test('names and paths go in an envelope, escaped', () => {
  const input = '{"a\\n":1.0}';
  expect(extracted(input, { 'x\n\ndata: y': '$.*' }, { output: 'sse' }).text).toBe(
    'data: {"query":"x\\n\\ndata: y","value":1.0}\n\n',
  );
  expect(extracted(input, '$.*', { paths: true }).text).toBe('{"path":["a\\n"],"value":1.0}\n');
});

test('an array that a fault cuts short is left open', () => {
  expect(extracted('[1,2,', '$[*]', { output: 'array' })).toMatchObject({
    text: '[1,2',
    error: { code: 'TRUNCATED_INPUT' },
  });
});

describe('text', () => {
  test('a string flows out before its closing quote', () => {
    expect(`${Buffer.concat(soFar(extractRun('$.a', { output: 'text' }), '{"a":"one\\ntw'))}`).toBe('one\ntw');
  });

  test('no piece holds half a character', () => {
    const input = '["é€🚀\\ud83d\\ude80\\u00e9\\\\\\"", {"é":"🚀"}]';
    const strict = new TextDecoder('utf-8', { fatal: true });
    for (const sizes of everySize(input)) {
      const { pieces } = extracted(input, '$[*]', { output: 'text' }, sizes);
      expect(pieces.map((piece) => strict.decode(piece)).join('')).toBe('é€🚀🚀é\\"\n{"é":"🚀"}\n');
    }
  });
});

test('paths are the same from the kernel and from the host', () => {
  const nestings = fc.constantFrom('outermost', 'all');
  fc.assert(
    fc.property(documents(), documents(), lowLatencyQueries(), nestings, chunkings, (a, b, query, nested, sizes) => {
      const [input, options] = [`${a.bytes} ${b.bytes}`, { input: 'concat', paths: true, nested }];
      // With a count to keep, every match goes through the host.
      expect(extracted(input, query.text, options, sizes).text).toBe(
        extracted(input, query.text, { ...options, take: 1e9 }).text,
      );
    }),
  );
});

test.each([10, 150, 400])('many matches under a name of %i bytes have their paths', (length) => {
  const [name, items] = ['n'.repeat(length), Array.from({ length: 40_000 }, (_, i) => i % 10)];
  const lines = items.map((value, i) => `${JSON.stringify({ path: [name, i], value })}\n`);
  expect(extracted(JSON.stringify({ [name]: items }), '$.*[*]', { paths: true }).text === lines.join('')).toBe(true);
});

test.each([
  ['["a",null,"\\n",1,{"b":null}]', 'a\n1{"b":null}'],
  ['["\\ud83d","",null,"\\ude80!"]', '🚀!'],
  ['["\\ud83d",1,"\\ud83d","a","\\ud83d"]', '\ufffd1\ufffda\ufffd'],
])('%s joined', (input, text) => {
  for (const sizes of everySize(input)) expect(extracted(input, '$[*]', { output: 'joined' }, sizes).text).toBe(text);
});
