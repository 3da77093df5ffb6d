import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { filesIn } from '../../../lib/files/index.js';
import { outline, selectSync, xpath } from '../../../lib/index.js';
import { chunkings, compact, documents, spell, valueOfNode } from '../../support/documents.js';
import { outcomeOf, saved, TINY } from '../../support/files.js';
import { outermost, walk } from '../../support/oracle.js';
import { anyQueries, lowLatencyQueries } from '../../support/queries.js';
import { afterDrop, afterKeep, everySize, extracted, selected } from '../../support/runs.js';

const EVERYWHERE = ['$', '$..*'];
const quote = JSON.stringify;
const line = (log) => `${quote({ log, time: 1 })}\n`;
const docker = { input: 'ndjson', embedded: '$.log' };

/** The document's text, with the chosen containers written as strings. */
function quoting(node, chosen, style) {
  if (!node.children) return node.text;
  const parts = node.children.map(
    (each) => (node.isArray ? '' : `"${each.spelling}": `) + quoting(each, chosen, style),
  );
  const text = node.isArray ? `[${parts.join(', ')}]` : `{${parts.join()}}`;
  return chosen.has(node) ? `"${spell(`${text}\n`, style)}"` : text;
}

const containersOf = (node) => (node.children ? [node, ...node.children.flatMap(containersOf)] : []);
/** The value that the text stands for, with `{ quoted }` for each string that ends in a line feed and holds JSON. */
const marked = (text) =>
  JSON.parse(text, (_, value) =>
    typeof value === 'string' && /^[[{].*[\]}]\n$/s.test(value) ? { quoted: marked(value) } : value,
  );

const cases = fc
  .tuple(
    documents({ uniqueNames: true }),
    fc.array(fc.boolean(), { minLength: 1, maxLength: 5 }),
    fc.constantFrom(0, 0, 37),
  )
  .filter(([{ root }]) => !/"[[{]|"\\u00[57]b/i.test(compact(root)))
  .map(([{ root }, picks, style]) => {
    const chosen = new Set(containersOf(root).filter((_, i) => picks[i % picks.length]));
    const text = quoting(root, chosen, style);
    return { root, chosen, text, [fc.toStringMethod]: () => text };
  });

test('a query finds what it would if the strings were their JSON', () => {
  fc.assert(
    fc.property(cases, anyQueries(), chunkings, ({ root, text }, query, sizes) => {
      const options = { mode: 'exact', paths: true };
      const expected = extracted(compact(root), query.text, options).text;
      expect(extracted(text, query.text, { ...options, embedded: EVERYWHERE }, sizes)).toMatchObject({
        text: expected,
      });
    }),
  );
});

test('keep and drop write back as a string each container that was one, and no other', () => {
  const expectation = (node, chosen, keeps) => {
    if (!node.children) return valueOfNode(node);
    const children = node.children.filter(keeps).map((each) => [each.label, expectation(each, chosen, keeps)]);
    const value = node.isArray ? children.map(([, child]) => child) : Object.fromEntries(children);
    return chosen.has(node) ? { quoted: value } : value;
  };
  const overlaps = (a, b) => a.start < b.end && b.start < a.end;
  fc.assert(
    fc.property(
      cases,
      lowLatencyQueries({ minLength: 1 }),
      fc.boolean(),
      chunkings,
      ({ root, chosen, text }, query, isTested, sizes) => {
        fc.pre(root.children !== undefined);
        const matches = outermost(walk(root, query));
        // A filter that finds nothing sends the job through the evaluator.
        const paths = isTested ? [query.text, '$[?@.absent]'] : query.text;
        const options = { embedded: EVERYWHERE, mode: 'buffered' };
        const isLeft = (node) => !matches.includes(node);
        const isKept = (node) => matches.some((match) => overlaps(match, node));
        expect(marked(afterDrop(text, paths, options, sizes).text)).toEqual(expectation(root, chosen, isLeft));
        expect(marked(afterKeep(text, paths, options, sizes).text)).toEqual(expectation(root, chosen, isKept));
      },
    ),
  );
});

