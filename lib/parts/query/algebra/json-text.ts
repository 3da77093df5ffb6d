// Values that outlive the tape, and so can be kept in a group or sent to another thread.

import { type ByteBuilder, unescapeJson } from '../../../core/support/bytes.js';
import { parseNumber, type Scalar } from './scalars.js';
import { type Children, ConstantContainer, Container, jsonOf, type Value } from './values.js';

/** A value as plain data. */
export type Stored = Scalar | { readonly json: string } | undefined;

export function store(value: Value): Stored {
  return value instanceof Container ? { json: jsonOf(value)! } : value;
}

export function restore(stored: Stored): Value {
  return typeof stored === 'object' && stored !== null ? new JsonText(stored.json) : stored;
}

/** Roughly the memory that it takes beside the slot that holds it. */
export function bytesOf(stored: Stored): number {
  if (typeof stored === 'object') return stored === null ? 0 : 48 + stored.json.length * 2;
  return typeof stored === 'string' ? 16 + stored.length * 2 : 16;
}

/** `json` is valid and compact. */
export function valueIn(json: string): Value {
  if (json[0] === '"') return unescapeJson(json.slice(1, -1));
  if (json[0] === '[' || json[0] === '{') return new JsonText(json);
  return json[0]! > '9' ? JSON.parse(json) : parseNumber(json);
}

/** A container that is parsed only if an expression looks inside. */
class JsonText extends Container {
  readonly isArray: boolean;
  readonly #json: string;
  #children: Children | undefined;

  constructor(json: string) {
    super();
    this.isArray = json[0] === '[';
    this.#json = json;
  }

  get size(): number {
    return this.children().size;
  }

  children(): Children {
    this.#children ??= parse(this.#json).children();
    return this.#children;
  }

  writeTo(out: ByteBuilder): void {
    out.appendText(this.#json);
  }
}

/** Unlike `JSON.parse`, it keeps integers exact. */
function parse(json: string): Container {
  const open = [{ children: new Map<string | number, Value>(), name: undefined as string | undefined }];
  for (const [token] of json.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*":?|[[\]{}]|[^[\]{},]+/g)) {
    if (token === '[' || token === '{') {
      open.push({ children: new Map(), name: undefined });
    } else if (token.endsWith(':')) {
      open.at(-1)!.name = unescapeJson(token.slice(1, -2));
    } else {
      const isEnd = token === ']' || token === '}';
      const value = isEnd ? new ConstantContainer(token === ']', open.pop()!.children) : valueIn(token);
      const { children, name } = open.at(-1)!;
      children.set(name ?? children.size, value);
    }
  }
  return open[0]!.children.get(0) as Container;
}
