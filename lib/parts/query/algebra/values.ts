// The values of expressions.

import { ByteBuilder, decode } from '../../../core/support/bytes.js';
import { Interner } from '../support/interner.js';
import { isNumeric, numberText, type Scalar } from './scalars.js';

export type JsonType = 'object' | 'array' | 'string' | 'number' | 'boolean' | 'null';

/** `undefined` is the absence of a value, which the RFC calls Nothing. */
export type Value = Scalar | Container | undefined;

export type Children = ReadonlyMap<string | number, Value>;

/** An object or an array. Nothing of it is decoded until it is asked for. */
export abstract class Container {
  abstract readonly isArray: boolean;
  abstract readonly size: number;
  /** By name or by index. Of members with the same name, it has the last. */
  abstract children(): Children;
  /** Appends its JSON. */
  abstract writeTo(out: ByteBuilder): void;

  #key: string | undefined;
  #elements: ValueSet | undefined;

  /** A text that is the same for equal containers, and for no others. */
  get key(): string {
    this.#key ??= keyOf(this, Infinity);
    return this.#key;
  }

  equals(other: Container): boolean {
    const [known, unknown] = other.#key === undefined && this.#key !== undefined ? [this, other] : [other, this];
    return this.isArray === other.isArray && known.key === (unknown.#key ?? keyOf(unknown, known.key.length));
  }

  /** An array may be asked about every record, so its elements are put in a set. */
  includes(value: Value): boolean {
    this.#elements ??= new ValueSet(this.isArray ? this.children().values() : []);
    return this.#elements.has(value);
  }
}

/** Gives up once the key is longer than `most`. It does not recurse, since a document may be deeper than the stack. */
function keyOf(root: Container, most: number): string {
  let key = '';
  const pending: ({ readonly text: string } | Value)[] = [root];
  while (pending.length > 0 && key.length <= most) {
    const next = pending.pop();
    if (next instanceof Container) {
      const children = [...next.children()];
      if (!next.isArray) children.sort(([a], [b]) => (a < b ? -1 : 1));
      key += next.isArray ? '[' : '{';
      pending.push({ text: '}' });
      for (const [label, child] of children.reverse()) {
        pending.push(child, { text: next.isArray ? ',' : JSON.stringify(label) });
      }
    } else {
      key += typeof next === 'object' && next ? next.text : typeof next === 'string' ? JSON.stringify(next) : next;
    }
  }
  return key;
}

/** A container that a query brings along: a list of literals, or the value of a variable. */
export class ConstantContainer extends Container {
  readonly isArray: boolean;
  readonly size: number;
  readonly #children: Children;

  constructor(isArray: boolean, children: Children) {
    super();
    this.isArray = isArray;
    this.size = children.size;
    this.#children = children;
  }

  children(): Children {
    return this.#children;
  }

  writeTo(out: ByteBuilder): void {
    const parts = [...this.#children].map(([label, child]) =>
      this.isArray ? jsonOf(child) : `${JSON.stringify(label)}:${jsonOf(child)}`,
    );
    out.appendText(this.isArray ? `[${parts}]` : `{${parts}}`);
  }
}

/** Values that are apart by the RFC's `==`. */
export class ValueSet {
  readonly #scalars = new Set<Value>();
  readonly #texts = new Interner();
  readonly #numbers = new Set<number>();

  constructor(values: Iterable<Value> = []) {
    for (const value of values) this.add(value);
  }

  get size(): number {
    return this.#scalars.size + this.#numbers.size;
  }

  add(value: Value): void {
    const text = textOf(value);
    if (text === undefined) this.#scalars.add(value);
    else this.#numbers.add(this.#texts.add(text));
  }

  has(value: Value): boolean {
    const text = textOf(value);
    return text === undefined ? this.#scalars.has(value) : this.#numbers.has(this.#texts.find(text));
  }
}

/** The text that stands for a value which a `Set` cannot take as it is. */
function textOf(value: Value): string | undefined {
  if (value instanceof Container) return value.key;
  return typeof value === 'string' && value.length > Interner.LONGEST_KEY ? `"${value}` : undefined;
}

export function isEqual(a: Value, b: Value): boolean {
  return a === b || (a instanceof Container && b instanceof Container && a.equals(b));
}

export function typeOf(value: Value): JsonType | undefined {
  if (value instanceof Container) return value.isArray ? 'array' : 'object';
  if (value === undefined || value === null) return value === null ? 'null' : undefined;
  return isNumeric(value) ? 'number' : (typeof value as 'string' | 'boolean');
}

/** An infinite number has no JSON. */
export function jsonOf(value: Value): string | undefined {
  if (isNumeric(value)) return numberText(value);
  if (!(value instanceof Container)) return JSON.stringify(value);
  const out = new ByteBuilder();
  value.writeTo(out);
  return decode(out.bytes, 0, out.length);
}

/** A text that is the same for values that are equal, and for no others. For a scalar it is JSON. */
export function keyTextOf(value: Value): string {
  return value instanceof Container ? value.key : (jsonOf(value) ?? String(value).replace('Infinity', '1e999'));
}