test('only the strings at those paths are read, also inside other strings', () => {
  const input = quote({ a: quote({ b: '[1]', c: '[2]' }), d: '[3]' });
  expect(selected(input, '$', { embedded: ['$.a', '$.a.b'] }).values).toEqual([{ a: { b: [1], c: '[2]' }, d: '[3]' }]);
  expect(selected(input, '$', { embedded: '$.a.b' }).values).toEqual([JSON.parse(input)]);
});

test.each(['[INFO] up', '[2026-01-31] up', '[1] done', '[[Link]]', "{'a': 1}", '{name}', '12', '"a"', 'null', '', ' '])(
  '%j stays a string, even under drop',
  (text) => {
    expect(selected(line(text), '$.log', docker).values).toEqual([text]);
    expect(afterDrop(line(text), '$..password', docker)).toMatchObject({ text: line(text), error: undefined });
  },
);

describe.each([
  '{"password":"SECRET',
  '{"password":"SECRET"} and more',
  '[1, {"password":"SECRET"}',
  '[[1], {"password":"SECRET',
  '[[], {"password":"SECRET',
  '[NaN, {"password":"SECRET"}]',
  '{"password":"SECRET","n":NaN}',
  ' [{"password":"SECRET"},]',
])('%j', (text) => {
  const input = line('{}') + line(text);

  test('stays a string for a query', () => {
    expect(selected(input, '$.log', docker).values).toEqual([{}, text]);
  });

  test('is an error under drop, which points at the string', () => {
    for (const sizes of everySize(input)) {
      expect(afterDrop(input, '$..password', docker, sizes)).toMatchObject({
        text: `${line('{}')}{"log":`,
        error: { code: 'INVALID_JSON', line: 2, column: 8, offset: line('{}').length + 7 },
      });
    }
  });

  test('makes a bad record under drop', () => {
    const lines = [];
    const options = { ...docker, onInvalid: (error) => lines.push(error.line) };
    expect([afterDrop(input + line('[]'), '$..password', options).text, lines]).toEqual([line('{}') + line('[]'), [2]]);
  });

  test('can be dropped whole, as the error advises', () => {
    expect(afterDrop(input, '$.log', { input: 'ndjson' }).text).toBe('{"time":1}\n{"time":1}\n');
  });
});

test('nothing of a string comes out of drop if the input breaks off inside it', () => {
  const input = line('{"password":"SECRET"}');
  for (let length = 1; length < input.indexOf(',"time"'); length++) {
    const { text, error } = afterDrop(input.slice(0, length), '$..password', docker, [3]);
    expect([text.includes('S'), error.code]).toEqual([false, 'TRUNCATED_INPUT']);
  }
});

test('blanks and a byte order mark around the JSON, and half of a surrogate pair in it, survive drop', () => {
  const { text } = afterDrop(line('\ufeff {"a":"\ud83d","password":1}\r\n'), '$..password', docker);
  expect(JSON.parse(text).log).toBe('\ufeff {"a":"\\ud83d"}\r\n');
});

test('replace acts inside strings', () => {
  const input = line(quote({ card: '12"34', n: 1 }));
  expect(afterDrop(input, '$..card', { ...docker, replace: '"' }).text).toBe(line(quote({ card: '"', n: 1 })));
  const replace = (card, path) => `${path} ${card.slice(-3)}`;
  expect(afterDrop(input, '$..card', { ...docker, replace }).text).toBe(line(quote({ card: 'log,card "34', n: 1 })));
});

test('events keep their framing', () => {
  const event = (args) => `event: call\ndata: ${quote({ args: quote(args) })}\n\n`;
  const options = { input: 'sse', embedded: '$.args' };
  expect(afterDrop(event({ key: 1, b: 2 }).repeat(2), '$..key', options, [7]).text).toBe(event({ b: 2 }).repeat(2));
});

