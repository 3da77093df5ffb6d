// Paths inside expressions, for a batch of nodes at a time and in polynomial time, after Gottlob, Koch and Pichler,
// "XPath Processing in a Nutshell". Wherever two ways can lead to the same node, what the rest of the path makes of that
// node is kept in a table.

import { isDescent, type Path, type Step } from '../../../../core/path/path.js';
import type { Nodes, OuterReference } from '../../algebra/algebra.js';
import { areApart } from '../../algebra/properties.js';
import { type Column, SelectionVector } from '../columns/batch.js';
import { type Environment, type Locate, type Narrow, nodeRoom } from '../columns/operators.js';
import { Memo } from '../tape/memo.js';
import { NONE } from '../tape/tape.js';
import { type ChildFinder, type ChildStep, childFinderOf } from './children.js';
import { moveOf } from './sets.js';
import { add, type Count, type Rest, Subquery } from './subquery.js';

export { sizeOf } from './subquery.js';

/** Gives the `Cardinality` of the nodes for each row. */
export function cardinalityOf(
  environment: Environment,
  { from, path }: Nodes,
  column: Column,
): (rows: SelectionVector) => Float64Array {
  const rest = along(environment, path, ITSELF);
  const count = from ? fromOutside(environment, from, rest, column) : rest(column);
  let totals = new Float64Array(0);
  return (selection) => {
    if (totals.length < column.batch.size) totals = new Float64Array(column.nodes.length);
    for (let i = 0; i < selection.count; i++) totals[selection.rows[i]!] = 0;
    count(selection, totals);
    return totals;
  };
}

export function existenceOf(environment: Environment, nodes: Nodes, column: Column): Narrow {
  const [totalsOf, named, passed] = [
    cardinalityOf(environment, nodes, column),
    namedColumnOf(environment, nodes, column),
    new SelectionVector(),
  ];
  return (selection) => {
    const found = named();
    return found ? passed.without(NONE, found, selection) : passed.without(0, totalsOf(selection), selection);
  };
}

/** The one node that `nodes` are, or NONE. */
export function soleNodeOf(environment: Environment, nodes: Nodes, column: Column): Locate {
  const [totalsOf, named] = [cardinalityOf(environment, nodes, column), namedColumnOf(environment, nodes, column)];
  const room = nodeRoom(column);
  return (selection) => {
    const found = named();
    if (found) return found;
    const [totals, { rows, count }] = [totalsOf(selection), selection];
    const out = room();
    for (let i = 0; i < count; i++) out[rows[i]!] = totals[rows[i]!]! < 0 ? ~totals[rows[i]!]! : NONE;
    return out;
  };
}

/** A path of names is a column of the batch. The function gives its nodes, unless some row has to be searched. */
function namedColumnOf({ context }: Environment, { from, path }: Nodes, column: Column): () => Int32Array | undefined {
  if (from || !path.every((step) => 'name' in step)) return () => undefined;
  const columns = [column];
  for (const { name } of path) columns.push(columns.at(-1)!.member(context.plan.names.get(name)!));
  const mindsRepeats = context.redacts || path.some(({ kind }) => kind === 'member');
  return () => {
    for (let i = 0; i < path.length; i++) if (!hasPlainMembers(columns[i]!, mindsRepeats)) return undefined;
    return columns[path.length]!.nodes;
  };
}

/** Whether the columns of its members are the whole answer. Otherwise each row's object has to be searched. */
function hasPlainMembers(column: Column, mindsRepeats: boolean): boolean {
  column.fillMembers();
  return !column.hasOpen && !(mindsRepeats && column.hasRepeats);
}

const ITSELF: Rest = (column) => (selection, totals) => {
  const { rows, count } = selection;
  for (let i = 0; i < count; i++) totals[rows[i]!] = add(totals[rows[i]!]!, ~column.nodes[rows[i]!]!);
};

function along(environment: Environment, path: Path, rest: Rest): Rest {
  return path.reduceRight((next: Rest, step) => (column) => through(environment, step, next, column), rest);
}

