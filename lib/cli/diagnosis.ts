// Says why a query has found nothing, or why a column is empty. It follows the query's necessary condition through the
// outline of a sample. A condition that the sample could meet gets no note, since the test has then simply failed.

import { extended } from '../core/path/notation.js';
import type { Path, Selection, Step } from '../core/path/path.js';
import { selectsAll } from '../core/path/slices.js';
import { nearest } from '../core/support/warnings.js';
import { stepTo } from '../parts/outline/outline.js';
import { childrenOf, ELEMENTS, WILDCARD } from '../parts/outline/tree.js';
import type { Expression, Field } from '../parts/query/algebra/algebra.js';
import { type Atom, type Necessary, necessaryFor, necessaryForTest } from '../parts/query/algebra/necessary.js';
import { leavesOf } from '../parts/query/algebra/properties.js';
import { OPERATORS } from '../parts/query/functions/index.js';
import type { Outline } from './sample.js';

const TYPOS_PER_LETTER = 0.4;
const MAX_NAMES_SHOWN = 8;
const ANY_NUMBER = { type: 'number', low: -Infinity, high: Infinity } as const;

/** A node of the outline, and a query for it. */
interface Found {
  readonly node: Outline['root'];
  readonly text: string;
}

export class Diagnosis {
  readonly #selection: Selection;
  readonly #query: string;
  readonly #root: Found;
  readonly #unquoted: Found;
  readonly #isWhole: boolean;

  /** `query` is the text of the selection's path. In `unquoted`, every string that holds JSON has been read as that. */
  constructor(selection: Selection, query: string, { root, isWhole }: Outline, unquoted: Outline) {
    this.#unquoted = { node: unquoted.root, text: '$' };
    this.#selection = selection;
    this.#query = query;
    this.#root = { node: root, text: '$' };
    this.#isWhole = isWhole;
  }

