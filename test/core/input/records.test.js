import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chunkings, documents, valueOfNode } from '../../support/documents.js';
import { walk } from '../../support/oracle.js';
import { lowLatencyQueries } from '../../support/queries.js';
import { afterDrop, afterKeep, drive, everySize, extracted, selected, selectRun, soFar } from '../../support/runs.js';

/** The same outcome for every chunking. */
function outcome(text, query, options) {
  const outcomes = everySize(text).map((sizes) => {
    const { values, error } = selected(text, query, options, sizes);
    return { values, error: error && { ...error, message: error.message } };
  });
  for (const other of outcomes) expect(other).toEqual(outcomes[0]);
  return outcomes[0];
}

test.each([
  ['ndjson', (text) => `${text}\r\n\n`],
  ['concat', (text) => `${text} `],
  ['concat', (text) => `\x1e${text}\n`],
  ['sse', (text) => `: hello\nevent: e\ndata:${text}\r\n\r`],
])('%s agrees with a tree walk over each record', (input, frame) => {
  const records = fc.array(documents({ blanks: ['', ' ', '\t'], uniqueNames: true }), { maxLength: 3 });
  const validations = fc.constantFrom('all', 'matches');
  fc.assert(
    fc.property(records, lowLatencyQueries(), validations, chunkings, (all, query, validate, sizes) => {
      const bytes = Buffer.from(all.map((record) => frame(record.bytes)).join(''));
      const { matches, error } = selected(bytes, query.text, { input, validate, nested: 'all', offsets: true }, sizes);
      const expected = all.flatMap(({ root }) => walk(root, query)).map(valueOfNode);
      expect([matches.map(({ value }) => value), error]).toEqual([expected, undefined]);
      expect(matches.map(({ start, end }) => JSON.parse(bytes.subarray(start, end)))).toEqual(expected);
    }),
  );
});

test.each([
  ['ndjson', '{"a":1}'],
  ['concat', '{"a":1}'],
  ['sse', 'data: {"a":1}\n\n'],
  ['sse', 'data: {"a":1}\r\r'],
  ['jsonc', '{"a":1}'],
])('%s: the matches of %j do not wait for another byte', (input, text) => {
  expect(soFar(selectRun('$.a', { input }), text)).toHaveLength(1);
});

test.each(['ndjson', 'concat', 'sse'])('%s may be empty', (input) => {
  expect(selected('', '$', { input })).toMatchObject({ values: [], error: undefined });
});

describe('ndjson', () => {
  test.each([
    ['1\n{"a":\n1}\n', /line ends before its record/, 2, 6],
    ['1\n2 3\n', /input: 'concat'/, 2, 3],
  ])('%j is refused', (text, message, line, column) => {
    expect(outcome(text, '$.x', { input: 'ndjson' }).error).toMatchObject({
      message: expect.stringMatching(message),
      line,
      column,
    });
  });

  test('a line that never ends meets a limit', () => {
    const { values, error } = outcome(`"12345678"\n"${'x'.repeat(20)}`, '$', {
      input: 'ndjson',
      limits: { maxRecordBytes: 10 },
    });
    expect([values, error.limit, error.line]).toEqual([['12345678'], 'maxRecordBytes', 2]);
  });

  test('offsets and lines stay right beyond 4 GiB', () => {
    const run = selectRun('$.a', { input: 'ndjson', offsets: true });
    const line = Buffer.from(`${' '.repeat(2 ** 20 - 1)}\n`);
    for (let i = 0; i < 4100; i++) Array.from(run.write(line));
    const { items, error } = drive(run, ['{"a":1}\n?']);
    const before = 4100 * 2 ** 20;
    expect(items).toEqual([{ value: 1, start: before + 5, end: before + 6 }]);
    expect(error).toMatchObject({ offset: before + 8, line: 4102, column: 1 });
  });
});

