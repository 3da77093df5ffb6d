import { CHILDREN, DESCENT, isDescent, type Path, type Selection, type Step, spanOf } from '../../core/path/path.js';
import {
  all,
  any,
  compare,
  constant,
  type Expression,
  exists,
  type Navigation,
  not,
  ofType,
  VALUE,
} from '../query/algebra/algebra.js';
import { type AxisStep, isPositional, operandsOf, reachOf, type Term, uses } from '../query/algebra/navigation.js';
import type { Scope } from '../query/jsonpath/lower.js';
import { XPATH_FUNCTIONS, XPATH_OPERATORS } from './functions.js';
import { parse } from './parser.js';
import { Reads } from './reads.js';
import { CONTEXT, converted } from './terms.js';

const GIVES_A_VALUE = 'keep and drop need an XPath query that selects nodes, and this one gives a value.';

/** Gives a term its evaluator, which only a program that uses XPath has. See `Navigation`. */
export type Binder = (term: Term, depth: number | undefined) => Navigation['bind'];

const HAS_TEXT: Step = {
  kind: 'test',
  test: all([ofType('string', 'number', 'boolean'), not(compare('equal', VALUE, constant('')))]),
};

export function lowerXpath(text: string, { variables, limits }: Scope, binder: Binder): Selection {
  const term = parse(text, variables, limits);
  const lowering = new Lowering(binder);
  if (term.type === 'nodes') return { path: lowering.path(term), isSet: true };
  const [nodes] = operandsOf(term);
  const total = (['count', 'sum'] as const).find(
    (name) => term.kind === 'call' && term.function === XPATH_FUNCTIONS[name],
  );
  // A scalar and its text node are one match, and would be counted once.
  const path = total && nodes!.kind === 'path' && nodes!.steps.at(-1)?.test !== 'node' && lowering.downward(nodes!);
  if (!total || !path)
    return {
      path: [],
      isSet: true,
      notNodes: GIVES_A_VALUE,
      scalar: 'value',
      inputs: [{ name: '', expression: lowering.navigation(term) }],
    };
  const inputs = total === 'sum' ? [{ name: '', expression: lowering.navigation(converted(CONTEXT, 'number')) }] : [];
  return { path, isSet: true, notNodes: total && GIVES_A_VALUE, scalar: total, inputs };
}

/** The match is the context node. */
export function lowerXpathTest(text: string, { variables, limits, match }: Scope, binder: Binder): Expression {
  const test = converted(parse(text, variables, limits), 'boolean');
  const reach = reachOf(test);
  const span = spanOf(match!);
  if (reach === 0 || span === 0) return new Lowering(binder).test(test);
  const depth = Math.max((span ?? 0) - reach, 0);
  const reads = new Reads({ depth, anchor: [] });
  reads.add(test);
  // The first leaf shows that the test is about each match, although it reads from an ancestor.
  return { kind: 'navigation', operands: [ofType(), ...reads.leaves], bind: binder(test, depth) };
}

class Lowering {
  readonly #binder: Binder;

  constructor(binder: Binder) {
    this.#binder = binder;
  }

  /** For a term that stays inside its context node. Its position is the node's among its siblings if `isOrdinal`. */
  navigation(term: Term, isOrdinal = false, reads = new Reads()): Navigation {
    reads.add(term);
    const operands: Expression[] = isOrdinal ? [{ kind: 'ordinal' }, ...reads.leaves] : reads.leaves;
    return { kind: 'navigation', operands, bind: this.#binder(term, undefined), isOrdinal };
  }

  test(term: Term, isOrdinal = false): Expression {
    return all([...necessaryFor(term), this.navigation(term, isOrdinal)]);
  }

  path(term: Term): Path {
    const whole = this.downward(term);
    if (whole) return whole;
    // The cut lies as deep as it can, so that the rest still stays inside the node there.
    const steps = term.kind === 'path' && typeof term.start === 'string' ? term.steps : [];
    const lowered = this.#steps(steps);
    const restAt = (cut: number): Term => (cut === 0 ? term : ({ ...CONTEXT, steps: steps.slice(cut) } as Term));
    let cut = lowered.length;
    while (cut > 0 && (steps[cut - 1]!.test === 'node' || reachOf(restAt(cut)) > 0)) cut--;
    const paths = new Reads().add(restAt(cut));
    return [
      ...lowered.slice(0, cut).flat(),
      { kind: 'intersection', paths: [[{ kind: 'union', paths }]], navigation: this.navigation(restAt(cut)) },
    ];
  }

  /** All of a term as a path that streams, if it is one. */
  downward(term: Term): Path | undefined {
    if (term.kind === 'union') {
      const paths = term.operands.map((each) => this.downward(each));
      return paths.includes(undefined) ? undefined : [{ kind: 'union', paths: paths as Path[] }];
    }
    if (term.kind !== 'path' || typeof term.start === 'object') return undefined;
    const lowered = this.#steps(term.steps);
    return lowered.length === term.steps.length ? lowered.flat() : undefined;
  }

  /** As many of the first steps as stream. */
  #steps(steps: readonly AxisStep[]): Path[] {
    const lowered: Path[] = [];
    let isDeep = false;
    for (const [i, step] of steps.entries()) {
      const path = this.#step(step, steps[i + 1], isDeep || step.axis !== 'child');
      if (!path) break;
      lowered.push(path);
      isDeep ||= path.some(isDescent);
    }
    return lowered;
  }

