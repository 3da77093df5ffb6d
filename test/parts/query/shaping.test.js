import fc from 'fast-check';
import { jsonpath } from 'json-p3';
import { describe, expect, test } from 'vitest';
import { compile, drop, keep, select, selectSync } from '../../../lib/index.js';
import { selectTokens } from '../../../lib/tokens.js';
import { chunkings, documents, name, spell, valueOfNode } from '../../support/documents.js';
import { anyTests } from '../../support/queries.js';
import { extracted, selected, selectRun, soFar } from '../../support/runs.js';
import { meaningIn } from '../../support/semantics.js';

const rowsOf = (...args) => selectSync(...args).map(({ value }) => value);

test('where is a filter on the records, as json-p3 has it', () => {
  const records = fc.array(documents({ uniqueNames: true, blanks: ['', ' '] }), { maxLength: 4 });
  const tests = anyTests().filter((text) => !text.includes('$'));
  fc.assert(
    fc.property(records, tests, fc.constantFrom('all', 'matches'), chunkings, (all, where, validate, sizes) => {
      const input = all.map(({ bytes }) => `${bytes}\n`).join('');
      const expected = jsonpath
        .query(
          `$[?${where}]`,
          all.map(({ root }) => valueOfNode(root)),
        )
        .values();
      const { values, error } = selected(input, '$', { input: 'ndjson', where, validate }, sizes);
      expect({ values, error }).toEqual({ values: expected });
    }),
  );
});

test('predicate pushdown rejects no record that passes', () => {
  const strings = ['', 'a', 'ab', 'abc', 'b', 'é', 'a"b', 'a/b', '🚀', '\uffff'];
  const numbers = ['0', '-0', '1', '1.0', '-1.5', '0.1', '1e1', '10', '9007199254740993', '9007199254740992', '1e400'];
  const spelled = fc
    .tuple(fc.constantFrom(...strings), fc.constantFrom(0, 0, 1, 2))
    .map(([text, bits]) => `"${spell(text, bits)}"`);
  const scalar = fc.oneof(spelled, fc.constantFrom(...numbers, 'true', 'false', 'null', '[]'));
  const object = (value) =>
    fc
      .array(fc.tuple(fc.constantFrom('"a"', '"bb"', '"\\u0061"'), value), { maxLength: 3 })
      .map((all) => `{${all.map((pair) => pair.join(':'))}}`);
  const record = fc.oneof(scalar, object(fc.oneof(scalar, scalar, object(scalar))), object(scalar));
  const constant = fc.constantFrom(
    ...strings.map((text) => JSON.stringify(text)),
    ...numbers.slice(0, -1),
    'true',
    'null',
  );
  const operand = fc.constantFrom('@', '@.a', '@.a', '@.bb', '@.a.bb');
  const operator = fc.constantFrom('==', '==', '!=', '!=', '<', '<=', '>', '>=');
  const atom = fc
    .oneof(
      fc.tuple(operand, operator, constant),
      fc.tuple(constant, operator, operand),
      fc.tuple(fc.constantFrom('', '!'), operand),
    )
    .map((parts) => parts.join(''));
  const tests = fc.oneof(
    atom,
    fc.tuple(atom, fc.constantFrom('&&', '||'), atom).map((parts) => parts.join('')),
  );
  fc.assert(
    fc.property(
      fc.array(record, { minLength: 20, maxLength: 40 }),
      tests,
      fc.constantFrom('all', 'matches'),
      fc.constantFrom(undefined, undefined, 1, 3),
      (records, where, validate, take) => {
        // Trusted input has no name twice.
        const input = records.filter((text) => validate === 'all' || !text.includes(',')).join('\n');
        // Nothing is demanded under a negation of several tests.
        const unguarded = extracted(input, '$', { input: 'ndjson', where: `!(!(${where}) || 1 == 2)` });
        expect(extracted(input, '$', { input: 'ndjson', where, validate }).text).toBe(unguarded.text);

        const array = `[${input.replaceAll('\n', ',')}]`;
        for (const rest of ['', '.bb', '.*', '.a.bb']) {
          const options = { mode: 'buffered', offsets: true, validate, take };
          const [got, expected] = [where, `!(!(${where}) || 1 == 2)`].map((each) =>
            selectSync(array, `$[?${each}]${rest}`, options),
          );
          expect(got).toEqual(expected);
        }
      },
    ),
  );
});