describe('onInvalid', () => {
  test.each([
    ['ndjson', (record) => `${record}\n`, [2, 3, 4, 5, 7]],
    ['sse', (record) => `data: ${record}\n\n`, [3, 5, 7, 9, 13]],
  ])('%s: no match of a bad record comes out, and the others all do', (input, frame, lines) => {
    const records = ['{"a":1}', '{"a":2,}', '{"a":3,"b":"', '{"a":{"a":4}}', '{"a":"\xff"}', '{"a":5}', '{"a":6} 7'];
    const bytes = Buffer.from(records.map(frame).join(''), 'latin1');
    for (const sizes of everySize(bytes)) {
      const errors = [];
      const { values, error } = selected(bytes, '$..a', { input, onInvalid: (bad) => errors.push(bad) }, sizes);
      expect([values, error, errors.map(({ line }) => line)]).toEqual([[1, 5], undefined, lines]);
    }
  });

  test('what it throws ends the stream, behind the matches so far', () => {
    const onInvalid = () => {
      throw new RangeError('Enough.');
    };
    expect(selected('1\nx\n2\n', '$', { input: 'ndjson', onInvalid })).toMatchObject({
      values: [1],
      error: { name: 'RangeError' },
    });
  });

  test.each([
    ['ndjson', (record) => `${record}\n`, 2, 21],
    ['sse', (record) => `data: ${record}\n\n`, 3, 21],
  ])('%s: a record that is too long is skipped without being held', (input, frame, line, column) => {
    const text = ['1', `[oops${' '.repeat(60)}]`, '2'].map(frame).join('');
    const limits = { maxRecordBytes: 20, maxHeldBytes: 21 };
    for (const sizes of everySize(text)) {
      const errors = [];
      const { matches, error } = selected(
        text,
        '$',
        { input, limits, offsets: true, onInvalid: (bad) => errors.push(bad) },
        sizes,
      );
      expect([matches.map(({ start }) => text[start]), error]).toEqual([['1', '2'], undefined]);
      expect(errors).toMatchObject([{ limit: 'maxRecordBytes', line, column }]);
    }
  });

  test('a line that never ends is not held without limit', () => {
    const options = { input: 'ndjson', onInvalid() {}, limits: { maxHeldBytes: 10 } };
    expect(selected('x'.repeat(20), '$', options, [4]).error.limit).toBe('maxHeldBytes');
  });
});

describe('sse', () => {
  const input = 'sse';

  test('data lines are joined, and everything else is passed over', () => {
    const text =
      '\ufeffretry: 5\n\ndata: [1,\nid: 1\n: note\ndata\ndata:2]\n\ndatax: 3\n\ndata: [DONE]\n\ndata:\n\ndata: 4\n';
    expect(outcome(text, '$', { input })).toEqual({ values: [[1, 2], 4] });
  });

  test('an error has its place in the feed', () => {
    expect(outcome('id: 1\r\ndata: [1,\r\ndata: x]\r\n\r\n', '$', { input }).error).toMatchObject({
      offset: 24,
      line: 3,
      column: 7,
    });
  });

  test.each(['data: 1234567890123', ': 1234567890123', 'data: 1\n'.repeat(9)])('%j meets a limit', (text) => {
    expect(outcome(text, '$', { input, limits: { maxRecordBytes: 12 } }).error.limit).toBe('maxRecordBytes');
  });

  test('keep and drop leave the rest of the feed as it is', () => {
    const text = ': ping\n\nevent: e\ndata: {"a":1,\ndata: "b":2}\n\ndata: [DONE]\n\n';
    const expected = ': ping\n\nevent: e\ndata: {"a":1}\n\ndata: [DONE]\n\n';
    for (const sizes of everySize(text)) {
      expect(afterKeep(text, '$.a', { input }, sizes).text).toBe(expected);
      expect(afterDrop(text, '$.b', { input }, sizes).text).toBe(expected);
    }
  });

  test.each([
    ['data: [2]\n', [[2]], undefined],
    ['data: [2]', [[2]], undefined],
    ['data: 2\r', [2], undefined],
    ['data: [2]\nid: 1', [[2]], undefined],
    ['data: [DONE]', [], undefined],
    ['vendor: x\n \nretry: 5\n: pi', [], undefined],
    ['data: 2', [], 'TRUNCATED_INPUT'],
    ['data: [2', [], 'TRUNCATED_INPUT'],
    ['data: [2,\n', [], 'TRUNCATED_INPUT'],
    ['data: [DO', [], 'TRUNCATED_INPUT'],
    ['data: ', [], 'TRUNCATED_INPUT'],
    ['da', [], 'TRUNCATED_INPUT'],
    ['event: e\n', [], 'TRUNCATED_INPUT'],
    ['{"error":1}\n', [], 'INVALID_JSON'],
    ['{\n  "error": 1\n}', [], 'INVALID_JSON'],
    ['null\n', [], 'INVALID_JSON'],
    ['upstream timed out', [], 'INVALID_JSON'],
    ['data: {\n "a": 1\n}\n\n', [], 'INVALID_JSON'],
  ])('a feed that ends in %j gives %j and %s', (ending, more, code) => {
    const text = `data: 1\n\n${ending}`;
    const { values, error } = outcome(text, '$', { input });
    expect([values, error?.code]).toEqual([[1, ...more], code]);
    const codes = [];
    const tolerated = selected(text, '$', { input, onInvalid: (bad) => codes.push(bad.code) });
    expect([tolerated.values, tolerated.error, codes]).toEqual([values, undefined, code ? [code] : []]);
  });

  test('onInvalid goes on behind bare JSON, with offsets that are still true', () => {
    const text = '{"error":1}\ndata: 2\n\n';
    expect(selected(text, '$', { input, offsets: true, onInvalid() {} }).matches).toEqual([
      { value: 2, start: 18, end: 19 },
    ]);
  });

  test('keep and drop echo no unknown field and no stray line', () => {
    const text = 'id: 1\nvendor: {"b":"SECRET"}\nretry: 2\ndata: {"a":1}\n\n{"b":"SECRET"}\ndata: {\n"b":"SECRET"}\n\n';
    for (const sizes of everySize(text)) {
      for (const [job, path] of [
        [afterKeep, '$.a'],
        [afterDrop, '$.b'],
      ]) {
        expect(job(text, path, { input, onInvalid() {} }, sizes).text).toBe('id: 1\nretry: 2\ndata: {"a":1}\n\n');
      }
    }
  });

  test.each([
    ['Error: rate limited\n', /no server-sent event/],
    ['Unauthorized', /no server-sent event/],
    ['<html>', /HTML/],
    ['{"error":1}', /plain JSON/],
  ])('%s is not taken for a feed without events', (text, message) => {
    expect(selected(text, '$', { input }).error.message).toMatch(message);
  });
});

