import { all, any, ELEMENTS, type Expression, exists, NEVER, not, ofType, type Step } from '../../algebra/algebra.js';
import { sliceOfIndex } from '../../algebra/slices.js';

/** The values that a condition is about. */
export interface Subject {
  /** One of them passes. */
  itself(test: Expression): Expression;
  /** One of them passes, or an element of one that is an array. */
  orElement(test: Expression): Expression;
  /** The way to one of them comes to nothing. */
  isMissing(): Expression;
}

/** Inside `$elemMatch`. */
export const ELEMENT: Subject = { itself: (test) => test, orElement: (test) => test, isMissing: () => NEVER };

/** A dotted path. Behind its first name it leads through an array to each object in it, and a number is also an index. */
export function subjectAt(dotted: string): Subject {
  const names = dotted.split('.');
  const path = names.map((name, i): Step => {
    const paths = [...(i > 0 ? [[ELEMENTS, memberOf(name)]] : []), ...childrenOf(name).map((step) => [step])];
    return paths.length === 1 ? paths[0]![0]! : { kind: 'union', paths };
  });
  return {
    itself: (test) => exists(path, test),
    orElement: (test) => exists(path, any([test, exists([ELEMENTS], test)])),
    isMissing: () => any(names.map((name, i) => exists(path.slice(0, i), lacking(name, i > 0)))),
  };
}

/** An array lacks a name only if an object in it does. */
function lacking(name: string, goesThroughArrays: boolean): Expression {
  const children = childrenOf(name);
  const isAbsent = not(any(children.map((step) => exists([step]))));
  if (!goesThroughArrays || children.length > 1) return isAbsent;
  return any([all([not(ofType('array')), isAbsent]), exists([ELEMENTS], all([ofType('object'), isAbsent]))]);
}

function memberOf(name: string): Step {
  return { kind: 'last', name };
}

function childrenOf(name: string): Step[] {
  const isIndex = /^(0|[1-9]\d{0,14})$/.test(name);
  return isIndex ? [memberOf(name), { kind: 'elements', slice: sliceOfIndex(Number(name)) }] : [memberOf(name)];
}
