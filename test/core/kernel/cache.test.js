// The cache of the layout against the plain walk: the same output, and the same error in the same place.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile, selectSync } from '../../../lib/index.js';
import { chunkings, documents } from '../../support/documents.js';
import { anyQueries, lowLatencyQueries } from '../../support/queries.js';
import { cut, drive, dropRun, extractRun, keepRun, selectRun } from '../../support/runs.js';

function outcomeOf(job, query, options, chunks) {
  try {
    const { items, error } = drive(job(query, options), chunks);
    return { output: job === selectRun ? items : Buffer.concat(items).toString('latin1'), error: error?.message };
  } catch ({ message }) {
    return { message };
  }
}

/** A few records over and over, so that their gaps are replayed, with a byte changed here and there. */
const inputs = fc
  .tuple(
    fc.array(documents({ blanks: ['', '', ' ', '\t  ', '\n  '] }), { minLength: 1, maxLength: 3 }),
    fc.array(fc.nat(2), { minLength: 2, maxLength: 8 }),
    fc.boolean(),
    fc.array(fc.tuple(fc.nat(), fc.constantFrom(...'"\\{}[]:, \n0-.etx\0\xff')), { maxLength: 2 }),
  )
  .map(([records, picks, isArray, damage]) => {
    const texts = picks.map((pick) => records[pick % records.length].bytes.toString());
    const bytes = Buffer.from(isArray ? `[${texts}]` : texts.join('\n'));
    for (const [at, character] of damage) bytes[bytes.length - 1 - (at % bytes.length)] = character.charCodeAt(0);
    return bytes;
  });

const settings = fc.record({
  input: fc.constantFrom('concat', 'concat', 'ndjson', 'json'),
  paths: fc.boolean(),
  offsets: fc.boolean(),
  nested: fc.constantFrom('all', 'outermost', 'error'),
  limits: fc.constantFrom(undefined, undefined, { maxDepth: 3 }),
});

test.each([
  ['the DFA alone', lowLatencyQueries(), undefined],
  ['the tape', anyQueries(), 'buffered'],
])('the cache changes nothing for %s', (_name, queries, mode) => {
  const jobs = fc.constantFrom(selectRun, extractRun, keepRun, dropRun);
  fc.assert(
    fc.property(inputs, queries, jobs, settings, chunkings, (bytes, { text }, job, options, sizes) => {
      const [query, chunks] = [compile(text, { mode }), cut(bytes, sizes)];
      const expected = outcomeOf(job, query, { ...options, job: { isUncached: true } }, chunks);
      // The second turn finds what the first has learned.
      for (const turn of [1, 2]) expect([turn, outcomeOf(job, query, options, chunks)]).toEqual([turn, expected]);
    }),
  );
});

test.each([
  ['names that never repeat', (n) => `{"k${n}":{"x${n * 7}":[${n}]},"id":${n}}`],
  ['more layouts than there is room for', (n) => `{"k${n >> 3}":"${'v'.repeat(2000)}","id":${n}}`],
  ['more successors than a gap has room for', (n) => `{"a":0,"k${n % 100}":0,"id":${n}}`],
  ['long gaps', (n) => `{"a":[${'[],'.repeat(n % 150)}true],${' '.repeat(n % 300)}"id":${n}}`],
  ['deep records', (n) => `{"a":${'['.repeat(n % 90)}1${']'.repeat(n % 90)},"id":${n}}`],
])('%s are read rightly', (_name, recordOf) => {
  const ids = Array.from({ length: 20_000 }, (_, n) => n);
  const input = Buffer.from(ids.map(recordOf).join('\n'));
  for (const validate of ['all', 'matches']) {
    expect(selectSync(input, '$.id', { input: 'ndjson', validate }).map(({ value }) => value)).toEqual(ids);
  }
});

test('what one stream has taught the cache does not lift the limit of another', () => {
  const [query, input] = [compile('$.a'), '{"a":1,"b":[[[2]]],"c":3}'];
  expect(selectSync(input, query)).toEqual([{ value: 1 }]);
  expect(() => selectSync(input, query, { limits: { maxDepth: 3 } })).toThrow(/nested more than 3/);
});