describe('jsonc', () => {
  const input = 'jsonc';

  test('comments and trailing commas go, and strings stay', () => {
    const text = '// é\n{"a":/**/"// \\" /*",/* * / */"b":[1,/*,*/],\r\n} // end';
    expect(outcome(text, '$', { input })).toEqual({ values: [{ a: '// " /*', b: [1] }] });
  });

  test.each([
    ['[,]', 'INVALID_JSON', 1],
    ['[1,,]', 'INVALID_JSON', 4],
    ['[1/2]', 'INVALID_JSON', 2],
    ['[1/**/2]', 'INVALID_JSON', 6],
    ['[] /*', 'TRUNCATED_INPUT', 5],
  ])('%s is %s', (text, code, offset) => {
    expect(outcome(text, '$.x', { input }).error).toMatchObject({ code, offset });
  });
});

test('events gives each match its type and the last id, even where they follow the data', () => {
  const text = 'data: 0\n\ndata: 1\nevent: put\nid: 7\n\ndata: 2\n\n';
  const options = { input: 'sse', events: true };
  for (const sizes of everySize(text)) {
    expect(selected(text, '$', options, sizes).matches).toEqual([
      { value: 0, event: 'message' },
      { value: 1, event: 'put', id: '7' },
      { value: 2, event: 'message', id: '7' },
    ]);
  }
  expect(extracted('event: "\nid: 1\ndata: 2\n\n', '$', options).text).toBe('{"event":"\\"","id":"1","value":2}\n');
});

describe('an event whose data is plain text', () => {
  const options = { input: 'sse' };

  test('passes drop, line by line', () => {
    const text = 'data: alive\r\n\r\nid: 1\ndata:two\ndata\ndata:  12:00 "x"\n\ndata: {"a":1,"b":2}\n\n';
    const expected = 'data: alive\n\nid: 1\ndata:two\ndata:\ndata:  12:00 "x"\n\ndata: {"a":1}\n\n';
    for (const sizes of everySize(text)) expect(afterDrop(text, '$.b', options, sizes).text).toBe(expected);
  });

  test('is an error if it has a bracket or is cut short, and for keep', () => {
    const runs = [
      afterDrop('data: a {"b":1}\n\n', '$.b', options),
      afterDrop('data: ali', '$.b', options),
      afterKeep('data: alive\n\n', '$.b', options),
    ];
    expect(runs.map(({ error }) => error.code)).toEqual(Array(3).fill('INVALID_JSON'));
  });

  test('does not pass as the rest of a document that has been rejected', () => {
    const text = 'data: {\n\ndata: "b": "secret"\n\ndata: alive\n\n';
    expect(afterDrop(text, '$.b', { ...options, onInvalid() {} }).text.trim()).toBe('data: alive');
  });
});
