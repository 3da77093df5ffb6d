// The transducer of Kostičová, "Low-Latency Streaming ScanStage of JSONPath Queries", section 4.2, rule by rule.
// lib/core/kernel is its twin over bytes, and the tests hold the two against each other.
//
// Two slips in the paper's rules are mended here: a step that does not accept leaves the transducer generating, and
// the event that opens a match is output too.

import { type Dfa, step } from '../automaton/dfa.js';

/** A member's name or an element's index. The root's label is `ROOT`. */
export type Label = string | number | typeof ROOT;
export const ROOT = Symbol('$');

/** A stack symbol: a state of the DFA, or, below the root of a match, its marked copy (the paper's p_g). */
interface StackSymbol {
  readonly state: number;
  readonly marked: boolean;
}

export class Transducer {
  state: 'evaluate' | 'generate' | 'error' = 'evaluate';
  readonly #dfa: Dfa;
  readonly #stack: StackSymbol[] = [];

  constructor(dfa: Dfa) {
    this.#dfa = dfa;
  }

  /** The event begin(σ). Returns whether it is output. */
  begin(label: Label): boolean {
    const { states, start } = this.#dfa;
    const next = label === ROOT ? start : step(states[this.#stack.at(-1)!.state]!, label);
    const accepts = states[next]!.accepts.length > 0;

    if (this.state === 'evaluate') {
      // (q_eval, begin(σ), p) → (q_eval, p p′), or begin(σ) (q_gen, p p′) if p′ accepts
      this.#stack.push({ state: next, marked: false });
      if (accepts) this.state = 'generate';
      return accepts;
    }
    // (q_gen, begin(σ), p) → begin(σ) (q_gen, p p′_g), or q_err if p′ accepts
    this.#stack.push({ state: next, marked: true });
    if (accepts) this.state = 'error';
    return true;
  }

  /** The event end. Returns whether it is output. */
  end(): boolean {
    const { marked } = this.#stack.pop()!;
    // (q_eval, end, p) → (q_eval, ε)
    if (this.state === 'evaluate') return false;
    // (q_gen, end, p) → end (q_gen, ε) if p is marked, and end (q_eval, ε) if not
    if (!marked) this.state = 'evaluate';
    return true;
  }

  /** Leaves the error state, for a caller that allows a match inside a match. The paper has no such rule. */
  resume(): void {
    this.state = 'generate';
  }
}
