import { Readable } from 'node:stream';
import fc from 'fast-check';
import { parser } from 'stream-json/parser.js';
import { describe, expect, test } from 'vitest';
import { selectTokens } from '../../../lib/tokens.js';
import { chunkings, compact, documents, valueOfNode } from '../../support/documents.js';
import { isInside, outermost, walk } from '../../support/oracle.js';
import { lowLatencyQueries } from '../../support/queries.js';
import { cut, extracted, piped, selected } from '../../support/runs.js';

const located = (node) => ({ value: valueOfNode(node), path: node.path, start: node.start, end: node.end });
const expected = (root, query, nested) => (nested === 'all' ? walk(root, query) : outermost(walk(root, query)));
const nestings = fc.constantFrom('all', 'outermost');

describe('the byte engine agrees with a tree walk', () => {
  test('on values, paths and offsets', () => {
    fc.assert(
      fc.property(documents(), lowLatencyQueries(), nestings, chunkings, ({ root, bytes }, query, nested, sizes) => {
        const { matches, error } = selected(bytes, query.text, { nested, paths: true, offsets: true }, sizes);
        expect({ matches, error }).toEqual({ matches: expected(root, query, nested).map(located) });
      }),
    );
  });

  test('on the text that it extracts', () => {
    fc.assert(
      fc.property(documents(), lowLatencyQueries(), nestings, chunkings, ({ root, bytes }, query, nested, sizes) => {
        const { text, error } = extracted(bytes, query.text, { nested }, sizes);
        expect({ text, error }).toEqual({
          text: expected(root, query, nested)
            .map((node) => `${compact(node)}\n`)
            .join(''),
        });
      }),
    );
  });

  test('on where the first nested match is, and what comes before it', () => {
    fc.assert(
      fc.property(documents(), lowLatencyQueries(), chunkings, ({ root, bytes }, query, sizes) => {
        const nodes = walk(root, query);
        const inner = nodes.find((node) => nodes.some((other) => isInside(node, other)));
        const { values, error } = selected(bytes, query.text, {}, sizes);
        expect(values).toEqual(nodes.filter(({ end }) => !inner || end <= inner.start).map(valueOfNode));
        expect([error?.code, error?.offset]).toEqual([inner && 'NESTED_MATCH', inner?.start]);
      }),
    );
  });

  test('on named queries, in document order', () => {
    const lists = fc.array(lowLatencyQueries(), { minLength: 1, maxLength: 4 });
    fc.assert(
      fc.property(documents(), lists, nestings, chunkings, ({ root, bytes }, queries, nested, sizes) => {
        const named = Object.fromEntries(queries.map(({ text }, i) => [`q${i}`, text]));
        const all = queries.flatMap((query, i) =>
          expected(root, query, nested).map((node) => ({ query: `q${i}`, ...located(node) })),
        );
        const { matches, error } = selected(bytes, named, { nested, paths: true, offsets: true }, sizes);
        expect({ matches, error }).toEqual({ matches: all.sort((a, b) => a.start - b.start) });
      }),
    );
  });

  test('when it stops early', () => {
    fc.assert(
      fc.property(documents(), lowLatencyQueries(), fc.nat(3), chunkings, ({ root, bytes }, query, take, sizes) => {
        const { text } = extracted(bytes, query.text, { nested: 'all', take, output: 'array' }, sizes);
        expect(text).toBe(`[${walk(root, query).slice(0, take).map(compact).join()}]`);
      }),
    );
  });

  test('when it fast-forwards through input with unique names', () => {
    const cases = [documents({ uniqueNames: true }), lowLatencyQueries(), nestings, fc.boolean(), chunkings];
    fc.assert(
      fc.property(...cases, ({ root, bytes }, query, nested, paths, sizes) => {
        const { matches, error } = selected(
          bytes,
          query.text,
          { nested, paths, offsets: true, validate: 'matches' },
          sizes,
        );
        const all = expected(root, query, nested).map((node) => ({
          ...located(node),
          path: paths ? node.path : undefined,
        }));
        expect({ matches, error }).toEqual({ matches: all });
      }),
      { numRuns: fc.readConfigureGlobal().numRuns * 5 },
    );
  });
});

describe('the token engine agrees with a tree walk', () => {
  const tokensOf = (text, options) =>
    Readable.from(cut(text))
      .pipe(parser.asStream({ jsonStreaming: true, ...options }))
      .toArray();

  /** Where stream-json cuts a value into chunks depends on what surrounds it. */
  const joined = (tokens) =>
    tokens.reduce((list, token) => {
      if (token.name.endsWith('Chunk') && token.name === list.at(-1).name) list.at(-1).value += token.value;
      else list.push({ ...token });
      return list;
    }, []);

  test.each([
    ['packed', { streamValues: false }],
    ['streamed', { packValues: false }],
    ['both packed and streamed', {}],
  ])('on %s tokens', async (_, options) => {
    await fc.assert(
      fc.asyncProperty(documents(), lowLatencyQueries(), nestings, async ({ root, bytes }, query, nested) => {
        const found = await piped(selectTokens(query.text, { nested }), await tokensOf(bytes, options));
        const subtrees = expected(root, query, nested).map((node) => `${compact(node)}\n`);
        expect(found.error).toBeUndefined();
        expect(joined(found.items)).toEqual(joined(await tokensOf(subtrees.join(''), options)));
      }),
      { numRuns: fc.readConfigureGlobal().numRuns / 4 },
    );
  });
});
