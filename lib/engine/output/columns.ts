import { BACKSLASH, CASE_BIT, CLOSE_BRACE, COMMA, OPEN_BRACE, QUOTE } from '../../support/ascii.js';
import { decode, isSame, unescapeJson } from '../../support/bytes.js';
import { inputFault } from '../../support/errors.js';
import { Budget, type Limits } from '../../support/limits.js';

/** What a path costs beside its name. */
const PATH_BYTES = 256;
/** The column of a match that is no object. */
const ROOT_NAME = 'value';

class PathNode {
  readonly name: string;
  readonly members = new Map<string, PathNode>();
  column = -1;
  /** How its own name was written, and the paths that came next last time. Records tend to have one order. */
  rawName: Uint8Array | undefined;
  first: PathNode | undefined;
  next: PathNode | undefined;

  constructor(name: string) {
    this.name = name;
  }
}

/** A column for each path to a scalar or an array, in the order of their first appearance. */
export class Columns {
  readonly names: string[] = [];
  /** The header has been written, so another path is an error. */
  isFixed = false;
  readonly #root = new PathNode('');
  readonly #budget: Budget;

  constructor(limits: Limits) {
    this.#budget = new Budget('maxIndexBytes', limits);
  }

  /** For compact JSON, gives each column and the bounds of its value. Of a name that repeats, the last comes last. */
  visit(json: Uint8Array, onCell: (column: number, from: number, to: number) => void): void {
    const open: PathNode[] = [];
    let [node, at] = [this.#root, 0];
    for (;;) {
      let before: PathNode | undefined;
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
      node = this.#memberOf(open.at(-1)!, before, json.subarray(at + 1, end - 1));
      at = end + 1;
    }
  }

  #memberOf(parent: PathNode, before: PathNode | undefined, rawName: Uint8Array): PathNode {
    const guess = before ? before.next : parent.first;
    if (guess && isSame(guess.rawName!, rawName)) return guess;
    const label = unescapeJson(decode(rawName));
    let member = parent.members.get(label);
    if (!member) {
      member = new PathNode(parent === this.#root ? label : `${parent.name}.${label}`);
      this.#budget.charge(PATH_BYTES + member.name.length * 2);
      member.rawName = rawName.slice();
      parent.members.set(label, member);
    }
    if (before) before.next = member;
    else parent.first = member;
    return member;
  }

  #columnOf(node: PathNode): number {
    if (node.column >= 0) return node.column;
    const name = node === this.#root ? ROOT_NAME : node.name;
    if (this.isFixed) {
      const advice = 'Name the columns with fields, or give the input as a file, which is read twice.';
      throw inputFault('NEW_COLUMN', {
        cause: `The header has been written without the column ${JSON.stringify(name)}`,
        advice,
      });
    }
    node.column = this.names.push(name) - 1;
    return node.column;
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
