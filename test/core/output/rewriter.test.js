import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compile, drop } from '../../../lib/index.js';
import { chunkings, compact, documents } from '../../support/documents.js';
import { dropped, kept, walk } from '../../support/oracle.js';
import { lowLatencyQueries } from '../../support/queries.js';
import { afterDrop, afterKeep, dropRun, everySize, keepRun, soFar } from '../../support/runs.js';

const texts = (queries) => queries.map(({ text }) => text);
const written = (run, input) => Buffer.concat(soFar(run, input)).toString();

describe('keep', () => {
  test.each(['all', 'matches'])('agrees with a tree walk under validate: %s', (validate) => {
    const inputs = documents({ uniqueNames: validate === 'matches' });
    fc.assert(
      fc.property(
        inputs,
        fc.array(lowLatencyQueries(), { maxLength: 3 }),
        chunkings,
        ({ root, bytes }, queries, sizes) => {
          const { text, error } = afterKeep(bytes, texts(queries), { validate }, sizes);
          expect({ text, error }).toEqual({
            text: compact(
              kept(
                root,
                queries.flatMap((query) => walk(root, query)),
              ),
            ),
          });
        },
      ),
    );
  });

  test.each([
    ['{"a":1}', '{}'],
    ['[1]', '[]'],
    ['"text"', 'null'],
  ])('leaves the root of %s when nothing matches', (input, output) => {
    expect(afterKeep(input, '$.absent').text).toBe(output);
  });

  test('closes a container as soon as the input does', () => {
    expect(written(keepRun('$[*].a', {}), '[{"a":1,"b":2},{"b":')).toBe('[{"a":1}');
  });

  test('ends the document cleanly under take', () => {
    expect(afterKeep('{"r":[{"a":1},{"a":2},{"a":3', '$.r[*].a', { take: 2 })).toMatchObject({
      text: '{"r":[{"a":1},{"a":2}]}',
      error: undefined,
    });
  });

  test('takes compiled queries, each with its own mode', () => {
    expect(afterKeep('[1,2,3]', [compile('$[-1]', { mode: 'buffered' }), '$[0]']).text).toBe('[1,3]');
  });
});

describe('drop', () => {
  test('agrees with a tree walk, for any spelling and repetition of a name', () => {
    const lists = fc.array(lowLatencyQueries({ minLength: 1 }), { maxLength: 3 });
    fc.assert(
      fc.property(
        documents(),
        lists,
        fc.constantFrom('all', 'matches'),
        chunkings,
        ({ root, bytes }, queries, validate, sizes) => {
          const { text, error } = afterDrop(bytes, texts(queries), { validate }, sizes);
          expect({ text, error }).toEqual({
            text: compact(
              dropped(
                root,
                queries.flatMap((query) => walk(root, query)),
              ),
            ),
          });
        },
      ),
    );
  });

  test.each([{}, { mode: 'buffered' }])(
    'lets nothing of a dropped value out, wherever the input breaks off (%j)',
    (options) => {
      const input = '{"a":[{"p\\u0077" : {"x":"SECRET"},"n":1},{"pw":"SECRET"}],"pw":["SECRET"]}';
      const paths = options.mode ? ['$..[?@=="SECRET"]'] : ['$..pw'];
      for (let length = 0; length <= input.length; length++) {
        for (const sizes of [[1], [7], [100]]) {
          expect(afterDrop(input.slice(0, length), paths, options, sizes).text).not.toContain('S');
        }
      }
    },
  );

  test('passes text on before the value ends', () => {
    expect(written(dropRun('$.pw', {}), '{"pw":1,"text":"so far')).toBe('{"text":"so far');
  });

  test('does not hold a name that is too long to be dropped', () => {
    const input = `{"${'n'.repeat(5000)}":1,"pw":2}`;
    expect(afterDrop(input, '$.pw', { limits: { maxHeldBytes: 100 } }, [50]).text).toBe(input.replace(',"pw":2', ''));
  });

  test('refuses the root, and take', () => {
    expect(() => drop(['$.a', '$'])).toThrow(expect.objectContaining({ name: 'QueryError' }));
    expect(() => drop('$.a', { take: 1 })).toThrow(TypeError);
  });
});

test.each([
  ['ndjson', '{"a":1,"b":2}\r\n\n7\n{"b":3}', '{"a":1}\n7\n{}\n', '{"a":1}\nnull\n{}\n'],
  ['concat', '{"a":1,"b":2}[3]', '{"a":1}\n[3]\n', '{"a":1}\n[]\n'],
  ['concat', '\x1e{"a":1,"b":2}\n\x1e{"b":3}\n', '\x1e{"a":1}\n\x1e{}\n', '\x1e{"a":1}\n\x1e{}\n'],
  ['jsonc', '{/* c */"a":1,"b":2,}', '{"a":1}', '{"a":1}'],
  [
    'sse',
    ': hi\n\nevent: e\r\ndata: {"a":1,\r\ndata: "b":2}\r\n\r\ndata: [DONE]\n\n',
    ': hi\n\nevent: e\ndata: {"a":1}\n\ndata: [DONE]\n\n',
    ': hi\n\nevent: e\ndata: {"a":1}\n\ndata: [DONE]\n\n',
  ],
])('both keep the framing of %s input: %j', (format, input, withoutB, onlyA) => {
  for (const sizes of everySize(input)) {
    expect(afterDrop(input, '$.b', { input: format }, sizes).text).toBe(withoutB);
    expect(afterKeep(input, '$.a', { input: format }, sizes).text).toBe(onlyA);
  }
});

test.each([
  ['$..pw', '***', '{"pw":{"pw":1},"l":[{"p\\u0077":2}],"pw":3}', '{"pw":"***","l":[{"p\\u0077":"***"}],"pw":"***"}'],
  ['$[0,2]', null, '[1, 2, [3]]', '[null,2,null]'],
  ['$[?@.a > 1].a', { hidden: true }, '[{"a":1},{"a":2}]', '[{"a":1},{"a":{"hidden":true}}]'],
])('drop of %s with replace: %j', (path, replace, text, expected) => {
  for (const sizes of everySize(text))
    expect(afterDrop(text, path, { replace, mode: 'buffered' }, sizes).text).toBe(expected);
});

test.each([Number.NaN, { a: () => 1 }, Promise.resolve(), { a: undefined }])('replace refuses %o', (replace) => {
  expect(() => afterDrop('{}', '$.a', { replace })).toThrow(TypeError);
});
