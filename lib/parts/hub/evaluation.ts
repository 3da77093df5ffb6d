import type { Sink } from '../../core/output/output.js';
import { type Selection, spanOf } from '../../core/path/path.js';
import { ByteBuilder, decode } from '../../core/support/bytes.js';
import { Unplaced } from '../../core/support/errors.js';
import { admitsInner } from '../../core/transducer/nested.js';
import type { Nested } from '../../core/types.js';
import type { Expression } from '../query/algebra/algebra.js';
import { outerNodesIn } from '../query/algebra/properties.js';
import { listOf } from '../query/evaluator/axes/lists.js';
import { References } from '../query/evaluator/axes/references.js';
import { moveOf, outermost } from '../query/evaluator/axes/sets.js';
import { Batch, type SelectionVector } from '../query/evaluator/columns/batch.js';
import { Compiler } from '../query/evaluator/columns/compiler.js';
import { Filter } from '../query/evaluator/columns/filter.js';
import type { Context, Table } from '../query/evaluator/context.js';
import type { Tape } from '../query/evaluator/tape/tape.js';
import { emitterFor } from '../query/planner.js';
import { JsonRows } from '../query/rows.js';
import type { Published } from './log.js';

export interface Test {
  readonly path: Selection['path'];
  readonly where: Expression | undefined;
  readonly isList: boolean;
  readonly nested: Nested;
}

export interface View {
  readonly selection: Selection;
  readonly finish: ((text: string) => string) | undefined;
}

/** What one record gives to all who share a view and have the same matches. */
export interface Delivery {
  readonly record: Published;
  readonly texts: readonly string[];
  /** It ends the subscription, behind the texts. */
  readonly error: unknown;
  /** The same as server-sent events, once a client has needed that. */
  events: Uint8Array | undefined;
}

/** A test or a view as this stream's evaluator runs it. */
interface Operator<In, Out> {
  run: (input: In, out: Out[]) => void;
  readonly tables: Table[];
  /** The generation of nodes that its tables may have entries for. */
  generation: number;
}

/** Patterns may take so many steps beyond what a record earns, which is a few milliseconds. */
const SPARE_STEPS = 2 ** 20;
const NODE_BYTES = 64;
const NEVER_FULL = { isFull: false };
const NO_NODES: readonly number[] = [];

/**
 * Runs tests and views on a record that is whole on the tape. Each is compiled when it is first a candidate, and what it
 * has taken is freed with it.
 */
export class Evaluation {
  readonly tape: Tape;
  root = 0;
  /** What has gone wrong in the last call of `matchesOf`, behind the nodes that it has returned. */
  #error: unknown;
  readonly #context: Context;
  readonly #compiler: Compiler;
  readonly #tests = new WeakMap<Test, Operator<number, number>>();
  readonly #views = new WeakMap<View, Operator<readonly number[], string>>();
  /** For the record at hand. */
  readonly #deliveries = new Map<View, { nodes: readonly number[]; delivery: Delivery }>();
  #usedTables: Table[][] = [];
  /** The root as a batch of one row, so that the tests on it share their columns. */
  readonly #batch: Batch;
  #rows: SelectionVector | undefined;
  #found: number[] = [];
  readonly #out = new ByteBuilder();

