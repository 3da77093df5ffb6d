import { buildDfa } from '../automaton/build.js';
import { Nfa } from '../automaton/nfa.js';
import { DEFAULT_LIMITS, type Limits } from '../support/limits.js';
import type { Machine } from '../transducer/program.js';
import { extended } from './notation.js';
import { isDescent, type Path, type Selection, type Step, spanOf } from './path.js';
import { rangeOf } from './slices.js';

/** The end of some steps. The DFA will find there all the nodes that the steps lead to, and perhaps more. */
export interface NfaState {
  readonly position: number;
  /** The least depth of such a node. */
  readonly depth: number;
  /** How many of the steps so far go down a varying number of levels. With none, `depth` is exact. */
  readonly varying: number;
  /** For `explain`. */
  readonly text: string;
}

/**
 * Is told of each step that is compiled, inside unions and closures too. `after` gives the steps that follow it, and is
 * unset inside a closure or an intersection.
 */
export type Observer = (step: Step, from: NfaState, to: NfaState, after: (() => Path) | undefined) => void;

interface StepOptions {
  readonly observe?: Observer;
  /** See `Position.chain`. It is for steps behind a descent that nothing else will branch from. */
  readonly chain?: number | undefined;
}

/**
 * Compiles paths into an NFA by their labels. Tests are left out, an intersection becomes a union, and a slice from the
 * end becomes every index.
 */
export class PathCompiler {
  readonly nfa = new Nfa();
  readonly root: NfaState = { position: 0, depth: 0, varying: 0, text: '$' };

  compile(from: NfaState, path: Path, options: StepOptions = {}): NfaState {
    return this.#path(from, path, options, () => []);
  }

  #path(from: NfaState, path: Path, options: StepOptions, behind: (() => Path) | undefined): NfaState {
    return path.reduce((state, step, i) => {
      const after = behind && (() => [...path.slice(i + 1), ...behind()]);
      const to = this.#step(state, step, options, after);
      options.observe?.(step, state, to, after);
      return to;
    }, from);
  }

  #step(from: NfaState, step: Step, { observe, chain }: StepOptions, after: (() => Path) | undefined): NfaState {
    if (step.kind === 'test') return from;
    const { nfa } = this;
    const span = spanOf([step]);
    const to = {
      position: nfa.add(chain),
      depth: from.depth + (span ?? 0),
      varying: from.varying + Number(span === undefined),
      text: extended(from.text, [step]),
    };
    const join = (start: NfaState, path: Path) =>
      nfa.epsilon(
        this.#path(start, path, { observe }, step.kind === 'union' ? after : undefined).position,
        to.position,
      );
    if ('paths' in step) {
      for (const path of step.paths) join(from, path);
    } else if (step.kind === 'closure') {
      nfa.epsilon(from.position, to.position);
      if (isDescent(step)) nfa.connect(to.position, undefined, to.position);
      else join(to, step.body);
    } else if (step.kind === 'elements') {
      const range = rangeOf(step.slice);
      if (range) nfa.connect(from.position, range, to.position);
    } else {
      nfa.connect(from.position, step.kind === 'children' ? undefined : step.name, to.position);
    }
    return to;
  }
}

/** The DFA for paths that go by label. It accepts for the number of each selection, or in a union for 0. */
export function machineFor(selections: readonly Selection[], isUnion: boolean, limits: Limits): Machine {
  const paths = new PathCompiler();
  for (const [i, { path }] of selections.entries()) {
    paths.nfa.accept(paths.compile(paths.root, path, { chain: i }).position, isUnion ? 0 : i);
  }
  return buildDfa(paths.nfa, limits);
}

let idle: Machine | undefined;

/** A machine for a scan that only checks its input. */
export function noMatches(): Machine {
  idle ??= machineFor([], true, DEFAULT_LIMITS);
  return idle;
}
