import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compile, selectSync } from '../../../../../lib/index.js';
import { chunkings } from '../../../../support/documents.js';
import { expressions, records, VARIABLES } from '../../../../support/expressions.js';
import { afterDrop, afterKeep, extracted, selected, selectRun, soFar } from '../../../../support/runs.js';
import { warnings } from '../../../../support/warnings.js';

const rowsOf = (...args) => selectSync(...args).map(({ value }) => value);
const asJson = (value) => JSON.parse(JSON.stringify(value));

test.each([true, false])('where and fields agree with their plain meaning; unique names: %s', (uniqueNames) => {
  // Arithmetic on a string has a warning.
  warnings();
  const [record, { value, test: where }] = [records({ uniqueNames }), expressions({ uniqueNames })];
  const document = fc
    .tuple(record, fc.array(record, { maxLength: 6 }), record)
    .map(([before, rows, after]) => `{"before":${before},"rows":[${rows}],"after":${after}}\n`);
  const options = fc.record({
    take: fc.constantFrom(undefined, undefined, 2),
    paths: fc.boolean(),
    validate: fc.constantFrom('all', uniqueNames ? 'matches' : 'all'),
  });
  const documents = fc.array(document, { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(documents, fc.option(where), value, where, options, chunkings, (texts, test, x, y, rest, sizes) => {
      const expected = texts
        .map((text) => JSON.parse(text))
        .flatMap((root) => root.rows.map((value, key) => ({ value, key, parent: root.rows, root })))
        .filter((place) => !test || test.of(place))
        .slice(0, rest.take)
        .map((place) => ({
          value: { x: x.of(place), y: y.of(place) },
          path: rest.paths ? ['rows', place.key] : undefined,
        }));
      const fields = { x: x.text, y: `if(${y.text}, true, false)` };
      const all = { ...rest, input: 'ndjson', where: test?.text, fields, variables: VARIABLES };
      const { matches, error } = selected(texts.join(''), '$.rows[*]', all, sizes);
      expect([asJson(matches), error]).toEqual([asJson(expected), undefined]);
    }),
  );
});

test('a bare path is copied as it is written, and a computed number is written anew', () => {
  const fields = { a: '@.a', b: '@.a + 0', c: 'list(@.a)', d: '@.n * 2', e: '@.absent + 1' };
  expect(extracted('{"a":1.50,"n":9007199254740993}', '$', { fields }).text).toBe(
    '{"a":1.50,"b":1.5,"c":[1.50],"d":18014398509481986}\n',
  );
});

test('a computed row comes out with the chunk that completes it', () => {
  const run = selectRun('$[*]', { where: '@.a * 2 > 1', fields: { b: '@.a + 1' } });
  expect(soFar(run, '[{"a":0},{"a":1}')).toEqual([{ value: { b: 2 } }]);
});

test.each([
  ['tags.0', 'x'],
  ['byId.0', 'zero'],
  ['log.level', 'warn'],
  ['meta.app.io/name', 'web'],
  ['both.ways', 'nested'],
  ['tags.1', undefined],
])('the dotted path %s gives %s', (path, value) => {
  const record = {
    tags: ['x'],
    byId: { 0: 'zero' },
    'log.level': 'warn',
    meta: { 'app.io/name': 'web' },
    'both.ways': 'flat',
    both: { ways: 'nested' },
  };
  expect(rowsOf(JSON.stringify(record), '$', { fields: [path] })[0][path]).toBe(value);
});

describe('a filter on names', () => {
  const SECRETS = '$..[?search(lower(key(@)), "token|secret")]';

  test('needs no mode, and sees through escapes', () => {
    const input = '{"a":{"X-Token":1,"db_s\\u0065cret":{"b":2},"note":"secret"}}';
    expect(afterDrop(input, SECRETS, {}, [3]).text).toBe('{"a":{"note":"secret"}}');
    expect(afterKeep(input, SECRETS, {}, [3]).text).toBe('{"a":{"X-Token":1,"db_s\\u0065cret":{"b":2}}}');
  });

  test('holds neither the document nor a match', () => {
    const rows = Array.from({ length: 3000 }, (_, id) => ({ id, token: 'x' }));
    const input = JSON.stringify({ a: { rows, secret: rows } });
    const options = { limits: { maxHeldBytes: 400, maxIndexBytes: 30_000 }, nested: 'outermost' };
    expect(afterDrop(input, SECRETS, options).text).toBe(
      JSON.stringify({ a: { rows: rows.map(({ id }) => ({ id })) } }),
    );
    expect(extracted(input, '$.a[?key(@) == "secret"]', options).text).toBe(`${JSON.stringify(rows)}\n`);
  });
});

describe('no cliff', () => {
  const limits = { maxIndexBytes: 2 ** 20 };

  test('a test for one element of a long array keeps only that element', () => {
    const input = `{"n":1,"a":[${'1,'.repeat(200_000)}5]}{"n":2,"a":[${'1,'.repeat(200_000)}6]}`;
    expect(rowsOf(input, '$', { input: 'concat', where: { a: 5 }, fields: ['n'], limits })).toEqual([{ n: 1 }]);
  });

  test('a value from outside the match is worked out once', () => {
    // Were the pattern run again for each row, it would pass its limit.
    const input = JSON.stringify({ a: ['a'.repeat(50_000)], b: Array(2000).fill(0) });
    const options = { fields: { x: 'match($.a[-1], "a*")' }, limits: { maxPatternSteps: 1 } };
    expect(rowsOf(input, '$.b[*]', options)).toEqual(Array(2000).fill({ x: true }));
  });

  test('a row may have a thousand fields', () => {
    const record = Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [`f${i}`, i]));
    expect(rowsOf(JSON.stringify(record), '$', { fields: Object.keys(record) })).toEqual([record]);
  });
});

test('the strings that are built for a match count against a limit, and earlier rows come out', () => {
  const input = JSON.stringify([{ s: 'a' }, { s: 'b'.repeat(300) }]);
  const query = compile('$[*]', { fields: { s: 'concat(@.s, @.s, @.s, @.s)' } });
  const { values, error } = selected(input, query, { limits: { maxHeldBytes: 1000 } });
  expect([values, error.limit, error.offset]).toEqual([[{ s: 'aaaa' }], 'maxHeldBytes', input.length - 1]);
});

test('a path keeps a name that fast-forwarding has found at the end of a chunk', () => {
  const options = { paths: true, validate: 'matches', fields: ['a'] };
  const { matches } = selected('{"b":{"c":1},"rows":[{}],"d":{}}', '$.rows[*]', options, [1, 10, 8, 99]);
  expect(matches).toEqual([{ value: {}, path: ['rows', 0] }]);
});