test.each([
  ['@.a != "x"', '{"a":"x","a":"y"}', true],
  ['@.a != "x"', '{"a":"y","a":"x"}', false],
  ['@.a != "x"', '{"a":"x","a":["x"]}', true],
  ['@.a != "x"', '{"b":"x"}', true],
  ['@.a != "x"', '{"a":"\\u0078"}', false],
  ['value(@.a) != "x" || @.b', '{"a":"x"}', false],
  ['@.a.b != 1', '{"a":{"b":1},"a":{}}', true],
  ['!@.a || !@.b', '{"a":1}', true],
  ['!@.a || @.b > 1', '{"a":{},"b":1}', false],
])('a negation that is pushed down: %s on %s is %s', (where, record, passes) => {
  expect(rowsOf(`${record}\n`.repeat(3), '$', { input: 'ndjson', where })).toHaveLength(passes ? 3 : 0);
});

test.each([
  ['@.a > 1', '{"a":1}'],
  ['@.a < 1', '{"a":1.0}'],
  ['@.a > 1', '{"a":2,"a":0}'],
  ['@.a > 1', '{"a":2,"\\u0061":[]}'],
  ['@.a > 1', '{"a":1e-1}'],
  ['@.a.b == 1', '{"a":{"b":1},"a":{}}'],
  ['@.a < ""', '{"a":""}'],
  ['@.a < "b"', '{"a":"\\u0063"}'],
  ['@.a < true', '{"a":true}'],
  ['@.a == 1 && @.b != 1', '{"a":1,"b":1}'],
  [`${Array.from({ length: 16 }, (_, i) => `@.a > -${i}`).join(' && ')} && @.b`, '{"a":1}'],
])('%s fails for %s, which meets its necessary condition', (where, record) => {
  expect(rowsOf(record, '$', { where })).toEqual([]);
});