  #step({ axis, test, predicates }: AxisStep, next: AxisStep | undefined, isDeep: boolean): Path | undefined {
    const descent = axis === 'child' ? [] : [DESCENT];
    if (axis !== 'child' && axis !== 'descendant' && (axis !== 'descendant-or-self' || test !== 'node'))
      return undefined;
    if (test === 'node' || test === 'text') {
      // Nothing lies below a text node, so only a last step has to select one.
      if (predicates.length > 0 || (next && (test === 'text' || (next.axis !== 'child' && next.axis !== 'descendant'))))
        return undefined;
      if (test === 'text' || axis === 'descendant-or-self') return test === 'text' ? [...descent, HAS_TEXT] : descent;
      return [...descent, next ? CHILDREN : { kind: 'union', paths: [[HAS_TEXT], [CHILDREN]] }];
    }
    const named = test === 'element' ? nameAskedBy(predicates[0]) : undefined;
    const name = test === 'element' ? named : test.name;
    const path: Step[] = [...descent, name === undefined ? CHILDREN : { kind: 'member', name }];
    for (const [i, predicate] of predicates.slice(named === undefined ? 0 : 1).entries()) {
      const isOrdinal =
        i === 0 && name === undefined && axis === 'child' && uses(predicate, 'position') && !uses(predicate, 'size');
      // Nodes that lie inside each other would each search the same descendants again.
      if (reachOf(predicate) > 0 || (isPositional(predicate) && !isOrdinal) || (isDeep && descends(predicate)))
        return undefined;
      path.push({ kind: 'test', test: this.test(predicate, isOrdinal) });
    }
    return path;
  }
}

/** The name in `[name() = 'first name']`. */
function nameAskedBy(predicate: Term | undefined): string | undefined {
  const [call, name] =
    predicate?.kind === 'call' && predicate.function === XPATH_OPERATORS['='] ? predicate.operands : [];
  const [node] = call?.kind === 'call' && call.function === XPATH_FUNCTIONS.name ? call.operands : [];
  const text = name?.kind === 'constant' && isContext(node) ? name.value : '';
  return typeof text === 'string' && text !== '' && text.isWellFormed() ? text : undefined;
}

function isContext(term: Term | undefined): boolean {
  return term?.kind === 'path' && term.start === 'context' && term.steps.length === 0;
}

function descends(term: Term): boolean {
  const steps = term.kind === 'path' ? term.steps : [];
  const inner = [
    ...operandsOf(term),
    ...steps.flatMap(({ predicates }) => predicates),
    ...(term.kind === 'filter' ? term.predicates : []),
  ];
  return steps.some(({ axis }) => axis.startsWith('descendant')) || inner.some(descends);
}

/** Tests that follow from a term, in forms that the index and predicate pushdown understand. */
function necessaryFor(term: Term): Expression[] {
  if (term.kind === 'all') return term.operands.flatMap(necessaryFor);
  const [nodes] = term.kind === 'exists' ? term.operands : [];
  if (nodes?.kind !== 'path' || nodes.start !== 'context') return [];
  const path = nodes.steps.flatMap(({ axis, test }): Step[] =>
    axis === 'child' && typeof test === 'object' ? [{ kind: 'member', name: test.name }] : [],
  );
  if (path.length < nodes.steps.length) return [];
  const last = nodes.steps.at(-1)?.predicates.at(-1);
  const [node, text] = last?.kind === 'call' && last.function === XPATH_OPERATORS['='] ? last.operands : [];
  // Only a string has a text that no other scalar is written as, and a container may have any.
  const isWord =
    isContext(node) &&
    text?.kind === 'constant' &&
    typeof text.value === 'string' &&
    !/^(?:[-+.\deE]*|true|false)$/.test(text.value);
  return [
    isWord ? exists(path, any([compare('equal', VALUE, constant(text.value)), exists([CHILDREN])])) : exists(path),
  ];
}
