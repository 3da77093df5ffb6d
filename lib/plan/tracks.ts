import { isDescent, type Path, type Step } from '../algebra/algebra.js';
import { extended } from '../algebra/notation.js';
import { spanOf } from '../algebra/properties.js';
import { rangeOf } from '../algebra/slices.js';
import { Nfa } from '../automaton/nfa.js';

/** The nodes that the DFA will find at the end of some steps: all that they lead to, and perhaps more. */
export interface Spot {
  /** In the NFA. */
  readonly position: number;
  /** The least depth of such a node. */
  readonly depth: number;
  /** The steps so far whose span varies. With none, `depth` is exact. */
  readonly slack: number;
  /** For `explain`. */
  readonly text: string;
}

/** Is told of each step that is laid, inside unions and closures too. */
export type Observer = (step: Step, from: Spot, to: Spot) => void;

/** Lays paths into an NFA by their labels. Tests are left out, an intersection becomes a union, and a slice from the end becomes every index. */
export class Tracks {
  readonly nfa = new Nfa();
  readonly root: Spot = { position: 0, depth: 0, slack: 0, text: '$' };

  /** `chain` is for steps behind a descent that nothing else will branch from. */
  lay(from: Spot, path: Path, observe?: Observer, chain?: number): Spot {
    return path.reduce((spot, step) => {
      const to = this.#lay(spot, step, observe, chain);
      observe?.(step, spot, to);
      return to;
    }, from);
  }

  #lay(from: Spot, step: Step, observe: Observer | undefined, chain: number | undefined): Spot {
    if (step.kind === 'test') return from;
    const { nfa } = this;
    const span = spanOf([step]);
    const to = {
      position: nfa.add(chain),
      depth: from.depth + (span ?? 0),
      slack: from.slack + Number(span === undefined),
      text: extended(from.text, [step]),
    };
    if ('paths' in step) {
      for (const path of step.paths) nfa.epsilon(this.lay(from, path, observe).position, to.position);
    } else if (step.kind === 'closure') {
      nfa.epsilon(from.position, to.position);
      if (isDescent(step)) nfa.connect(to.position, undefined, to.position);
      else nfa.epsilon(this.lay(to, step.body, observe).position, to.position);
    } else if (step.kind === 'elements') {
      const range = rangeOf(step.slice);
      if (range) nfa.connect(from.position, range, to.position);
    } else {
      nfa.connect(from.position, step.kind === 'children' ? undefined : step.name, to.position);
    }
    return to;
  }
}