test('the kernel turns away no string that a pattern finds', () => {
  const texts = ['ab', 'ab', 'cd', 'é🚀', 'a"b', 'a/b', '\n', 'n', 'x', 'the quick brown fox jumps', '-'.repeat(61)];
  const piece = fc
    .tuple(
      fc.constantFrom(...texts, '.', '[a]b', '[^a]', '(ab|cd)', '(ab)', '(éx)'),
      fc.constantFrom('', '', '', '?', '+', '*', '{2}'),
    )
    .map((parts) => parts.join(''));
  const source = fc.array(piece, { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join(''));
  const text = fc.array(fc.constantFrom(...texts), { maxLength: 4 }).map((parts) => parts.join(''));
  const strings = fc.array(fc.tuple(text, fc.constantFrom(0, 0, 0, 1, 2, 8)), { minLength: 40, maxLength: 60 });
  fc.assert(
    fc.property(source, strings, fc.constantFrom('all', 'matches'), (pattern, all, validate) => {
      const input = all.map(([each, bits], n) => `{"s":"${spell(each, bits)}","n":${n},"t":"abcd"}\n`).join('');
      const regexp = new RegExp(pattern, 'u');
      const expected = all.flatMap(([each], n) => (regexp.test(each) ? { n } : []));
      for (const where of [`search(@.s, ${JSON.stringify(pattern)})`, { s: regexp }]) {
        expect(rowsOf(input, '$', { input: 'ndjson', where, fields: ['n'], validate })).toEqual(expected);
      }
    }),
  );
});

test('nor one that a pattern finds in another case', () => {
  const words = ['retry', 'ask', 'a-b@', 'é1', 'x'];
  const twins = { k: '\u212a', s: '\u017f', i: '\u0130', '@': '`', '-': '\r' };
  const recase = (text, bits) =>
    [...text].map((sign, i) => [sign, sign.toUpperCase(), twins[sign] ?? sign][(bits >> i) % 3]).join('');
  const phrase = fc.array(fc.constantFrom(...words), { minLength: 1, maxLength: 3 });
  const string = fc.tuple(phrase, fc.nat(), fc.constantFrom(0, 0, 0, 1, 8));
  const strings = fc.array(string, { minLength: 40, maxLength: 60 });
  const source = fc.tuple(phrase, fc.constantFrom('', '.*')).map(([parts, between]) => parts.slice(0, 2).join(between));
  fc.assert(
    fc.property(source, fc.constantFrom('iu', 'u'), strings, (pattern, flags, all) => {
      const texts = all.map(([parts, bits]) => recase(parts.join(''), bits));
      const input = texts.map((text, n) => `{"s":"${spell(text, all[n][2])}","n":${n}}\n`).join('');
      const where = { s: new RegExp(pattern, flags) };
      const expected = texts.flatMap((text, n) => (where.s.test(text) ? { n } : []));
      for (const validate of ['all', 'matches']) {
        expect(rowsOf(input, '$', { input: 'ndjson', where, fields: ['n'], validate })).toEqual(expected);
      }
    }),
  );
});

test('of the ASCII characters, only k and s have a case beyond ASCII', () => {
  const beyond = Array.from({ length: 0x110000 - 0x80 }, (_, i) => String.fromCodePoint(0x80 + i));
  expect(beyond.filter((sign) => /[ -~]/iu.test(sign))).toEqual(['\u017f', '\u212a']);
});

test.each([
  ['search(@.s, "ab.*cde?")', 'ab'],
  ['search(@.s, "x(abc)+(defg)?")', 'abc'],
  ['match(@.s, "/orders/[0-9]+")', 'orders'],
  ['search(@.s, "ab|cd")', undefined],
  ['!search(@.s, "ab")', undefined],
  [{ s: /a\.b\b/ }, 'a.b'],
  [{ s: /ab/i }, undefined],
])('trusted lines are prefiltered for %o by %s', (where, literal) => {
  // Only a line that is passed over may be broken.
  const read = (text) => selected(`{"s":"\x01${text}"}\n`, '$', { input: 'ndjson', where, validate: 'matches' });
  expect(read('').error?.code).toBe(literal ? undefined : 'INVALID_JSON');
  if (literal)
    expect([literal, literal.slice(1)].map((text) => read(text).error?.code)).toEqual(['INVALID_JSON', undefined]);
});

test('a dotted path finds the last member of each name', () => {
  const fields = fc.uniqueArray(
    fc.array(name, { minLength: 1, maxLength: 2 }).map((names) => names.join('.')),
    { minLength: 1, maxLength: 3 },
  );
  fc.assert(
    fc.property(
      documents(),
      fc.constantFrom('$', '$[*]'),
      fields,
      chunkings,
      ({ root, bytes }, query, paths, sizes) => {
        fc.pre(paths.every((path) => !path.startsWith('.')));
        const last = (path) => path.split('.').map((name) => ({ kind: 'last', name }));
        const columns = paths.map((path) => ({
          name: path,
          expression: { kind: 'value', nodes: { path: last(path) } },
        }));
        const nodes = query === '$' ? [root] : (root.children ?? []);
        const expected = nodes.map((node) => `${meaningIn(root).rowOf(columns, node)}\n`).join('');
        expect(extracted(bytes, query, { fields: paths }, sizes).text).toBe(expected);
      },
    ),
  );
});

test.each([
  ['[{"a":1},{"a":2},{"a":3}]', { where: '@.a > 1', take: 1, offsets: true }, [{ value: { a: 2 }, start: 9, end: 16 }]],
  ['[{"a":1},{"a":2}]', { fields: ['a'], take: 1, offsets: true }, [{ value: { a: 1 }, start: 1, end: 8 }]],
  [
    '[0,{"a":1.0}]',
    { where: '@.a', fields: ['a'], paths: true, numbers: 'string' },
    [{ value: { a: '1.0' }, path: [1] }],
  ],
  ['/**/[{"a":1,},]', { input: 'jsonc', where: '@.a', fields: ['a'] }, [{ value: { a: 1 } }]],
  ['data: [{"a":1}]\n\ndata: [{"a":2},?\n\n', { input: 'sse', fields: ['a'], onInvalid() {} }, [{ value: { a: 1 } }]],
  ['[{"a":2},?\n[{"a":1}]', { input: 'ndjson', where: '@.a', onInvalid() {} }, [{ value: { a: 1 } }]],
])('%s with %o', (input, options, matches) => {
  expect(selectSync(input, '$[*]', options)).toEqual(matches);
});

test('a field named __proto__ is a member like any other', () => {
  const [row] = rowsOf('{"__proto__":{"admin":true}}', '$', { fields: ['__proto__'] });
  expect([Object.keys(row), row.admin]).toEqual([['__proto__'], undefined]);
});

test('a call adds to the compiled where and replaces the fields, for that call alone', () => {
  const [input, fields] = ['[{"a":1,"b":1},{"a":1,"b":2},{"b":2}]', ['a']];
  const query = compile('$[*]', { where: '@.a', fields });
  fields[0] = 'changed';
  expect(rowsOf(input, query, { where: '@.b == 2', fields: ['b'] })).toEqual([{ b: 2 }]);
  expect(rowsOf(input, query)).toEqual([{ a: 1 }, { a: 1 }]);
});

test('a row that still waits for a field when the input fails does not come out', () => {
  const input = '[{"id":1,"xs":[7]},{"xs":[8],"i';
  expect(selected(input, '$[*].xs[*]', { fields: { x: '@', id: '$[*].id' } }).values).toEqual([{ x: 7, id: 1 }]);
});

test('rows that wait for a header cost no more than their number', () => {
  const orders = Array.from({ length: 30_000 }, (_, id) => `"${id}":{"id":${id},"items":[1]}`);
  const fields = { id: '$.*.id', shop: '$.meta.shop' };
  expect(rowsOf(`{${orders},"meta":{"shop":"s"}}`, '$.*.items[*]', { fields }).at(-1)).toEqual({
    id: 29_999,
    shop: 's',
  });
});

test.each([
  [() => keep('$.a', { fields: ['a'] }), /keep or drop/],
  [() => drop([compile('$.a', { where: '@.b' })]), /keep or drop/],
  [() => drop([], { where: '@.b' }), /keep or drop/],
  [() => select({ a: '$.a' }, { where: '@.b' }), /single query/],
  [() => selectTokens('$', { where: '@.b' }), /selectTokens/],
  [() => select('$', { where: () => true }), /where must be/],
  [() => select('$', { where: compile('$.a') }), /jpath/],
  [() => select('$', { fields: 'a' }), /fields must be/],
  [() => select('$', { fields: [] }), /fields must be/],
  [() => select('$', { fields: ['a', 'a'] }), /twice/],
  [() => select('$', { fields: ['tags[0]'] }), /Give a query a name/],
  [() => select('$', { where: '@.a = 1' }), /position 4/],
  [() => select('$..a.b', { fields: { id: '$..a.id' } }), /descendant segment/],
])('%s is refused', (make, message) => {
  expect(make).toThrow(message);
});

describe('a value past 1 MiB', () => {
  const filler = `"rates":[${'{"price":1},'.repeat(400_000)}0]`;
  const limits = { maxHeldBytes: 3e6, maxIndexBytes: 8e6 };

  test.each([
    ['is let go when rejected', { where: '@.code == "b"' }, 0],
    ['is let go with its large field', { where: '@.code == "b"', fields: ['rates'] }, 0],
    ['is let go with all else that the test reads', { where: '@.code == "b" && @.rates[?@.price > 1]' }, 0],
    ['flows out when accepted', { where: '@.code == "a"' }, filler.length + 14],
    ['flows out when an element has passed', { where: '@.rates[?@.price == 1]' }, filler.length + 14],
  ])('%s', (_what, options, length) => {
    const { text, error } = extracted(`[{"code":"a",${filler}}]`, '$[*]', { ...options, limits });
    expect([text.length, error]).toEqual([length, undefined]);
  });

  test.each([
    ['"b"', 'REPEATED_NAME'],
    ['"c"', undefined],
  ])('whose name comes again as %s gives %s', (code, expected) => {
    const { text, error } = extracted(`[{"code":"a",${filler},"code":${code}}]`, '$[*]', { where: '@.code == "b"' });
    expect([text, error?.code]).toEqual(['', expected]);
  });

  test('meets the limit while it is undecided', () => {
    expect(extracted(`[{${filler}}]`, '$[*]', { where: '@.code', limits }).error.limit).toBe('maxHeldBytes');
  });
});

test('a filter on descendants does not hold an array', () => {
  expect(soFar(selectRun('$..[?@.price < 10]', { mode: 'buffered' }), '{"items":[{"price":1},')).toEqual([
    { value: { price: 1 } },
  ]);
});
