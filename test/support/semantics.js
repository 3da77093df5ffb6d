// What the algebra means, as a plain recursion over a document's tree. Unlike a parser's objects, that has every member
// of a name that repeats.

import { selects } from '../../lib/core/path/slices.js';
import { isLess, parseNumber } from '../../lib/parts/query/algebra/scalars.js';
import { compact } from './documents.js';

export const inDocumentOrder = (nodes) => [...new Set(nodes)].sort((a, b) => a.start - b.start);

export function meaningIn(root) {
  const parents = new Map([[root, undefined]]);
  for (const [node] of parents) for (const child of node.children ?? []) parents.set(child, node);

  function isAt(step, node) {
    if (step.kind !== 'elements') return node.label === step.name;
    return typeof node.label === 'number' && selects(step.slice, node.label, parents.get(node).children.length);
  }

  function move(step, node) {
    if (step.kind === 'test') return holds(step.test, node) ? [node] : [];
    if (step.kind === 'union') return step.paths.flatMap((path) => follow(path, node));
    if (step.kind === 'closure') {
      const reached = new Set([node]);
      for (const each of reached) for (const next of follow(step.body, each)) reached.add(next);
      return inDocumentOrder(reached);
    }
    const children = (node.children ?? []).filter((child) => step.kind === 'children' || isAt(step, child));
    return step.kind === 'last' ? children.slice(-1) : step.slice?.step < 0 ? children.reverse() : children;
  }

  const follow = (path, node) => path.reduce((nodes, step) => nodes.flatMap((each) => move(step, each)), [node]);

  function nodesOf({ from, path }, node) {
    let start = node;
    while (from && start.path.length > from.depth) start = parents.get(start);
    if (from) [start] = follow(from.anchor, start);
    return start ? follow(path, start) : [];
  }

  function valueAt(term, node) {
    if (term.kind === 'constant') return term.value;
    if (term.kind === 'count') return nodesOf(term.nodes, node).length;
    const [only, more] = nodesOf(term.nodes, node);
    return !only || more ? undefined : only.children ? only : scalarOf(only);
  }

  function holds(test, node) {
    if (test.kind === 'exists') return nodesOf(test.nodes, node).length > 0;
    if (test.kind === 'not') return !holds(test.operands[0], node);
    if (test.kind === 'all') return test.operands.every((part) => holds(part, node));
    if (test.kind === 'any') return test.operands.some((part) => holds(part, node));
    const [a, b] = test.operands.map((operand) => valueAt(operand, node));
    const isEqual = a?.children && b?.children ? shapeOf(a) === shapeOf(b) : a === b;
    return (test.kind !== 'equal' && isLess(a, b)) || (test.kind !== 'less' && isEqual);
  }

  function rowOf(fields, node) {
    const members = fields.flatMap(({ name, expression: { kind, nodes } }) => {
      const isList = kind === 'list';
      const found = inDocumentOrder(nodesOf(nodes, node)).map(compact);
      return isList || found.length > 0 ? [`${JSON.stringify(name)}:${isList ? `[${found}]` : found[0]}`] : [];
    });
    return `{${members}}`;
  }

  return { follow: (path) => follow(path, root), holds, rowOf };
}

const scalarOf = ({ text }) => (/^[-\d]/.test(text) ? parseNumber(text) : JSON.parse(text));

function shapeOf(node) {
  if (!node.children) return node.text.startsWith('"') ? JSON.stringify(scalarOf(node)) : String(scalarOf(node));
  const members = new Map(node.children.map((child) => [JSON.stringify(child.label), shapeOf(child)]));
  return node.isArray ? `[${[...members.values()]}]` : `{${[...members].sort()}}`;
}
