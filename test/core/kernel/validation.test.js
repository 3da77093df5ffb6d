import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chunkings, documents } from '../../support/documents.js';
import { lowLatencyQueries } from '../../support/queries.js';
import { everySize, selected } from '../../support/runs.js';

const SIGNIFICANT = [
  ...Buffer.from('{}[]",:\\/-+.0159eEtfnu \n\t'),
  0x01,
  0x0c,
  0x1a,
  0x7f,
  0x80,
  0xbf,
  0xc0,
  0xc3,
  0xe0,
  0xed,
  0xf0,
  0xf4,
  0xff,
];
const edit = fc.tuple(fc.nat(), fc.nat(2), fc.array(fc.constantFrom(...SIGNIFICANT), { maxLength: 2 }));

const damaged = fc.tuple(documents(), fc.array(edit, { minLength: 1, maxLength: 2 })).map(([{ bytes }, edits]) =>
  edits.reduce((text, [where, removed, added]) => {
    const at = where % (text.length + 1);
    return Buffer.concat([text.subarray(0, at), Buffer.from(added), text.subarray(at + removed)]);
  }, bytes),
);

function isJson(bytes) {
  try {
    JSON.parse(bytes.toString());
    return isUtf8(bytes);
  } catch {
    return false;
  }
}

describe('on damaged documents', () => {
  const numRuns = fc.readConfigureGlobal().numRuns * 3;

  test('the validator agrees with JSON.parse, in selected and in skipped parts', () => {
    fc.assert(
      fc.property(damaged, fc.constantFrom('$', '$.absent', '$..a'), chunkings, (bytes, query, sizes) => {
        const { error } = selected(bytes, query, { nested: 'all' }, sizes);
        expect(error?.code ?? 'valid').toMatch(isJson(bytes) ? /^valid$/ : /^(INVALID|TRUNCATED)_/);
      }),
      { numRuns },
    );
  });

  test('the matches and the error do not depend on the chunking', () => {
    fc.assert(
      fc.property(
        damaged,
        lowLatencyQueries(),
        fc.constantFrom('json', 'concat', 'ndjson'),
        chunkings,
        (bytes, { text }, input, sizes) => {
          const outcome = (chunking) => {
            const { values, error } = selected(bytes, text, { nested: 'all', input }, chunking);
            return { values, message: error?.message, ...error };
          };
          expect(outcome(sizes)).toEqual(outcome([65536]));
        },
      ),
      { numRuns },
    );
  });

  test('trusted mode gives matches or one of its own errors', () => {
    fc.assert(
      fc.property(damaged, lowLatencyQueries(), fc.boolean(), chunkings, (bytes, { text }, paths, sizes) => {
        const { error } = selected(bytes, text, { nested: 'all', paths, validate: 'matches' }, sizes);
        expect(error?.name ?? 'InputError').toBe('InputError');
      }),
      { numRuns },
    );
  });
});

test('UTF-8 is judged as Node judges it, at every place in a block', () => {
  const edges = [
    0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc1, 0xc2, 0xdf, 0xe0, 0xe1, 0xed, 0xef, 0xf0, 0xf1, 0xf4,
    0xf5,
  ];
  const wrong = [];
  let padding = 0;
  for (const a of edges) {
    for (const b of edges) {
      for (const rest of [[], [0x80], [0x41], [0xbf, 0x80], [0x80, 0xc2], [0x80, 0x80, 0x80]]) {
        const bytes = Buffer.from([0x22, ...Buffer.alloc(padding++ % 67, 'x'), a, b, ...rest, 0x22]);
        const code = selected(bytes, '$.a').error?.code;
        if (code !== (isUtf8(bytes) ? undefined : 'INVALID_ENCODING')) wrong.push(bytes.toString('hex'));
      }
    }
  }
  expect(wrong).toEqual([]);
});

test('runs of backslashes are read right across every block boundary', () => {
  for (let padding = 50; padding < 70; padding++) {
    for (let run = 0; run < 70; run++) {
      const text = 'x'.repeat(padding) + '\\'.repeat(run);
      expect(selected(JSON.stringify([text, `${text}"`, 1]), '$[*]').values).toEqual([text, `${text}"`, 1]);
    }
  }
});

test.each([
  ['[1,\n2 3]', 'INVALID_JSON', [6, 2, 3], /Expected "," or the bracket .* but found "3"/],
  ['{"a" 1}', 'INVALID_JSON', [5, 1, 6], /Expected ":"/],
  ['[1}', 'INVALID_JSON', [2, 1, 3], /found "}"/],
  ['[01]', 'INVALID_JSON', [2, 1, 3], /leading zeros/],
  ['[1.e2]', 'INVALID_JSON', [3, 1, 4], /in a number/],
  ['[trux]', 'INVALID_JSON', [4, 1, 5], /in a literal/],
  ['[truex]', 'INVALID_JSON', [5, 1, 6], /found "x"/],
  ['[NaN]', 'INVALID_JSON', [1, 1, 2], /bare words/],
  ['["\\x"]', 'INVALID_JSON', [3, 1, 4], /in an escape/],
  ['["\\u12g4"]', 'INVALID_JSON', [6, 1, 7], /in an escape/],
  ['["a\nb"]', 'INVALID_JSON', [3, 1, 4], /contains a line break/],
  ["{'a':1}", 'INVALID_JSON', [1, 1, 2], /double quotes/],
  ['[1,]', 'INVALID_JSON', [3, 1, 4], /trailing commas.*'jsonc'/],
  ['\r\n// note\n1', 'INVALID_JSON', [2, 2, 1], /comments.*'jsonc'/],
  ['{}\n{}', 'INVALID_JSON', [3, 2, 1], /second document.*'ndjson'/],
  ['<!DOCTYPE html>', 'INVALID_JSON', [0, 1, 1], /HTML/],
  ['data: {}\n\n', 'INVALID_JSON', [0, 1, 1], /'sse'/],
  ['', 'TRUNCATED_INPUT', [0, 1, 1], /empty/],
  ['[[1,\n', 'TRUNCATED_INPUT', [5, 2, 1], /2 open containers/],
  ['"é', 'TRUNCATED_INPUT', [3, 1, 4], /inside a string/],
  ['1.', 'TRUNCATED_INPUT', [2, 1, 3], /inside a value/],
  ['tru', 'TRUNCATED_INPUT', [3, 1, 4], /inside a value/],
  [Buffer.from('["caf\xe9"]', 'latin1'), 'INVALID_ENCODING', [5, 1, 6], /0xE9.*encoding: 'windows-1252'/],
  [Buffer.from('["\xf0\x9f\x9a"]', 'latin1'), 'INVALID_ENCODING', [2, 1, 3], /0xF0/],
  [Buffer.from('["\xc3\xa9\xa9"]', 'latin1'), 'INVALID_ENCODING', [4, 1, 5], /0xA9/],
])('%j fails with its cause and place, at every chunk size', (input, code, [offset, line, column], message) => {
  for (const sizes of everySize(input)) {
    const { error } = selected(input, '$.absent', {}, sizes);
    expect(error).toMatchObject({ name: 'InputError', code, offset, line, column });
    expect(error.message).toMatch(message);
  }
});

test('lines are counted across windows and through skipped parts', () => {
  const input = `{"skipped":[${'\n\n\n1,'.repeat(40_000)}0],\n  "a":tru }`;
  for (const validate of ['all', 'matches']) {
    expect(selected(input, '$.a', { validate }, [1 << 20]).error).toMatchObject({ line: 120_002, column: 10 });
  }
});
