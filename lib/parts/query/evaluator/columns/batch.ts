import { NONE, type Tape } from '../tape/tape.js';

/** Enough to spread the cost of a call over many rows, and few enough for the columns to stay in the cache. */
export const BATCH_ROWS = 1024;

export const NO_ROWS = new Int32Array(0);

/** `array`, or a new one if that is too short. Arrays begin small, since many streams have a single short record. */
export function fitted(array: Int32Array, length: number): Int32Array {
  return array.length >= length ? array : new Int32Array(Math.min(length * 4, BATCH_ROWS));
}

/** Some rows of a batch, ascending. */
export class SelectionVector {
  rows: Int32Array = NO_ROWS;
  count = 0;

  /** Empties it, with room for `most` rows. */
  reset(most: number): this {
    this.rows = fitted(this.rows, most);
    this.count = 0;
    return this;
  }

  add(row: number): void {
    this.rows[this.count++] = row;
  }

  /** Becomes the rows of `whole` whose entry is not `absent`. */
  without(absent: number, entries: Int32Array | Float64Array, whole: SelectionVector): this {
    const { rows, count } = whole;
    const out = this.reset(count).rows;
    let kept = 0;
    for (let i = 0; i < count; i++) if (entries[rows[i]!] !== absent) out[kept++] = rows[i]!;
    this.count = kept;
    return this;
  }

  /** Becomes the rows of `whole` that are not in `part`. Either may be this selection itself. */
  subtract(whole: SelectionVector, part: SelectionVector): this {
    const { rows, count } = whole;
    const { rows: others, count: otherCount } = part;
    const out = this.reset(count).rows;
    let kept = 0;
    for (let i = 0, j = 0; i < count && otherCount < count; i++) {
      if (j < otherCount && others[j] === rows[i]) j++;
      else out[kept++] = rows[i]!;
    }
    this.count = kept;
    return this;
  }
}

/**
 * A node, or NONE, for each row of a batch. The node's row on the tape has the type and the byte span of its value,
 * which is decoded only if an expression needs it.
 */
export class Column {
  nodes: Int32Array = NO_ROWS;
  /** After `fillMembers`: whether some object is open, and whether one has a name twice that a path asks for. */
  hasOpen = false;
  hasRepeats = false;
  readonly batch: Batch;
  /** The columns of its members, as a list and by the numbers of their names. */
  readonly #members: Column[] = [];
  readonly #byName: (Column | undefined)[] = [undefined];
  #filledAt = -1;

  constructor(batch: Batch) {
    this.batch = batch;
  }

  /** The column of each row's last member with that name. All the paths that lead there share it. */
  member(name: number): Column {
    while (this.#byName.length <= name) this.#byName.push(undefined);
    // A column may be added while the batch has rows.
    if (!this.#byName[name]) this.#filledAt = -1;
    this.#byName[name] ??= this.#members[this.#members.push(new Column(this.batch)) - 1]!;
    return this.#byName[name];
  }

  /** Fills the columns of all its members in one pass, so that the cost of a row does not grow with their number squared. */
  fillMembers(): void {
    const { tape, size, version } = this.batch;
    if (this.#filledAt === version) return;
    this.#filledAt = version;
    for (const member of this.#members) member.nodes = fitted(member.nodes, size).fill(NONE, 0, size);
    const byName = this.#byName;
    const { nodes } = this;
    this.hasOpen = size === 1 && nodes[0] !== NONE && tape.isOpen(nodes[0]!);
    this.hasRepeats = false;
    for (let row = 0; row < size; row++) {
      const parent = nodes[row]!;
      if (parent < 0 || !tape.isObject(parent)) continue;
      for (let child = parent + 1, end = tape.next(parent); child < end; child = tape.next(child)) {
        const name = tape.name(child);
        const found = name < byName.length ? byName[name]?.nodes : undefined;
        if (found === undefined) continue;
        if (found[row]! >= 0) this.hasRepeats = true;
        found[row] = child;
      }
    }
  }
}

/**
 * Nodes that an expression is evaluated for together, one in each row. An answer is provisional for a whole batch or
 * not at all, so an open node has a batch to itself.
 */
export class Batch {
  size = 0;
  /** Changes whenever the rows do. */
  version = 0;
  readonly tape: Tape;
  /** The rows' own nodes. */
  readonly root = new Column(this);
  readonly #all = new SelectionVector();

  constructor(tape: Tape) {
    this.tape = tape;
  }

  /** Takes as many of the nodes from `from` up to `to` as go together, and returns the selection of all its rows. */
  load(nodes: readonly number[], from: number, to: number): SelectionVector {
    const { tape, root } = this;
    const most = Math.min(to - from, BATCH_ROWS);
    const all = this.#all.reset(most);
    root.nodes = fitted(root.nodes, most);
    const own = root.nodes;
    const { rows } = all;
    let size = 0;
    for (; size < most && !tape.isOpen(nodes[from + size]!); size++) {
      own[size] = nodes[from + size]!;
      rows[size] = size;
    }
    if (size === 0) own[size++] = nodes[from]!;
    this.size = all.count = size;
    this.version++;
    return all;
  }
}
