import { numberIn } from '../../core/output/numbers.js';
import { NOTHING, Output } from '../../core/output/output.js';
import { endOfWholeCharacters } from '../../core/output/text.js';
import { CASE_BIT, LETTER_F, LETTER_N, LETTER_T, OPEN_BRACE, QUOTE } from '../../core/support/ascii.js';
import { ByteBuilder, decode, type Slab, unescapeJson } from '../../core/support/bytes.js';
import type { Budget } from '../../core/support/limits.js';
import { Listener, NodePath } from '../../core/transducer/listener.js';
import type { Numbers } from '../../core/types.js';
import type { PartialValue } from './public-types.js';

type Container = Record<string | number, unknown>;

/** Gathers the documents that are complete, and behind them the open one if that has changed. */
export class PartialOutput extends Output<PartialValue> {
  /** The open document. */
  value: unknown;
  hasChanged = false;
  protected size = 0;
  readonly #batch: PartialValue[] = [];

  complete(bytes: number): void {
    this.#batch.push({ value: this.value, done: true });
    this.value = undefined;
    this.hasChanged = false;
    this.size += bytes;
    this.count(1);
  }

  flush(): readonly PartialValue[] {
    const open = this.hasChanged ? [{ value: this.value, done: false }] : NOTHING;
    this.hasChanged = false;
    this.size = 0;
    return this.#batch.length > 0 ? this.#batch.splice(0).concat(open) : open;
  }
}

/** Builds each document in place, from the events of a DFA for which every value is a match. */
export class Builder extends Listener {
  readonly #output: PartialOutput;
  readonly #numbers: Numbers;
  readonly #held: Budget;
  readonly #containers: Container[] = [];
  /** The value that has begun last, and its first byte: 0 until that has come, and -1 if it is no open scalar. */
  #nodePath = NodePath.ROOT;
  #first = -1;
  #string = '';
  /** A number so far, or the start of a character that the last piece has cut. */
  readonly #cut = new ByteBuilder();
  /** Of the document so far. */
  #bytes = 0;

  constructor(output: PartialOutput, numbers: Numbers, held: Budget) {
    super();
    this.#output = output;
    this.#numbers = numbers;
    this.#held = held;
  }

  open(_queries: readonly number[], _offset: number, nodePath: NodePath): undefined {
    this.#nodePath = nodePath;
    this.#first = 0;
  }

  text({ bytes }: Slab, from: number, to: number): void {
    this.#held.charge(to - from);
    this.#bytes += to - from;
    if (this.#first === QUOTE) this.#extendString(bytes, from, to);
    else if (this.#first === 0) this.#begin(bytes, from, to);
    else if (this.#first > 0) this.#cut.append(bytes, from, to);
  }

  close(): undefined {
    const [first, cut] = [this.#first, this.#cut];
    if (first < 0) this.#containers.pop();
    else if (first === LETTER_N) this.#set(null);
    else if (first === LETTER_T || first === LETTER_F) this.#set(first === LETTER_T);
    else if (first !== QUOTE) this.#set(numberIn(cut.bytes, cut.length, this.#numbers));
    this.#first = -1;
    cut.clear();
    if (this.#containers.length > 0) return;
    this.#output.complete(this.#bytes);
    this.#held.refund(this.#bytes);
    this.#bytes = 0;
  }

  #begin(bytes: Uint8Array, from: number, to: number): void {
    const first = bytes[from]!;
    this.#first = first;
    if (first === QUOTE) {
      this.#string = '';
      this.#set('');
      this.#extendString(bytes, from + 1, to);
    } else if ((first | CASE_BIT) === OPEN_BRACE) {
      const container = first === OPEN_BRACE ? {} : [];
      this.#set(container);
      this.#containers.push(container);
      this.#first = -1;
    } else {
      this.#cut.append(bytes, from, to);
    }
  }

  #extendString(bytes: Uint8Array, from: number, to: number): void {
    const cut = this.#cut;
    if (cut.length > 0) {
      cut.append(bytes, from, to);
      cut.remove(0, this.#addCharacters(cut.bytes, 0, cut.length));
    } else {
      const end = this.#addCharacters(bytes, from, to);
      if (end < to) cut.append(bytes, end, to);
    }
  }

  /** Returns where the rest begins. */
  #addCharacters(bytes: Uint8Array, from: number, to: number): number {
    const end = endOfWholeCharacters(bytes, from, to, false);
    if (end === from) return end;
    this.#string += unescapeJson(decode(bytes, from, end));
    this.#set(this.#string);
    return end;
  }

  #set(value: unknown): void {
    const { label } = this.#nodePath;
    const parent = this.#containers.at(-1);
    if (!parent) this.#output.value = value;
    else if (label !== '__proto__') parent[label] = value;
    else Object.defineProperty(parent, label, { value, writable: true, enumerable: true, configurable: true });
    this.#output.hasChanged = true;
  }
}
