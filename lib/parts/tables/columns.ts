import { BACKSLASH, CASE_BIT, CLOSE_BRACE, COMMA, OPEN_BRACE, QUOTE } from '../../core/support/ascii.js';
import { decode, type Slab, slabOf, unescapeJson } from '../../core/support/bytes.js';
import { inputFault } from '../../core/support/errors.js';
import { Budget, type Limits } from '../../core/support/limits.js';
import { RawName } from '../outline/raw-name.js';
import { type PathNode, type Summary, Tree } from '../outline/tree.js';

/** What a path costs beside its name. */
const PATH_BYTES = 256;
/** The column of a match that is no object. */
const ROOT_NAME = 'value';

/** What the tree knows of a path. No two are ever merged, since the number of names has no bound. */
interface Column extends Summary {
  name: string;
  index: number;
}

type Node = PathNode<Column>;

/** A column for each path to a scalar or an array, in the order of their first appearance. */
export class Columns {
  readonly names: string[] = [];
  /** The header has been written, so another path is an error. */
  isFixed = false;
  readonly #tree: Tree<Column>;

  constructor(limits: Limits) {
    const budget = new Budget('maxIndexBytes', limits);
    const summarize = (parent: Node | undefined, nameLength: number) => {
      if (parent) budget.charge(PATH_BYTES + (parent.summary.name.length + nameLength) * 2);
      return { name: '', index: -1, absorb() {} };
    };
    this.#tree = new Tree<Column>({ maxNames: Infinity, summarize });
  }

  /** For compact JSON, gives each column and the bounds of its value. Of a name that repeats, the last comes last. */
  visit(json: Uint8Array, onCell: (column: number, from: number, to: number) => void): void {
    const [open, slab]: [Node[], Slab] = [[], slabOf(json)];
    let [node, at] = [this.#tree.root, 0];
    for (;;) {
      let before: Node | undefined;
      if (json[at] === OPEN_BRACE) {
        open.push(node);
        at++;
      } else {
        const end = endOfValue(json, at);
        onCell(this.#columnOf(node), at, end);
        [before, at] = [node, end];
      }
      for (; json[at] === CLOSE_BRACE; at++) before = open.pop();
      if (open.length === 0) return;
      if (json[at] === COMMA) at++;
      const end = endOfString(json, at);
      node = this.#memberOf(open.at(-1)!, before, slab, at + 1, end - 1);
      at = end + 1;
    }
  }

  #memberOf(parent: Node, before: Node | undefined, slab: Slab, from: number, to: number): Node {
    const guess = before ? before.nextMember : parent.firstMember;
    if (guess?.rawName?.standsAt(slab, from)) return guess;
    const rawName = decode(slab.bytes, from, to);
    const label = unescapeJson(rawName);
    const member = this.#tree.memberOf(parent, label)!;
    if (!member.rawName) {
      member.rawName = new RawName(rawName);
      member.summary.name = parent.depth === 0 ? label : `${parent.summary.name}.${label}`;
    }
    if (before) before.nextMember = member;
    else parent.firstMember = member;
    return member;
  }

  #columnOf({ summary: column, depth }: Node): number {
    if (column.index >= 0) return column.index;
    const name = depth === 0 ? ROOT_NAME : column.name;
    if (this.isFixed) {
      const advice = 'Name the columns with fields, or give the input as a file, which is read twice.';
      throw inputFault('NEW_COLUMN', {
        cause: `The header has been written without the column ${JSON.stringify(name)}`,
        advice,
      });
    }
    column.index = this.names.push(name) - 1;
    return column.index;
  }
}

function endOfString(json: Uint8Array, quote: number): number {
  let at = quote + 1;
  while (json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1;
  return at + 1;
}

function endOfValue(json: Uint8Array, from: number): number {
  let at = from;
  for (let depth = 0; at < json.length; ) {
    const byte = json[at]!;
    const isCloser = (byte | CASE_BIT) === CLOSE_BRACE;
    if (depth === 0 && (isCloser || byte === COMMA)) break;
    depth += Number((byte | CASE_BIT) === OPEN_BRACE) - Number(isCloser);
    at = byte === QUOTE ? endOfString(json, at) : at + 1;
  }
  return at;
}
