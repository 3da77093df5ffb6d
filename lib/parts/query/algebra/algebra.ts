// What every query language lowers to, and all that the planner and the evaluator know of one.
//
// An *expression* has a value at a node, or none. A *test* is an expression whose value is a boolean. Expressions look at the document through paths, and
// a path may have a test as a step. Nothing here changes once it is made.

import type { Path, Step } from '../../../core/path/path.js';
import type { Slice } from '../../../core/path/slices.js';
import type { Limits } from '../../../core/support/limits.js';
import type { AggregateFunction, Need, ScalarFunction } from './functions.js';
import type { Navigator } from './navigation.js';
import type { Pattern } from './pattern.js';
import type { Scalar } from './scalars.js';
import type { JsonType, Value } from './values.js';

/** The nodes that a path leads to, from the node at hand or from an outer reference. */
export interface Nodes {
  readonly from?: OuterReference | undefined;
  readonly path: Path;
}

/** The first node that `anchor` leads to from an ancestor. The first can be used as soon as it has arrived. */
export interface OuterReference {
  /** The depth of the ancestor. The root's is 0. */
  readonly depth: number;
  /** Single members and elements. */
  readonly anchor: Path;
}

export type Expression = Leaf | Operation;

/** The value of a term (navigation.ts). Its operands are leaves that cover what it reads, and are not evaluated. */
export interface Navigation {
  readonly kind: 'navigation';
  readonly operands: readonly Expression[];
  /** The context's position is the `ordinal` of the node at hand. */
  readonly isOrdinal?: boolean;
  /** Makes its evaluator for a stream's context. A term brings this along, so that other programs do without the code. */
  bind(context: unknown): Navigator;
}

/** An expression that reads the input, or nothing at all. */
export type Leaf =
  | { readonly kind: 'constant'; readonly value: Value }
  /** `value` and `key` have none unless there is exactly one node. A `list` has each node once, in document order. */
  | { readonly kind: 'exists' | 'count' | 'value' | 'key' | 'list'; readonly nodes: Nodes }
  | {
      readonly kind: 'aggregate';
      readonly nodes: Nodes;
      readonly function: AggregateFunction;
      readonly setting?: Value;
    }
  /** The name or the index of the node at hand, or of its ancestor at that depth. The root has none. */
  | { readonly kind: 'label'; readonly depth?: number }
  /** The node at hand has one of these types. */
  | { readonly kind: 'is'; readonly types: readonly JsonType[] }
  /** The node at hand is an element that this slice selects. */
  | { readonly kind: 'at'; readonly slice: Slice }
  /** The position of the node at hand among all children of its parent, from 1. */
  | { readonly kind: 'ordinal' }
  /** The path of the file that is being read, or the name of the server-sent event. */
  | { readonly kind: 'file' | 'event' }
  /** In a `Grouping`: the result of one of its aggregates. */
  | { readonly kind: 'result'; readonly aggregate: number };

export type Operation = { readonly operands: readonly Expression[] } & (
  | { readonly kind: 'not' | 'all' | 'any' | Comparison }
  /** The first of its operands, which are all of the kind `value`, that has a value. */
  | { readonly kind: 'either' }
  | { readonly kind: 'among'; readonly values: ReadonlySet<Scalar> }
  /** The pattern occurs in the first operand, or spans it if `whole`. A `PatternCompiler` gets the second operand. */
  | { readonly kind: 'pattern'; readonly source: Pattern | PatternCompiler; readonly whole: boolean }
  | { readonly kind: 'call'; readonly function: ScalarFunction }
  | Navigation
);

export type Comparison = 'equal' | 'less' | 'lessOrEqual';

/** Returns nothing for a text that is no pattern. */
export type PatternCompiler = (text: string, limits: Limits) => Pattern | undefined;

declare module '../../../core/path/path.js' {
  interface Expressions {
    readonly test: Expression;
    readonly navigation: Navigation;
  }

  interface Selection {
    /** The names of a row's members, if the results are rows. */
    readonly columns?: readonly string[] | undefined;
    /** Of its matches, only those that pass come out. */
    readonly where?: Expression | undefined;
    /** What comes out in place of each match, by one of the two. */
    readonly fields?: readonly Field[] | undefined;
    readonly pruning?: Pruning | undefined;
    /** What comes out of all matches together, and what that needs of each. */
    readonly summary?: Summary | undefined;
    readonly inputs?: readonly Field[] | undefined;
    /** Each document gives one match: the first input's value at its root, the sum of those at its results, or their count. */
    readonly scalar?: 'value' | 'sum' | 'count' | undefined;
  }
}

