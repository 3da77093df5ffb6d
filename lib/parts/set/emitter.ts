import type { Sink } from '../../core/output/output.js';
import { takeBackComma } from '../../core/output/rewriter.js';
import { CLOSE_BRACE, COMMA, OPEN_BRACE } from '../../core/support/ascii.js';
import type { Backpressure } from '../../core/support/backpressure.js';
import { ByteBuilder, builderOf } from '../../core/support/bytes.js';
import type { Field } from '../query/algebra/algebra.js';
import { Container, jsonOf } from '../query/algebra/values.js';
import { type Move, moveOf } from '../query/evaluator/axes/sets.js';
import type { Compiler } from '../query/evaluator/columns/compiler.js';
import { BatchingEmitter } from '../query/evaluator/emitters/batching.js';
import { NONE, type Tape } from '../query/evaluator/tape/tape.js';

/** It gets the field with this number, is removed, or has members that are changed in turn. */
export interface Member {
  readonly name: string;
  readonly to: number | null | readonly Member[];
}

interface Compiled {
  /** Its name in quotes, and a colon. */
  readonly lead: ByteBuilder;
  readonly find: Move;
  readonly to: number | null | readonly Compiled[];
}

/** A member of the input that changes. Of those with one name, the first takes the new value and the others go. */
interface Splice {
  readonly node: number;
  readonly member: Compiled | undefined;
  /** The last of that name, whose value is the one that counts. */
  readonly last: number;
}

/** Writes each result with some members added, replaced or removed. All else is copied as it is written. */
export class PatchEmitter extends BatchingEmitter {
  readonly #members: readonly Compiled[];
  readonly #sink: Sink;
  readonly #tape: Tape;
  readonly #out = new ByteBuilder();

  constructor(compiler: Compiler, fields: readonly Field[], members: readonly Member[], sink: Sink) {
    super(compiler, fields);
    const compile = ({ name, to }: Member): Compiled => ({
      lead: builderOf(`${JSON.stringify(name)}:`),
      find: moveOf(compiler.environment, [{ kind: 'member', name }]),
      to: typeof to === 'number' ? to : (to?.map(compile) ?? null),
    });
    this.#members = members.map(compile);
    this.#sink = sink;
    this.#tape = this.context.tape;
  }

  protected write(from: number, to: number, backpressure: Backpressure): number {
    const [{ context }, tape, out, sink] = [this, this.#tape, this.#out, this.#sink];
    let row = from;
    do {
      const node = this.batch.root.nodes[row]!;
      context.culprit = node;
      out.clear();
      if (this.#isObject(node)) this.#writeObject(node, this.#members, row);
      else out.copy(tape.text, tape.from(node), tape.to(node));
      sink.begin(0, tape.start(node), context.labels.pathOf(node));
      sink.text(out, 0, out.length);
      sink.end(tape.end(node), 1);
    } while (++row < to && !backpressure.isFull);
    this.noteFilled(0, from, row);
    return row;
  }

  /** `object` is NONE for one that is new. */
  #writeObject(object: number, members: readonly Compiled[], row: number): void {
    const [tape, out] = [this.#tape, this.#out];
    const [splices, added]: [Splice[], Compiled[]] = [[], []];
    for (const member of members) {
      const found = object === NONE ? [] : member.find([object]);
      const last = found.at(-1) ?? NONE;
      const changes =
        member.to === null || this.#hasValue(member, row) || (typeof member.to !== 'number' && this.#isObject(last));
      if (!changes) continue;
      if (last === NONE && member.to !== null) added.push(member);
      for (const node of found)
        splices.push({ node, member: member.to !== null && node === found[0] ? member : undefined, last });
    }
    if (splices.length > 1) splices.sort((a, b) => a.node - b.node);

    out.push(OPEN_BRACE);
    let from = object === NONE ? 0 : tape.from(object) + 1;
    for (const { node, member, last } of splices) {
      out.copy(tape.text, from, member ? tape.from(node) : tape.fromName(node));
      from = tape.to(node);
      if (member) this.#writeValue(member, last, row);
      else if (!takeBackComma(out) && tape.text.bytes[from] === COMMA) from++;
    }
    if (object !== NONE) out.copy(tape.text, from, tape.to(object) - 1);
    for (const member of added) {
      if (out.bytes[out.length - 1] !== OPEN_BRACE) out.push(COMMA);
      out.copy(member.lead, 0, member.lead.length);
      this.#writeValue(member, NONE, row);
    }
    out.push(CLOSE_BRACE);
  }

  #writeValue({ to }: Compiled, old: number, row: number): void {
    const [tape, out] = [this.#tape, this.#out];
    if (typeof to !== 'number') return void this.#writeObject(this.#isObject(old) ? old : NONE, to!, row);
    const { locate, nodes, values } = this.cells[to]!;
    const value = values[row];
    if (locate) out.copy(tape.text, tape.from(nodes[row]!), tape.to(nodes[row]!));
    else if (value instanceof Container) value.writeTo(out);
    else out.appendText(jsonOf(value)!);
    this.context.resources.held.check(out.length);
  }

  /** Whether an expression at or below this member has a value that JSON can write. */
  #hasValue({ to }: Compiled, row: number): boolean {
    if (typeof to !== 'number') return to?.some((member) => this.#hasValue(member, row)) === true;
    const cells = this.cells[to]!;
    return (
      cells.has(row) &&
      (cells.locate !== undefined || (cells.values[row] !== Infinity && cells.values[row] !== -Infinity))
    );
  }

  #isObject(node: number): boolean {
    return node !== NONE && this.#tape.isContainer(node) && !this.#tape.isArray(node);
  }
}
