import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Scanner } from '../../lib/core/transducer/scanner.js';
import { compile, selectSync } from '../../lib/index.js';
import { chunkings, documents } from '../support/documents.js';
import { anyQueries, anyTests, lowLatencyQueries } from '../support/queries.js';
import { cut, drive, extractRun, selectRun } from '../support/runs.js';

const some = (options) => fc.record(options, { requiredKeys: [] });
const queries = fc.oneof(
  fc.tuple(lowLatencyQueries(), fc.constant({ nested: 'all' })),
  fc.tuple(lowLatencyQueries(), some({ where: anyTests(), sort: fc.constant('a') })),
  fc.tuple(anyQueries(), fc.record({ mode: fc.constantFrom('buffered', 'exact') })),
);

const MANY = Array.from({ length: 1000 }, (_, a) => compile('$', { where: { a } }));
const WITH_VARIABLE = compile('$', { where: '@.a == $n', variables: { n: 0 } });

function outcomeOf(...args) {
  try {
    return selectSync(...args);
  } catch ({ name, message, matches }) {
    return { name, message, matches };
  }
}

test('a run that is used again behaves as a new one', () => {
  const texts = documents().map(({ bytes }) => `${Buffer.from(bytes)}`.replace(/[\r\n]/g, ' '));
  const inputs = fc.oneof(
    texts,
    texts.map((text) => Buffer.from(`\ufeff${text}\n${text}`)),
    texts.map((text) => Buffer.from(text, 'utf16le')),
    texts.map((text) => text.slice(0, -1)),
    texts.map((text) => `id: 7\nevent: x\ndata: ${text}\n\n`),
    texts.map((text) => `data: ${text}\n\n`),
    texts.map((text) => `\x1e${text}\n/* c */`),
    texts.map((text) => `\`\`\`json\n${text}\n\`\`\``),
    texts.map((text) => JSON.stringify({ a: text })),
    fc.constantFrom(undefined, '', ' ', new Uint8Array(0)),
  );
  const onInvalid = () => {};
  const framings = fc.oneof(
    some({ input: fc.constantFrom('json', 'ndjson', 'concat', 'jsonc') }),
    fc.constantFrom({ input: 'sse', events: true }, { input: 'ndjson', onInvalid }, { input: 'sse', onInvalid }),
  );
  const others = some({
    paths: fc.boolean(),
    offsets: fc.boolean(),
    take: fc.nat(4),
    validate: fc.constant('matches'),
  });
  const shared = fc.constantFrom({}, {}, { tolerate: ['fence'] }, { tolerate: ['text', 'nan'] }, { embedded: '$.a' });
  fc.assert(
    fc.property(
      queries,
      framings,
      others,
      shared,
      fc.array(inputs, { minLength: 2 }),
      ([{ text }, compiling], ...rest) => {
        const options = { ...rest[0], ...rest[1], ...rest[2] };
        const used = compile(text, compiling);
        for (const input of rest[3]) {
          // A signal that no other call has had gets a run of its own.
          const fresh = compile(text, { ...compiling, limits: { maxStates: 9999 } });
          const expected = outcomeOf(input, fresh, { ...options, signal: new AbortController().signal });
          expect(outcomeOf(input, used, options)).toEqual(expected);
        }
      },
    ),
  );
});

test.each([
  ['a thousand queries in turn', (i) => [MANY[i % 1000], undefined]],
  ['a few values of a variable in turn', (i) => [WITH_VARIABLE, { variables: { n: i % 4 } }]],
  ['a test that is given with the text', () => ['$', { where: { a: 1 } }]],
])('%s need no new runs', (_what, argumentsFor) => {
  const round = () => Array.from({ length: 1000 }, (_, i) => selectSync('{"a":1}', ...argumentsFor(i)));
  const first = round();
  const scanners = new Set();
  const { scan } = Scanner.prototype;
  vi.spyOn(Scanner.prototype, 'scan').mockImplementation(function (...args) {
    scanners.add(this);
    return scan.apply(this, args);
  });
  round();
  const count = scanners.size;
  expect([round(), scanners.size]).toEqual([first, count]);
});

test('matchCount is the number of matches that have been written', () => {
  const options = some({ paths: fc.boolean(), take: fc.nat(5), job: fc.constant({ recovers: true }) });
  fc.assert(
    fc.property(documents(), queries, options, chunkings, ({ bytes }, [{ text }, compiling], given, sizes) => {
      const all = { nested: 'all', ...compiling, ...given, input: 'concat' };
      const chunks = cut(`${Buffer.from(bytes)}\n`.repeat(3), sizes);
      const selecting = selectRun(text, all);
      const { length } = drive(selecting, chunks).items;
      expect(selecting.matchCount).toBe(length);
      for (const output of ['ndjson', 'array', 'sse', 'text', 'csv']) {
        const run = extractRun(text, { ...all, output });
        drive(run, chunks);
        expect(run.matchCount, output).toBe(length);
      }
    }),
  );
});
