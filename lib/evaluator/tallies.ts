// Paths inside tests, in polynomial time, after Gottlob, Koch and Pichler, "XPath Processing in a Nutshell". Wherever
// two ways can lead to the same node, what the rest of the path makes of that node is kept in a table.

import { isDescent, type Path, type Step } from '../algebra/algebra.js';
import { areApart } from '../algebra/properties.js';
import { childScanOf } from './children.js';
import type { Context } from './context.js';
import { Memo } from './memo.js';
import { moveOf, passing, type Scope } from './sets.js';
import { NONE } from './tape.js';

/** Some nodes, as much as a test can ask of them: their number, or `~node` if there is just one. */
export type Tally = number;

type Count = (node: number) => Tally;

export function sizeOf(tally: Tally): number {
  return tally < 0 ? 1 : tally;
}

/** `rest` is what follows the path. */
export function tallyOf(scope: Scope, path: Path, rest: Count = (node) => ~node): Count {
  return path.reduceRight((next, step) => through(scope, step, next), rest);
}

function through(scope: Scope, step: Step, next: Count): Count {
  const { context } = scope;
  const { tape } = context;
  switch (step.kind) {
    case 'test': {
      const passes = passing(scope, step.test);
      return (node) => (passes(node) ? next(node) : 0);
    }
    case 'union': {
      const shared = areApart(step.paths) ? next : remembered(context, next);
      const counts = step.paths.map((path) => tallyOf(scope, path, shared));
      return (node) => counts.reduce((total, count) => add(total, count(node)), 0);
    }
    case 'intersection':
    case 'closure': {
      if (isDescent(step)) return throughDescent(context, next);
      const [move, shared] = [moveOf(scope, [step]), remembered(context, next)];
      return remembered(context, (node) => move([node]).reduce((total, each) => add(total, shared(each)), 0));
    }
    case 'last': {
      const scan = childScanOf(context, step, scope.isTested);
      // The commonest step of all has a loop of its own.
      const name = context.redacts || context.holding.isCoarse ? undefined : context.holding.names.get(step.name);
      return (node) => {
        const child = name === undefined || tape.isOpen(node) ? scan(node, node + 1) : tape.lastMember(node, name);
        return child === NONE ? 0 : next(child);
      };
    }
    default: {
      const scan = childScanOf(context, step, scope.isTested);
      return (node) => {
        let total = 0;
        for (let child = scan(node, node + 1); child !== NONE; child = scan(node, tape.next(child))) {
          total = add(total, next(child));
        }
        return total;
      };
    }
  }
}

function throughDescent(context: Context, next: Count): Count {
  const { tape } = context;
  const memo = new Memo(context);
  const compute = (node: number) => {
    let total = next(node);
    for (let child = node + 1, end = tape.next(node); child < end; child = tape.next(child)) {
      total = add(total, memo.get(child));
    }
    if (tape.isOpen(node)) context.doubt = true;
    return total;
  };
  return (node) => {
    memo.fillUpTo(node, compute);
    return memo.get(node);
  };
}

function remembered(context: Context, count: Count): Count {
  const memo = new Memo(context);
  return (node) => {
    if (!memo.has(node)) memo.fill(node, count);
    return memo.get(node);
  };
}

function add(a: Tally, b: Tally): Tally {
  return a === 0 ? b : b === 0 ? a : sizeOf(a) + sizeOf(b);
}
