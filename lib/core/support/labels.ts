/** The names and indices that lead from the root to a node. */
export type Labels = (string | number)[];

/** Writes a path as RFC 9535's section 2.7 prescribes: `['a', 0]` becomes `$['a'][0]`. */
export function normalizedPath(path: Readonly<Labels>): string {
  return `$${path.map((label) => `[${typeof label === 'number' ? label : quote(label)}]`).join('')}`;
}

/** The RFC's escapes are those of `JSON.stringify`, with the two kinds of quote changing places. */
function quote(name: string): string {
  const spelling = JSON.stringify(name).slice(1, -1);
  return `'${spelling.replace(/\\.|'/g, (found) => (found === '\\"' ? '"' : found === "'" ? "\\'" : found))}'`;
}