test('offsets are those of the string, and the values behind it keep their own', () => {
  const input = line('{"n": 2}') + line('{"n": 1}');
  const spans = (query, more) =>
    selected(input, query, { ...docker, offsets: true, ...more }, [5]).matches.map(({ start, end }) =>
      input.slice(start, end),
    );
  expect(spans('$.log.n')).toEqual([quote('{"n": 2}'), quote('{"n": 1}')]);
  expect(spans('$.log')).toEqual(spans('$.log.n'));
  expect(spans('$.log.n', { sort: 'absent' })).toEqual(spans('$.log.n'));
  expect(spans('$.time')).toEqual(['1', '1']);
});

test('a fault behind a string has the place that it has without the option', () => {
  const input = `${line('{"a":\n1}')}{"log":"[1]", ?}`;
  const { message } = selected(input, '$.time', { input: 'ndjson' }).error;
  expect(selected(input, '$.time', docker)).toMatchObject({ values: [1], error: { message } });
  expect(afterDrop(input, '$.time', docker).error.message).toBe(message);
});

test('depth counts across the strings', () => {
  const input = quote({ a: quote({ a: quote([[]]) }) });
  expect(selected(input, '$', { embedded: '$..a', limits: { maxDepth: 4 } }).values).toEqual([{ a: { a: [[]] } }]);
  expect(selected(input, '$', { embedded: '$..a', limits: { maxDepth: 3 } }).error).toMatchObject({
    limit: 'maxDepth',
    offset: 5,
  });
});

test('strings that are nested deeply are written back without doubling at each level', () => {
  let input = '["x",1]';
  for (let i = 0; i < 40; i++) input = `["${input.replaceAll('\\', '\\u005c').replaceAll('"', '\\u0022')}"]`;
  const { text } = afterDrop(input, '$..[1]', { embedded: '$..*' });
  expect(text.length).toBeLessThan(input.length * 2);
  expect(extracted(text, '$', { embedded: '$..*' }).text).toBe(`${'['.repeat(41)}"x"${']'.repeat(41)}\n`);
});

test('a string is held against maxHeldBytes only if it may be JSON', () => {
  const options = { ...docker, limits: { maxHeldBytes: 100 } };
  expect(extracted(line('x'.repeat(1000)), '$.time', options, [8])).toMatchObject({ text: '1\n' });
  expect(extracted(line(`[${'1,'.repeat(500)}1]`), '$.time', options, [8]).error).toMatchObject({
    limit: 'maxHeldBytes',
    offset: 7,
  });
});

test('a string may be longer than a window', () => {
  const rows = Array.from({ length: 20_000 }, (_, id) => ({ id, password: 'x' }));
  expect(afterDrop(line(quote(rows)), '$..password', docker).text).toBe(line(quote(rows.map(({ id }) => ({ id })))));
});

test('groups, XPath and the outline look inside', async () => {
  const input = line('{"level":"a"}').repeat(2) + line('text');
  expect(selected(input, '$', { ...docker, group: ['log.level'] }).values).toEqual([
    { 'log.level': 'a', count: 2 },
    { 'log.level': null, count: 1 },
  ]);
  expect(selected(input, xpath('//level/../../time'), docker).values).toEqual([1, 1]);
  expect(await outline(input, docker)).toContainEqual({ path: '$.log', count: 3, types: { object: 2, string: 1 } });
});

test('threads read the strings too, and an index rules out nothing', async () => {
  const input = Array.from({ length: 2000 }, (_, id) => line(quote({ id }))).join('');
  const log = filesIn([saved(input)], { ...TINY, threads: 2 });
  await log.index();
  const options = { embedded: '$.log', where: '@.log.id % 1000 == 7 && @.log.id > 0' };
  expect(await outcomeOf(log.values('$', { ...options, fields: ['log.id'] }))).toMatchObject({
    items: [{ 'log.id': 7 }, { 'log.id': 1007 }],
  });
  expect(await log.explain('$', options)).toContain('does not look into embedded strings');
});

test.each(['$[?@.a]', '$[-1]', 1, [null], { a: '$.a' }])('%j is refused as embedded', (embedded) => {
  expect(() => selectSync('1', '$', { embedded })).toThrow('embedded takes paths without filters');
});