  ofNoMatch(): string | undefined {
    if (Object.keys(this.#root.node.summary.types).length === 0) return undefined;
    const filter = /^\$\s*\[\s*\?(.*)\]/s.exec(this.#query)?.[1];
    const [first, second] = this.#selection.path;
    const isMetBy = (before: Path) => second?.kind === 'test' && !this.#unmet(necessaryForTest(second.test, before));
    if (filter !== undefined && isMetBy([]) && !isMetBy([first!])) {
      return `$[?…] tests the members of each record. To test the records themselves, use --where ${quoted(filter.trim())}.`;
    }
    // A flaw of the query hides those of the test.
    const atom =
      this.#unmet({ kind: 'atom', path: this.#selection.path }) ?? this.#unmet(necessaryFor(this.#selection));
    return atom && this.#explain(atom);
  }

  ofEmptyField({ expression, wantsNumber }: Field): string | undefined {
    const { path: main } = this.#selection;
    const isArithmetic = expression.kind === 'call' && Object.values<unknown>(OPERATORS).includes(expression.function);
    const numbers: readonly Expression[] =
      isArithmetic && expression.function.result === 'scalar' ? expression.operands : wantsNumber ? [expression] : [];
    const parts = leavesOf(expression).flatMap(([leaf]): Atom[] => {
      if (!('nodes' in leaf) || leaf.nodes.from?.depth) return [];
      const path = [...(leaf.nodes.from?.anchor ?? main), ...leaf.nodes.path];
      return [{ kind: 'atom', path, bounds: leaf.kind === 'value' && numbers.includes(leaf) ? ANY_NUMBER : undefined }];
    });
    const atom = this.#unmet({ kind: expression.kind === 'either' ? 'any' : 'all', parts });
    return atom && this.#explain(atom);
  }

  /** An atom that is to blame, if the sample cannot meet the condition. */
  #unmet(necessary: Necessary): Atom | undefined {
    if (necessary.kind === 'atom') {
      const { bounds } = necessary;
      const fits = ({ node }: Found) => !bounds || bounds.type === 'literal' || node.summary.types[bounds.type];
      return follow(necessary.path, [this.#root]).some(fits) ? undefined : necessary;
    }
    const unmet = necessary.parts.map((part) => this.#unmet(part));
    return necessary.kind === 'all' || !unmet.includes(undefined) ? unmet.find(Boolean) : undefined;
  }

  #explain({ path, bounds }: Atom): string | undefined {
    const main = this.#selection.path;
    const shared = main.findIndex((step, i) => step !== path[i]);
    const own = shared < 0 ? main.length : shared;
    const isRelative = path.length > own;
    const written = isRelative ? notationOf('@', path.slice(own)) : notationOf('$', path);
    const reached = path.map((_, i) => follow(path.slice(0, i + 1), [this.#root]));
    const failing = reached.findIndex(({ length }) => length === 0);
    if (failing < 0) return bounds && mismatch(written, bounds.type, reached.at(-1) ?? [this.#root]);

    const parents = reached[failing - 1] ?? [this.#root];
    return (
      this.#insideString(path) ??
      (isRelative ? this.#misplacedTest(path.slice(own), own) : undefined) ??
      (!isRelative || failing === own ? this.#insideArray(path, failing, parents, isRelative) : undefined) ??
      this.#missing(path, failing, parents, written)
    );
  }

  /** The path is there, but it goes through a string. */
  #insideString(path: Path): string | undefined {
    const inner = follow(path, [this.#unquoted]);
    const isOnTheWay = ({ text }: Found) =>
      inner.some((each) => each.text.startsWith(text) && /^[.[]/.test(each.text.slice(text.length)));
    const holder = below([this.#root]).find((each) => each.node.summary.types.string && isOnTheWay(each));
    return holder && `${holder.text} is a string that holds JSON. To read that, add --embedded ${quoted(holder.text)}.`;
  }

  /** The path is there, but in the record and not in what `@` stands for. */
  #misplacedTest(relative: Path, own: number): string | undefined {
    if (own === 0 || follow(relative, [this.#root]).length === 0) return undefined;
    return `@ is each match of ${this.#query}, and not the record. For the record's own member, write ${notationOf('$', relative)}.`;
  }

  /** The rest of the path is there, but in the elements of an array further down. */
  #insideArray(path: Path, failing: number, parents: readonly Found[], isRelative: boolean): string | undefined {
    const rest = path.slice(failing);
    const isRecords = (each: Found) => each.text.endsWith('[*]') && follow(rest, [each]).length > 0;
    const records = below(parents)
      .filter((each) => !parents.includes(each))
      .find(isRecords);
    if (!records) return undefined;
    const hasTests = this.#selection.path.some(({ kind }) => kind === 'test');
    if (hasTests) return `The records are inside an array, at ${records.text}.`;
    return `The records are inside an array. Use the query ${quoted(isRelative ? records.text : notationOf(records.text, rest))}.`;
  }

  #missing(path: Path, failing: number, parents: readonly Found[], written: string): string | undefined {
    const name = nameIn(path[failing]!);
    if (name === undefined) return undefined;
    const cause = `No record${this.#isWhole ? '' : ' at the beginning of the input'} has ${written}.`;
    const names = [...new Set(parents.flatMap(({ node }) => [...node.members.keys()]))];
    const meant = nearest(name, names, Math.ceil(name.length * TYPOS_PER_LETTER));
    if (meant !== undefined && name.length > 1) {
      return `${cause} The nearest is ${written.replace(stepTo(name), () => stepTo(meant))}.`;
    }
    const elsewhere = below([this.#root]).find(({ text }) => text.endsWith(stepTo(name)));
    if (elsewhere) return `${cause} The nearest is ${elsewhere.text}.`;
    // A path that few records have may come later.
    if (!this.#isWhole || names.length === 0) return this.#isWhole ? cause : undefined;
    const shown = names.slice(0, MAX_NAMES_SHOWN).map((each) => JSON.stringify(each));
    return `${cause} The names there are ${shown.join(', ')}${names.length > shown.length ? ' and more' : ''}.`;
  }
}

function mismatch(written: string, wanted: string, found: readonly Found[]): string | undefined {
  const has = (type: 'string' | 'number') => found.some(({ node }) => node.summary.types[type]);
  if (wanted === 'number' && has('string')) {
    return `${written} is a string, and not a number. To read the number in it, write number(${written}).`;
  }
  if (wanted !== 'string' || !has('number')) return undefined;
  return `${written} is a number, and not a string. Leave out the quotes, or write string(${written}).`;
}

/** Tests are taken to pass, and a wildcard of the outline to have every name. */
function follow(path: Path, from: readonly Found[]): readonly Found[] {
  return path.reduce((nodes, step): readonly Found[] => {
    if (step.kind === 'test') return nodes;
    if (step.kind === 'closure') return below(nodes);
    if ('paths' in step) return unique(step.paths.flatMap((each) => follow(each, nodes)));
    return nodes.flatMap(({ node, text }) =>
      childrenOf(node)
        .filter(([label]) =>
          'name' in step ? label === step.name || label === WILDCARD : step.kind === 'children' || label === ELEMENTS,
        )
        .map(([label, child]) => ({ node: child, text: text + stepTo(label) })),
    );
  }, from);
}

/** The nodes and all below them, the nearest first. */
function below(from: readonly Found[]): Found[] {
  const all = new Map(from.map((each) => [each.node, each]));
  for (const { node, text } of all.values()) {
    for (const [label, child] of childrenOf(node))
      if (!all.has(child)) all.set(child, { node: child, text: text + stepTo(label) });
  }
  return [...all.values()];
}

function unique(nodes: readonly Found[]): Found[] {
  return [...new Map(nodes.map((each) => [each.node, each])).values()];
}

/** A dotted path has a union for each name, of which this takes the plain member. */
function nameIn(step: Step): string | undefined {
  if (step.kind !== 'union') return 'name' in step ? step.name : undefined;
  return step.paths.flatMap(([only, more]) => (only && !more && 'name' in only ? only.name : []))[0];
}

function notationOf(start: string, path: Path): string {
  return extended(
    start,
    path.map((step): Step => {
      const name = nameIn(step);
      if (name !== undefined) return { kind: 'member', name };
      return step.kind === 'elements' && selectsAll(step.slice) ? { kind: 'children' } : step;
    }),
  );
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
