// The least and the greatest value that each block has at a path. Strings are compared by their first bytes.

import { BOUND_BYTES, type ChunkReader, ChunkWriter, damaged, type Ref } from './format.js';

export class NumberBounds {
  readonly #out = new ChunkWriter();
  #lastBlock = 0;
  /** In the block at hand, and in all before it. */
  #low = Infinity;
  #high = -Infinity;
  #lowest = Infinity;
  #highest = -Infinity;

  add(value: number): void {
    if (value < this.#low) this.#low = value;
    if (value > this.#high) this.#high = value;
  }

  endBlock(block: number): void {
    if (this.#low > this.#high) return;
    this.#out.writeCount(block - this.#lastBlock);
    this.#out.writeDouble(this.#low);
    this.#out.writeDouble(this.#high);
    this.#lastBlock = block;
    [this.#lowest, this.#highest] = [Math.min(this.#lowest, this.#low), Math.max(this.#highest, this.#high)];
    [this.#low, this.#high] = [Infinity, -Infinity];
  }

  writeTo(out: ChunkWriter): [string, string, Ref] {
    return [String(this.#lowest), String(this.#highest), out.writeChunk(this.#out.written)];
  }
}

export function* numberBoundsIn(chunk: ChunkReader): Generator<[block: number, low: number, high: number]> {
  for (let block = 0; !chunk.isDone; ) {
    block += chunk.count();
    yield [block, chunk.double(), chunk.double()];
  }
}

/** The first bytes of a string. */
class Bound {
  readonly bytes = new Uint8Array(BOUND_BYTES);
  length = 0;

  /** Negative if the other string is less, and positive if it is greater. */
  compare(other: Uint8Array, from: number, length: number): number {
    const { bytes } = this;
    for (let i = 0, shared = Math.min(length, this.length); i < shared; i++) {
      if (other[from + i] !== bytes[i]) return other[from + i]! - bytes[i]!;
    }
    return length - this.length;
  }

  set(other: Uint8Array, from: number, length: number): void {
    for (let i = 0; i < length; i++) this.bytes[i] = other[from + i]!;
    this.length = length;
  }

  /** Writes only what differs from this one, and then becomes the next. */
  writeNext(next: Bound, out: ChunkWriter): void {
    let shared = 0;
    while (shared < Math.min(this.length, next.length) && this.bytes[shared] === next.bytes[shared]) shared++;
    out.push(shared);
    out.push(next.length - shared);
    out.append(next.bytes, shared, next.length);
    this.set(next.bytes, 0, next.length);
  }

  readNext(chunk: ChunkReader): void {
    const [shared, more] = [chunk.byte(), chunk.byte()];
    if (shared > this.length || shared + more > BOUND_BYTES) damaged();
    for (this.length = shared; this.length < shared + more; ) this.bytes[this.length++] = chunk.byte();
  }

  /** A character for each byte, so that these sort as the bytes do. */
  toString(): string {
    return boundOf(this.bytes.subarray(0, this.length));
  }
}

export function boundOf(utf8: Uint8Array): string {
  return String.fromCharCode(...utf8.subarray(0, BOUND_BYTES));
}

export class StringBounds {
  readonly #out = new ChunkWriter();
  #lastBlock = 0;
  #isEmpty = true;
  readonly #low = new Bound();
  readonly #high = new Bound();
  /** Those of the last block that was written. */
  readonly #written = [new Bound(), new Bound()] as const;
  /** Of all blocks. */
  readonly #lowest = new Bound();
  readonly #highest = new Bound();

  add(utf8: Uint8Array, from: number, to: number): void {
    const length = Math.min(to - from, BOUND_BYTES);
    const order = this.#isEmpty ? -1 : this.#low.compare(utf8, from, length);
    if (order < 0) this.#low.set(utf8, from, length);
    if (this.#isEmpty || (order > 0 && this.#high.compare(utf8, from, length) > 0)) this.#high.set(utf8, from, length);
    this.#isEmpty = false;
  }

  endBlock(block: number): void {
    if (this.#isEmpty) return;
    const [low, high] = [this.#low, this.#high];
    if (this.#out.length === 0 || this.#lowest.compare(low.bytes, 0, low.length) < 0)
      this.#lowest.set(low.bytes, 0, low.length);
    if (this.#highest.compare(high.bytes, 0, high.length) > 0) this.#highest.set(high.bytes, 0, high.length);
    this.#out.writeCount(block - this.#lastBlock);
    this.#written[0].writeNext(this.#low, this.#out);
    this.#written[1].writeNext(this.#high, this.#out);
    this.#lastBlock = block;
    this.#isEmpty = true;
  }

  writeTo(out: ChunkWriter): [string, string, Ref] {
    return [String(this.#lowest), String(this.#highest), out.writeChunk(this.#out.written)];
  }
}

/** The blocks that may have a string from `low` to `high`. */
export function* blocksBetween(chunk: ChunkReader, low: Uint8Array, high: Uint8Array | undefined): Generator<number> {
  const [least, greatest] = [new Bound(), new Bound()];
  const against = (bound: Bound, other: Uint8Array) => bound.compare(other, 0, Math.min(other.length, BOUND_BYTES));
  for (let block = 0; !chunk.isDone; ) {
    block += chunk.count();
    least.readNext(chunk);
    greatest.readNext(chunk);
    if (against(greatest, low) <= 0 && (!high || against(least, high) >= 0)) yield block;
  }
}
