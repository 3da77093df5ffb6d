import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { filesIn } from '../../../dist/files/index.js';
import { xpath as builtXpath } from '../../../dist/index.js';
import { compile, drop, selectSync, xpath } from '../../../lib/index.js';
import { chunkings, documents, valueOfNode } from '../../support/documents.js';
import { logOf, outcomeOf, saved, TINY } from '../../support/files.js';
import { ROOT } from '../../support/processes.js';
import { afterDrop, selected, selectRun, soFar, thrownBy } from '../../support/runs.js';
import { nodesOf, xpaths } from '../../support/xpath.js';

const found = (input, text, options) => selectSync(input, xpath(text, options)).map(({ value }) => value);
const matchesOf = (nodes) =>
  [...new Set(nodes.map(({ json }) => json))].map((json) => ({ value: valueOfNode(json), path: json.path }));

describe("the paper's Figure 1", () => {
  // Few transitions make the plan coarse.
  const limits = fc.constantFrom(undefined, undefined, { maxStates: 12 });
  const unlessTooLarge = (compileIt) => {
    try {
      return compileIt();
    } catch (error) {
      return fc.pre(error.limit !== 'maxStates') ?? expect.unreachable(error.message);
    }
  };

  test('gives the nodes', () => {
    fc.assert(
      fc.property(documents(), xpaths.nodes, limits, chunkings, ({ root, bytes }, { text, of }, limit, sizes) => {
        const { matches, error } = selected(
          bytes,
          unlessTooLarge(() => xpath(text, { limits: limit })),
          { paths: true },
          sizes,
        );
        expect([matches, error]).toEqual([matchesOf(of(nodesOf(root)[0])), undefined]);
      }),
    );
  });

  test('gives a value for each document', () => {
    fc.assert(
      fc.property(fc.array(documents(), { maxLength: 2 }), xpaths.scalar, chunkings, (all, { text, of }, sizes) => {
        const { values } = selected(all.map(({ bytes }) => bytes).join('\n'), xpath(text), { input: 'concat' }, sizes);
        expect(values).toEqual(JSON.parse(JSON.stringify(all.map(({ root }) => of(nodesOf(root)[0])))));
      }),
    );
  });

  test('decides a where, with the match as the context node', () => {
    const depths = { '$[*]': [1], '$[*][*]': [2], '$..*': [1, 2, 3, 4] };
    fc.assert(
      fc.property(
        documents(),
        fc.constantFrom(...Object.keys(depths)),
        xpaths.predicate,
        chunkings,
        ({ root, bytes }, query, { text, of }, sizes) => {
          const passes = (value) => (Array.isArray(value) ? value.length > 0 : Boolean(value));
          const expected = nodesOf(root).filter(
            (node) =>
              node.text === undefined && depths[query].includes(node.json.path.length) && passes(of(node, 1, 1)),
          );
          expect(selected(bytes, query, { where: xpath(text), paths: true, nested: 'all' }, sizes).matches).toEqual(
            matchesOf(expected),
          );
        },
      ),
    );
  });
});

test("the paper's Example 5.4", () => {
  const where = '/a/descendant::b/following-sibling::*[position() != last()]';
  expect(found('{"a":{"b":"b1","b":"b2","b":"b3","b":"b4"}}', where)).toEqual(['b2', 'b3']);
});

test.each([
  ['div div div', 1],
  ['* * *', 36],
  ['div mod 4', 2],
  ['- - div', 6],
  ['or or and', false],
  ['div -1', 5],
  ['count(div-1)', 0],
  ['count(/ | /)', 1],
  ['1 < 2 = true()', true],
  ['substring("12345", 1.5, 2.6)', '234'],
  ['substring("12345", 0 div 0, 3)', ''],
  ['substring("12345", -42, 1 div 0)', '12345'],
  ['substring("a🚀b", 2, 1)', '🚀'],
  ['substring-before("1999/04", "/")', '1999'],
  ['substring-after("abc", "")', 'abc'],
  ['translate("--aaa--", "abca-", "ABC")', 'AAA'],
  ['normalize-space(" a \n b ")', 'a b'],
  [
    'concat(1e21, "|", 1.5e-7, "|", -0, "|", 1 div 0, "|", true())',
    '1000000000000000000000|0.00000015|0|Infinity|true',
  ],
  ['number(" 1e2 ") + number(true())', 101],
  ['number("0x1")', null],
  ['round(-2.5) + ceiling(0.1) + floor(-0.1)', -2],
  ['absent = false()', true],
  ['absent != absent', false],
  ['local-name(*)', 'div'],
])('%s is %j', (text, value) => {
  expect(found('{"div":6}', text)).toEqual([value]);
});