function through(environment: Environment, step: Step, rest: Rest, column: Column): Count {
  switch (step.kind) {
    case 'test': {
      const [narrow, next] = [environment.narrow(step.test, column), rest(column)];
      return (selection, totals) => next(narrow(selection), totals);
    }
    case 'union': {
      const shared = rest === ITSELF ? rest : new Subquery(environment.context, rest, !areApart(step.paths)).asRest;
      const counts = step.paths.map((path) => along(environment, path, shared)(column));
      return (selection, totals) => {
        for (const count of counts) count(selection, totals);
      };
    }
    case 'intersection':
    case 'closure':
      return isDescent(step) ? throughDescent(environment, rest, column) : throughSets(environment, step, rest, column);
    case 'last':
    case 'member':
      return throughMember(environment, step, rest, column);
    default:
      return throughChildren(environment, rest, column, childFinderOf(environment.context, step, environment.isTested));
  }
}

function fromOutside({ context, references }: Environment, from: OuterReference, rest: Rest, column: Column): Count {
  const [find, subquery] = [references.finderOf(from), new Subquery(context, rest, false)];
  return ({ rows, count }, totals) => {
    subquery.begin(totals);
    for (let i = 0; i < count; i++) {
      const start = find(column.nodes[rows[i]!]!);
      if (start !== NONE) subquery.add(rows[i]!, start);
    }
    subquery.flush();
  };
}

function throughChildren(environment: Environment, rest: Rest, column: Column, find: ChildFinder): Count {
  const { tape } = environment.context;
  const subquery = new Subquery(environment.context, rest, false);
  return ({ rows, count }, totals) => {
    subquery.begin(totals);
    for (let i = 0; i < count; i++) {
      const node = column.nodes[rows[i]!]!;
      for (let found = find(node, node + 1); found !== NONE; found = find(node, tape.next(found))) {
        subquery.add(rows[i]!, found);
      }
    }
    subquery.flush();
  };
}

function throughMember(
  environment: Environment,
  step: ChildStep & { name: string },
  rest: Rest,
  column: Column,
): Count {
  const { context } = environment;
  const member = column.member(context.plan.names.get(step.name)!);
  const find = childFinderOf(context, step, environment.isTested);
  // A name that repeats leads to several nodes, and those need a batch of their own.
  const subquery = step.kind === 'member' && rest !== ITSELF ? new Subquery(context, rest, false).asRest : rest;
  const next = subquery(member);
  const repeated = step.kind === 'member' ? throughChildren(environment, subquery, column, find) : undefined;
  const present = new SelectionVector();
  return (selection, totals) => {
    const { rows, count } = selection;
    if (count === 0) return;
    const isPlain = hasPlainMembers(column, step.kind === 'member' || context.redacts);
    if (repeated && !isPlain) return repeated(selection, totals);
    if (isPlain) return next(present.without(NONE, member.nodes, selection), totals);
    present.reset(count);
    for (const row of rows.subarray(0, count))
      if (find(column.nodes[row]!, column.nodes[row]! + 1) !== NONE) present.add(row);
    next(present, totals);
  };
}

/** The table has the total of each subtree, which is that of its root plus those of the root's children. */
function throughDescent({ context }: Environment, rest: Rest, column: Column): Count {
  const { tape } = context;
  const [subquery, memo] = [new Subquery(context, rest, false), new Memo(context)];
  return ({ rows, count }, totals) => {
    const before = context.isProvisional;
    const missing: number[] = [];
    const roots = Array.from(rows.subarray(0, count), (row) => column.nodes[row]!).sort((a, b) => a - b);
    for (const root of roots) if (!(root <= missing.at(-1)!)) memo.missingIn(root, missing);
    subquery.fill(memo, missing);
    for (const node of missing.reverse()) {
      context.isProvisional = tape.isOpen(node);
      let total = memo.get(node);
      for (let child = node + 1, end = tape.next(node); child < end; child = tape.next(child)) {
        total = add(total, memo.get(child));
      }
      memo.set(node, total, context.isProvisional);
    }
    context.isProvisional = before;
    for (let i = 0; i < count; i++) totals[rows[i]!] = add(totals[rows[i]!]!, memo.get(column.nodes[rows[i]!]!));
  };
}

/** Other closures, and intersections, give a set for each node apart. */
function throughSets(environment: Environment, step: Step, rest: Rest, column: Column): Count {
  const [move, subquery] = [moveOf(environment, [step]), new Subquery(environment.context, rest, true)];
  const own: Rest = (inner) => (selection, totals) => {
    subquery.begin(totals);
    for (const row of selection.rows.subarray(0, selection.count)) {
      for (const node of move([inner.nodes[row]!])) subquery.add(row, node);
    }
    subquery.flush();
  };
  return new Subquery(environment.context, own, true).asRest(column);
}