  constructor(compiler: Compiler) {
    const { context } = compiler.environment;
    this.#compiler = compiler;
    this.#context = context;
    this.tape = context.tape;
    this.#batch = new Batch(this.tape);
    context.register({
      clear: () => {
        for (const tables of this.#usedTables) for (const table of tables) table.clear();
        this.#usedTables = [];
      },
    });
  }

  begin(root: number): void {
    this.root = root;
    this.#rows = undefined;
    if (this.#deliveries.size > 0) this.#deliveries.clear();
  }

  /** The record without its white space. */
  get text(): string {
    return this.#textOf(this.root);
  }

  get size(): number {
    return this.tape.to(this.root) - this.tape.from(this.root);
  }

  get hasFailed(): boolean {
    return this.#error !== undefined;
  }

  matchesOf(test: Test, { event }: Published): readonly number[] {
    const found = this.#found;
    this.#context.resources.event!.event = event;
    this.#error = this.#run(this.#tests, test, this.#compileTest, this.root, found);
    if (found.length === 0) return NO_NODES;
    this.#found = [];
    return found;
  }

  /** For the nodes that `matchesOf` has just returned. */
  deliveryOf(view: View, nodes: readonly number[], record: Published): Delivery {
    const known = this.#deliveries.get(view);
    const isSame =
      known && (known.nodes === nodes || (!this.#error && !known.delivery.error && areSame(known.nodes, nodes)));
    if (isSame) return known.delivery;
    const texts: string[] = [];
    const error = this.#run(this.#views, view, this.#compileView, nodes, texts) ?? this.#error;
    const delivery = { record, texts, error, events: undefined };
    this.#deliveries.set(view, { nodes, delivery });
    return delivery;
  }

  /** Returns the error, if there is one. No test can use up what another one needs. */
  #run<Key extends object, In, Out>(
    operators: WeakMap<Key, Operator<In, Out>>,
    key: Key,
    compile: (key: Key) => Operator<In, Out>['run'],
    input: In,
    out: Out[],
  ): unknown {
    const context = this.#context;
    const known = operators.get(key);
    const tables = known?.tables ?? [];
    context.beginRound();
    context.matcher.credit = SPARE_STEPS;
    context.matcher.earn(this.size);
    context.ownTables = tables;
    try {
      const operator = known ?? { run: compile(key), tables, generation: -1 };
      if (!known) operators.set(key, operator);
      operator.run(input, out);
      if (tables.length > 0 && operator.generation !== context.generation) this.#usedTables.push(tables);
      if (tables.length > 0) operator.generation = context.generation;
      return undefined;
    } catch (error) {
      operators.delete(key);
      context.forget();
      return error instanceof Unplaced ? error.at({ offset: 0, line: 1, column: 1 }) : error;
    } finally {
      context.ownTables = undefined;
    }
  }

  readonly #compileTest = ({ path, where, isList, nested }: Test): Operator<number, number>['run'] => {
    const compiler = this.#compilerFor([path, where ?? []]);
    if (path.length === 0) {
      const narrow = where && compiler.narrow(where, this.#batch.root);
      return (root, out) => {
        if (narrow) this.#rows ??= this.#batch.load([root], 0, 1);
        if (!narrow || narrow(this.#rows!).count > 0) out.push(root);
      };
    }
    const { environment } = compiler;
    const filter = where && new Filter(environment, where);
    const [list, move] = isList ? [listOf(environment, path)] : [undefined, moveOf(environment, path)];
    const mayNest = nested !== 'all' && spanOf(path) === undefined;
    return (root, out) => {
      let isRefused = false;
      const choose = (nodes: readonly number[]) => {
        let outer = mayNest ? outermost(this.tape, nodes) : nodes;
        isRefused = nested === 'error' && outer.length < nodes.length;
        // The matches that have ended before the first inner one still come out.
        if (isRefused) outer = outer.slice(0, nodes.findIndex((node, i) => node !== outer[i]) - 1);
        return filter ? filter.select(outer) : outer;
      };
      for (const node of list ? list(root, choose) : choose(move!([root])))
        this.#context.resources.index.check(out.push(node) * NODE_BYTES);
      if (isRefused) admitsInner(nested);
    };
  };

  readonly #compileView = ({ selection, finish }: View): Operator<readonly number[], string>['run'] => {
    let texts: string[];
    let bytes: number;
    const add = (text: string) => {
      bytes += text.length;
      this.#context.resources.held.check(bytes);
      texts.push(finish ? finish(text) : text);
    };
    const out = this.#out;
    const sink: Sink = {
      begin: () => out.clear(),
      text: (source, from, to) => out.copy(source, from, to),
      end: () => add(decode(out.bytes, 0, out.length)),
      abandon() {},
    };
    const { fields, columns } = selection;
    const compiler = fields && this.#compilerFor(fields.map(({ expression }) => expression));
    const emitter = compiler && emitterFor(selection, compiler, sink, columns && new JsonRows(columns, sink));
    return (nodes, given) => {
      [texts, bytes] = [given, 0];
      for (const node of nodes) {
        if (emitter) emitter.end(node);
        else add(this.#textOf(node));
        if (emitter?.isFull) emitter.drain(NEVER_FULL);
      }
      emitter?.drain(NEVER_FULL);
    };
  };

  /** A compiler keeps each outer reference that it has met, so what has any gets a compiler of its own. */
  #compilerFor(parts: readonly (Test['path'] | Expression)[]): Compiler {
    const context = this.#context;
    return parts.flatMap(outerNodesIn).length > 0 ? new Compiler(context, new References(context)) : this.#compiler;
  }

  #textOf(node: number): string {
    return decode(this.tape.text.bytes, this.tape.from(node), this.tape.to(node));
  }
}

function areSame(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((node, i) => node === b[i]);
}
