// Random documents, as trees that remember how they are spelled. A node is { text } for a scalar, or
// { isArray, children }, where each child also has a `label`, and a member a `spelling` of it.

import fc from 'fast-check';

export const NAMES = [
  'a',
  'b',
  'c',
  '',
  'é',
  '🚀',
  'a"b',
  'x\\y',
  'a/b',
  'a name that is longer than one vector',
  'a\n',
];

const escapeUnit = (unit, upper) => {
  const hex = unit.charCodeAt(0).toString(16).padStart(4, '0');
  return `\\u${upper ? hex.toUpperCase() : hex}`;
};

/** Spells each character plainly or as an escape, as the bits of `style` say. */
export function spell(text, style) {
  const spellings = [...text].map((character, i) => {
    if ((style >> (i % 8)) & 1) {
      return character
        .split('')
        .map((unit) => escapeUnit(unit, i % 2))
        .join('');
    }
    return character === '/' && style > 0 ? '\\/' : JSON.stringify(character).slice(1, -1);
  });
  return spellings.join('');
}

const style = fc.oneof({ arbitrary: fc.constant(0), weight: 3 }, fc.nat(255));
export const name = fc.oneof({ arbitrary: fc.constantFrom('a', 'b', 'c'), weight: 3 }, fc.constantFrom(...NAMES));

const AWKWARD = [
  '"a":1',
  '\\',
  '\\\\"',
  '}]',
  '{[',
  ',',
  ':',
  ' ',
  'é€🚀',
  '\t',
  '\u2028',
  'x'.repeat(70),
  'padding '.repeat(30),
];
const string = fc.oneof(
  name,
  fc.array(fc.constantFrom(...AWKWARD), { maxLength: 4 }).map((parts) => parts.join('')),
);
const NUMBERS = ['0', '1', '2', '3', '-0', '-1', '1.0', '1.50', '2e0', '1E+2', '-1.5e-7', '12345678901234567890123'];

const scalar = fc.oneof(
  fc.constantFrom('true', 'false', 'null', ...NUMBERS),
  fc.tuple(string, style).map(([text, bits]) => `"${spell(text, bits)}"`),
);

function tree(depth, uniqueNames) {
  const leaf = scalar.map((text) => ({ text }));
  if (depth === 0) return leaf;
  const child = tree(depth - 1, uniqueNames);
  const member = fc
    .tuple(name, style, child)
    .map(([label, bits, node]) => ({ ...node, label, spelling: spell(label, bits) }));
  const members = uniqueNames
    ? fc.uniqueArray(member, { maxLength: 4, selector: ({ label }) => label })
    : fc.array(member, { maxLength: 4 });
  return fc.oneof(
    { arbitrary: leaf, weight: depth >= 4 ? 1 : 8 },
    { arbitrary: members.map((children) => ({ isArray: false, children })), weight: 6 },
    {
      arbitrary: fc
        .array(child, { maxLength: 6 })
        .map((nodes) => ({ isArray: true, children: nodes.map((node, label) => ({ ...node, label })) })),
      weight: 6,
    },
  );
}

/** `{ root, bytes }`. Each node of `root` has its `path`, and its `start` and `end` in `bytes`. */
export function documents({ uniqueNames = false, blanks = ['', '', ' ', '\n', '\r\n\t  '] } = {}) {
  const gaps = fc.oneof(fc.constant(['']), fc.array(fc.constantFrom(...blanks), { minLength: 1, maxLength: 5 }));
  return fc.tuple(tree(4, uniqueNames), gaps).map(([root, cycle]) => layOut(root, cycle));
}

function layOut(tree, gaps) {
  const parts = [];
  let offset = 0;
  const write = (text) => {
    parts.push(text);
    offset += Buffer.byteLength(text);
  };
  let turn = 0;
  const gap = () => write(gaps[turn++ % gaps.length]);
  const visit = (node, path) => {
    gap();
    const start = offset;
    write(node.text ?? (node.isArray ? '[' : '{'));
    const children = node.children?.map((child, i) => {
      if (i > 0) write(',');
      gap();
      if (!node.isArray) {
        write(`"${child.spelling}"`);
        gap();
        write(':');
      }
      return visit(child, [...path, child.label]);
    });
    if (children?.length === 0) gap();
    if (children) write(node.isArray ? ']' : '}');
    const placed = { ...node, children, path, start, end: offset };
    gap();
    return placed;
  };
  const root = visit(tree, []);
  const text = parts.join('');
  return { root, bytes: Buffer.from(text), [fc.toStringMethod]: () => JSON.stringify(text) };
}

/** A node as it is written, without whitespace. */
export function compact(node) {
  if (!node.children) return node.text;
  const parts = node.children.map((child) => (node.isArray ? '' : `"${child.spelling}":`) + compact(child));
  return node.isArray ? `[${parts.join()}]` : `{${parts.join()}}`;
}

export const valueOfNode = (node) => JSON.parse(compact(node));

/** The sizes of chunks, used in a cycle. */
export const chunkings = fc.oneof(
  fc.constant([65536]),
  fc.array(fc.oneof(fc.integer({ min: 1, max: 8 }), fc.integer({ min: 60, max: 400 })), { minLength: 1, maxLength: 4 }),
);
