// Random XPath with its meaning, as Figure 1 of Gottlob, Koch and Pichler has it: a plain recursion for one context at a
// time. An expression is `{ text, of }`, where `of` takes a node, its position and the size.

import fc from 'fast-check';

/** The nodes of a tree from documents.js in document order, with text nodes. Each has `json`, the value that it matches. */
export function nodesOf(root) {
  const all = [];
  const add = (json, parent, text) => {
    const node = { json, parent, text, all, children: [], index: all.length };
    all.push(node);
    parent?.children.push(node);
    return node;
  };
  const visit = (json, parent) => {
    const node = add(json, parent);
    const text = json.children || json.text === 'null' ? '' : json.text[0] === '"' ? JSON.parse(json.text) : json.text;
    if (text !== '') add(json, node, text);
    for (const child of json.children ?? []) visit(child, node);
  };
  visit(root);
  return all;
}

const isAbove = (a, b) => b.parent !== undefined && (b.parent === a || isAbove(a, b.parent));
const AXES = {
  self: (x, y) => x === y,
  child: (x, y) => y.parent === x,
  parent: (x, y) => x.parent === y,
  descendant: (x, y) => isAbove(x, y),
  'descendant-or-self': (x, y) => x === y || isAbove(x, y),
  ancestor: (x, y) => isAbove(y, x),
  'ancestor-or-self': (x, y) => x === y || isAbove(y, x),
  following: (x, y) => y.index > x.index && !isAbove(x, y),
  preceding: (x, y) => y.index < x.index && !isAbove(y, x),
  'following-sibling': (x, y) => y.parent === x.parent && y.index > x.index,
  'preceding-sibling': (x, y) => y.parent === x.parent && y.index < x.index,
};
const nameOf = (node) =>
  node && node.text === undefined && typeof node.json.label === 'string' ? node.json.label : '';
const TESTS = {
  '*': (node) => node.parent && node.text === undefined,
  'node()': () => true,
  'text()': (node) => node.text !== undefined,
  a: (node) => nameOf(node) === 'a',
  b: (node) => nameOf(node) === 'b',
};

const stringOf = (node) => node.text ?? node.children.map(stringOf).join('');
const numberOf = (text) => (/^\s*-?\d[\d.]*([eE][-+]?\d+)?\s*$/.test(text) ? Number(text) : Number.NaN);
const inOrder = (nodes) => [...new Set(nodes)].sort((a, b) => a.index - b.index);
const narrowed = (nodes, predicates) =>
  predicates.reduce(
    (left, { of }) =>
      left.filter((node, i) => {
        const value = of(node, i + 1, left.length);
        return typeof value === 'number' ? value === i + 1 : Array.isArray(value) ? value.length > 0 : value;
      }),
    nodes,
  );
const bracketed = (predicates) => predicates.map(({ text }) => `[${text}]`).join('');

/** Each `#` of a table's key takes an operand. */
const applied = (table, ...operands) =>
  fc.tuple(fc.constantFrom(...Object.entries(table)), ...operands).map(([[form, apply], ...parts]) => {
    let i = 0;
    return {
      text: form.replaceAll('#', () => parts[i++].text),
      of: (...context) => apply(...parts.map(({ of }) => of(...context)), ...context),
    };
  });

const some = (holds) => (left, right) => left.some((a) => right.some((b) => holds(stringOf(a), stringOf(b))));

/** `{ nodes, predicate, scalar }`. */
export const xpaths = fc.letrec((tie) => {
  const options = { maxDepth: 2, depthIdentifier: 'xpath' };
  const [nodes, predicate] = [tie('nodes'), tie('predicate')];
  const predicates = fc.oneof(
    options,
    fc.constant([]),
    fc.constant([]),
    fc.array(predicate, { minLength: 1, maxLength: 2 }),
  );
  const axis = fc.oneof(
    fc.constant('child'),
    fc.constantFrom('child', 'parent', 'descendant-or-self'),
    fc.constantFrom(...Object.keys(AXES)),
  );
  const step = fc
    .tuple(axis, fc.constantFrom('*', '*', 'node()', ...Object.keys(TESTS)), predicates)
    .map(([name, test, list]) => ({
      text: `${name}::${test}${bracketed(list)}`,
      of(x) {
        const found = x.all.filter((y) => AXES[name](x, y) && TESTS[test](y));
        return narrowed(/ancestor|preceding/.test(name) ? found.reverse() : found, list);
      },
    }));
  const path = fc
    .tuple(fc.constantFrom('', '', '', '/'), fc.array(step, { minLength: 1, maxLength: 3 }))
    .map(([start, steps]) => ({
      text: start + steps.map(({ text }) => text).join('/'),
      of: (x) => steps.reduce((from, { of }) => inOrder(from.flatMap(of)), [start ? x.all[0] : x]),
    }));
  const filtered = fc
    .tuple(path, predicate)
    .map(([from, test]) => ({ text: `(${from.text})[${test.text}]`, of: (x) => narrowed(from.of(x), [test]) }));
  return {
    nodes: fc.oneof(
      options,
      { arbitrary: path, weight: 6 },
      filtered,
      applied({ '(# | #)': (a, b) => inOrder([...a, ...b]) }, path, path),
    ),
    predicate: fc.oneof(
      options,
      applied({
        1: () => 1,
        2: () => 2,
        'last()': (_x, _k, n) => n,
        'position() > 1': (_x, k) => k > 1,
        'position() <= 2': (_x, k) => k <= 2,
        'position() mod 2 = 0': (_x, k) => k % 2 === 0,
        'position() != last()': (_x, k, n) => k !== n,
        "name() = 'a'": (x) => nameOf(x) === 'a',
        "name(..) != 'b'": (x) => nameOf(x.parent) !== 'b',
        '. > 1': (x) => numberOf(stringOf(x)) > 1,
      }),
      nodes,
      applied(
        {
          'not(#)': (all) => all.length === 0,
          'count(#)': (all) => all.length,
          "# = 'a'": (all) => all.some((node) => stringOf(node) === 'a'),
          '# != 1': (all) => all.some((node) => numberOf(stringOf(node)) !== 1),
          '# >= position()': (all, _x, k) => all.some((node) => numberOf(stringOf(node)) >= k),
        },
        nodes,
      ),
      applied(
        {
          '# = #': some((a, b) => a === b),
          '# != #': some((a, b) => a !== b),
          '# < #': some((a, b) => numberOf(a) < numberOf(b)),
        },
        nodes,
        nodes,
      ),
    ),
    scalar: applied(
      {
        'count(#)': (all) => all.length,
        'sum(#)': (all) => all.reduce((sum, node) => sum + numberOf(stringOf(node)), 0),
        'string(#)': ([first]) => (first ? stringOf(first) : ''),
        'name(#)': ([first]) => nameOf(first),
      },
      nodes,
    ),
  };
});