/**
 * A value `without` the targets, which are members, or with `only` the targets and their ancestors. In a `fragment`,
 * an array that has lost an element becomes an object, keyed by index.
 */
export interface Pruning {
  readonly kind: 'without' | 'only' | 'fragment';
  readonly targets: Path;
  /** Containers that stay even if nothing in them does. */
  readonly shells?: Path | undefined;
}

export interface Field {
  readonly name: string;
  readonly expression: Expression;
  /** What is read of its value. By default that is the text. */
  readonly need?: Need | undefined;
  /** Any other value is as good as none. */
  readonly wantsNumber?: boolean | undefined;
}

// Below, an *input* is an index into `Selection.inputs`.

export interface Summary {
  readonly grouping: Grouping | undefined;
  /** It is empty if the rows stay in the order of their arrival. */
  readonly order: readonly SortKey[];
}

export interface SortKey {
  /** With a grouping, a member of the row. Otherwise an input. */
  readonly column: number;
  readonly isDescending: boolean;
}

/** A row has the window if there is one, then the keys, and then the results. */
export interface Grouping {
  readonly names: readonly string[];
  /** The keys are the first inputs. */
  readonly keyCount: number;
  readonly aggregates: readonly Aggregate[];
  /** Their leaves are constants and the results of the aggregates. */
  readonly results: readonly Expression[];
  readonly window: Window | undefined;
}

export interface Aggregate {
  readonly function: AggregateFunction;
  readonly setting: Value;
  readonly input: number;
  /** The input is a list, and the aggregate takes each of its elements. */
  readonly isList: boolean;
}

/** In milliseconds. */
export interface Window {
  readonly size: number;
  readonly late: number;
  /** The input that has each match's time. Without one, windows go by the clock. */
  readonly time: number | undefined;
}

export const ELEMENTS: Step = { kind: 'elements', slice: { start: undefined, end: undefined, step: 1 } };
export const NEVER: Expression = { kind: 'any', operands: [] };
export const ALWAYS: Expression = { kind: 'all', operands: [] };
/** The value and the label of the node at hand. */
export const VALUE: Expression = { kind: 'value', nodes: { path: [] } };
export const LABEL: Expression = { kind: 'label' };

export function constant(value: Value): Expression {
  return { kind: 'constant', value };
}

export function compare(kind: Comparison, left: Expression, right: Expression): Expression {
  return { kind, operands: [left, right] };
}

export function ofType(...types: JsonType[]): Expression {
  return { kind: 'is', types };
}

/** The operand is a scalar that the predicate accepts. */
export function satisfies(operand: Expression, predicate: (value: Scalar) => boolean): Expression {
  const apply = (value: Value) => value !== undefined && Object(value) !== value && predicate(value as Scalar);
  return { kind: 'call', function: { parameters: ['scalar'], result: 'logical', apply }, operands: [operand] };
}

// These build tests without the parts that make no difference.

export function all(tests: readonly Expression[]): Expression {
  return joined('all', tests, ALWAYS, NEVER);
}

export function any(tests: readonly Expression[]): Expression {
  return joined('any', tests, NEVER, ALWAYS);
}

export function not(test: Expression): Expression {
  if (test.kind === 'not') return test.operands[0]!;
  return test === NEVER ? ALWAYS : test === ALWAYS ? NEVER : { kind: 'not', operands: [test] };
}

/** The path leads to a node that passes the test. */
export function exists(path: Path, test = ALWAYS): Expression {
  if (path.length === 0 || test === NEVER) return test;
  return { kind: 'exists', nodes: { path: test === ALWAYS ? path : [...path, { kind: 'test', test }] } };
}

function joined(kind: 'all' | 'any', given: readonly Expression[], neutral: Expression, decisive: Expression) {
  const operands = given.flatMap((test) => (test.kind === kind ? test.operands : test));
  return operands.includes(decisive) ? decisive : operands.length > 1 ? { kind, operands } : (operands[0] ?? neutral);
}
