// What the results should be, by a plain walk over a document's tree.

const descendants = (node) => [node, ...(node.children ?? []).flatMap(descendants)];

/** The nodes that a low-latency query selects, each once, in document order. */
export function walk(root, { segments }) {
  let nodes = [root];
  for (const { descendant, selectors } of segments) {
    const parents = descendant ? nodes.flatMap(descendants) : nodes;
    nodes = [...new Set(parents.flatMap(({ children = [] }) => children))];
    nodes = nodes.filter(({ label }) => selectors.some(({ accepts }) => accepts(label)));
  }
  return nodes.sort((a, b) => a.start - b.start);
}

export const isInside = (inner, outer) => inner !== outer && outer.start <= inner.start && inner.end <= outer.end;

export const outermost = (nodes) => nodes.filter((node) => !nodes.some((other) => isInside(node, other)));

export const nodeAt = (root, path) =>
  path.reduce((node, label) => node.children.find((child) => child.label === label), root);

export function dropped(node, matches) {
  const children = node.children?.filter((child) => !matches.includes(child));
  return { ...node, children: children?.map((child) => dropped(child, matches)) };
}

export function kept(root, matches) {
  const prune = (node) => {
    if (matches.includes(node)) return [node];
    const children = node.children?.flatMap(prune);
    return children?.length ? [{ ...node, children }] : [];
  };
  return prune(root)[0] ?? (root.children ? { ...root, children: [] } : { text: 'null' });
}