test.each([
  ['//book/@id', 7, 'JSON has no attributes'],
  ['x:y', 0, 'JSON has no namespaces'],
  ['//comment()', 2, 'JSON has no comments'],
  ['a[lang("en")]', 2, 'JSON has no languages'],
  ['/books[', 7, 'Expected a name'],
  ['/books/0', 7, '*[1]'],
  ['count(1)', 6, 'A set of nodes is needed'],
  ['a | "b"', 4, 'A set of nodes is needed'],
  ['ancestors::a', 0, 'The nearest is ancestor'],
  ['start-with(a, "b")', 0, 'The nearest is starts-with()'],
  ['contains(a)', 0, 'takes at least 2 arguments'],
  ['$.a', 1, 'the root is /'],
  ['a = $b', 4, 'There is no variable $b'],
])('%s is refused at %i', (text, position, words) => {
  expect(thrownBy(() => xpath(text))).toMatchObject({
    name: 'QueryError',
    position,
    message: expect.stringContaining(words),
  });
});

test.each([
  ['('.repeat(500), 'maxQueryDepth'],
  ['-'.repeat(500), 'maxQueryDepth'],
  ['1+'.repeat(500), 'maxQueryDepth'],
  ['a/'.repeat(5000), 'maxQueryLength'],
])('a huge query meets a limit at once', (text, limit) => {
  expect(thrownBy(() => xpath(text)).limit).toBe(limit);
});

describe('what is held', () => {
  const order = '{"items":[{"sku":"a","price":2},{"sku":"x","price":3}],"id":7}';
  const input = `{"orders":[${Array(2000).fill(order)}]}`;
  const limits = { maxHeldBytes: 2000, maxIndexBytes: 100_000 };

  test.each([
    ['count(//*)', 1, 18_001],
    ['sum(/orders/*/items/*/price)', 1, 10_000],
    ["/orders/*/items/*[sku = 'x']/../../id", 2000, 7],
    ['/orders/*[position() > 1998]/items/*[last()]/sku', 2, 'x'],
  ])('by %s does not grow', (text, count, first) => {
    const { values, error } = selected(input, xpath(text), { limits });
    expect([error, values.length, values[0]]).toEqual([undefined, count, first]);
  });

  test('by a query that looks everywhere meets a limit', () => {
    expect(selected(input, xpath('//id/following::sku'), { limits }).error.code).toBe('LIMIT_EXCEEDED');
  });

  test('is named by explain', () => {
    expect(xpath("/orders/*/items/*[sku = 'x']/../../id").explain()).toContain(
      'holds: what is read in each $.orders[*], until it ends',
    );
    expect(xpath("//*[name() = 'first name']/a").explain()).toContain('holds: nothing');
  });

  test('by a position is nothing', () => {
    expect(soFar(selectRun(xpath('/*[2]/id'), {}), '{"a":{"id":1},"b":{"id":"x"')).toEqual([{ value: 'x' }]);
  });
});

test('nested predicates and long axes stay quick', () => {
  const nested = (depth) =>
    depth ? `count(following-sibling::*[position() < last()][${nested(depth - 1)}]) >= 0` : 'n';
  const list = (length) => JSON.stringify(Array.from({ length }, (_, n) => ({ n })));
  expect(found(list(40), `count(/*[${nested(25)}])`)).toEqual([40]);
  for (const predicate of [
    'count(preceding-sibling::*) = n',
    'not(following::n = -1)',
    'n = ../*/n',
    'n - 1 = preceding::n[1] or n = 0',
  ]) {
    expect(found(list(50_000), `count(/*[${predicate}])`)).toEqual([50_000]);
  }
});

test('drop sends nothing that is undecided, and needs nodes', () => {
  const { text, error } = afterDrop('{"a":1,"users":[{"pw":"SECRET","admin":', xpath('/users/*/admin/../pw'));
  expect([text.includes('SECRET'), error.code]).toEqual([false, 'TRUNCATED_INPUT']);
  expect(() => drop(xpath('count(//a)'))).toThrow(/selects nodes/);
  expect(() => xpath('count(a)', { fields: ['a'] })).toThrow(/one value for each document/);
});

test('a where keeps its variables, and two with other values are two tests', () => {
  const over = (n) => xpath('. > $n', { variables: { n } });
  expect(selectSync('[1,2,3]', compile('$[*]', { where: over(1) }), { where: over(2) })).toEqual([{ value: 3 }]);
});

test('threads and the index give the same results', async () => {
  const data = filesIn([saved(logOf(3000))], { ...TINY, threads: 3 });
  await data.index();
  const where = builtXpath('tag = $tag and more/*/é/../../../n < 10', { variables: { tag: 't1' } });
  for (let turn = 0; turn < 3; turn++) {
    expect(await outcomeOf(data.values('$', { where, fields: ['n'] }))).toEqual({ items: [{ n: 1 }, { n: 8 }] });
    expect(await data.count(builtXpath('count(absent)'))).toBe(3000);
  }
  expect(await data.explain('$', { where: builtXpath("tag = 'none'") })).toContain('index: 0 of');
});

test('a bundle that does not import it has none of it', () => {
  const bundleOf = (names) =>
    buildSync({
      stdin: { contents: `export { ${names} } from './dist/web.js'`, resolveDir: ROOT },
      bundle: true,
      write: false,
      format: 'esm',
    }).outputFiles[0].text;
  expect(['values', 'values, xpath'].map((names) => bundleOf(names).includes('following-sibling'))).toEqual([
    false,
    true,
  ]);
});
