import type { Path, Step } from '../../core/path/path.js';
import { sliceOfIndex } from '../../core/path/slices.js';
import { all, any, ELEMENTS, type Expression, exists, NEVER, not, ofType } from '../query/algebra/algebra.js';
import { IS_DOCUMENT, member } from './extended.js';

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
  const stepOf = (paths: Path[]): Step => (paths.length === 1 ? paths[0]![0]! : { kind: 'union', paths });
  const toMembers = (name: string, i: number) => [...(i > 0 ? [[ELEMENTS, member(name)]] : []), [member(name)]];
  const path = names.map((name, i) => stepOf([...toMembers(name, i), ...indexOf(name).map((step) => [step])]));
  const last = names.at(-1)!;
  return {
    itself: (test) => exists(path, test),
    orElement(test) {
      const inside = exists([ELEMENTS], test);
      if (names.length === 1 || indexOf(last).length === 0) return exists(path, any([test, inside]));
      // An array that a final index leads to is not searched for elements.
      return exists(
        path.slice(0, -1),
        any([exists(path.slice(-1), test), exists([stepOf(toMembers(last, names.length - 1))], inside)]),
      );
    },
    isMissing: () => names.reduceRight((rest, name, i) => any([lacking(name, i > 0), exists([path[i]!], rest)]), NEVER),
  };
}

/** An array lacks a name only if an object in it does. */
function lacking(name: string, goesThroughArrays: boolean): Expression {
  const children = [member(name), ...indexOf(name)];
  const isAbsent = not(any(children.map((step) => exists([step]))));
  if (!goesThroughArrays || children.length > 1) return isAbsent;
  return any([all([not(ofType('array')), isAbsent]), exists([ELEMENTS], all([isAbsent, IS_DOCUMENT]))]);
}

function indexOf(name: string): Step[] {
  return /^(0|[1-9]\d{0,14})$/.test(name) ? [{ kind: 'elements', slice: sliceOfIndex(Number(name)) }] : [];
}
