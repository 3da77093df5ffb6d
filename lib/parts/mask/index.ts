// Applies a mask (parser.ts). Its DFA accepts both the values that are kept whole and those that lie on the way to them.
// Arrays are passed through. Objects, arrays and nulls on the way stay, even if empty, and other scalars go.

import { DEAD, type State } from '../../core/automaton/dfa.js';
import { listenerScan } from '../../core/input/scan.js';
import { type Job, resourcesFor, scanRun } from '../../core/job.js';
import { Flag } from '../../core/kernel/layout.js';
import { Ancestors } from '../../core/output/ancestors.js';
import { DocumentOutput, Rewriter } from '../../core/output/rewriter.js';
import type { Run } from '../../core/run.js';
import { LETTER_N, OPEN_BRACE, OPEN_BRACKET } from '../../core/support/ascii.js';
import type { Slab } from '../../core/support/bytes.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import type { NodePath } from '../../core/transducer/listener.js';
import type { Machine } from '../../core/transducer/program.js';
import { type Mask, parseMask } from './parser.js';

const [KEPT, ON_THE_WAY] = [0, 1];

/** A state is the set of masks that apply to a value, since a name and a wildcard may both lead to it. */
export function compileMask(text: string, limits: Limits): Machine {
  const stateOf = (accepts: number[], names: Map<string, number>, otherName: number, element: number): State => ({
    accepts,
    names,
    otherName,
    indices: [{ from: 0, period: 1, phases: new Map(), otherPhase: element }],
  });
  const states = [stateOf([], new Map(), DEAD, DEAD), stateOf([KEPT], new Map(), DEAD, DEAD)];
  const [numbers, known] = [new Map<Mask, number>(), new Map<string, number>()];

  function numberOf(masks: readonly Mask[]): number {
    if (masks.length === 0 || masks.some(({ members }) => members.length === 0)) return Math.min(masks.length, 1);
    const key = masks.map((mask) => numbers.get(mask) ?? numbers.set(mask, numbers.size).get(mask)).join();
    if (known.has(key)) return known.get(key)!;
    const number = states.push(states[DEAD]!) - 1;
    if (number >= limits.maxStates)
      throw new LimitError('maxStates', `The mask needs more than ${limits.maxStates} states`);
    known.set(key, number);
    const members = masks.flatMap((mask) => mask.members);
    const targetOf = (wanted?: string) =>
      numberOf(members.filter(({ name }) => name === undefined || name === wanted).map(({ mask }) => mask));
    const names = new Set(members.flatMap(({ name }) => name ?? []));
    states[number] = stateOf(
      [ON_THE_WAY],
      new Map([...names].map((name) => [name, targetOf(name)])),
      targetOf(),
      number,
    );
    return number;
  }
  return { start: numberOf([parseMask(text, limits)]), states };
}

/** Of the job's query, only the limits count. */
export function maskRun(given: Job, mask: Machine): Run<Uint8Array> {
  const job = { ...given, take: Infinity, embedded: undefined };
  const resources = resourcesFor(job);
  const output = new DocumentOutput(job, resources);
  return scanRun(job, resources, output, () =>
    listenerScan(mask, Flag.Records | Flag.Paths, new Masking(output), resources.held),
  );
}

class Masking extends Rewriter {
  readonly #ancestors = new Ancestors(this.document);
  #isCopying = false;
  /** A value on the way has begun, and its first byte will show its type. */
  #unseen: NodePath | undefined;
  /** The values that have begun and not ended. */
  #depth = 0;

  open([query]: readonly number[], _offset: number, nodePath: NodePath): undefined {
    this.#depth++;
    this.#isCopying = query === KEPT;
    if (this.#isCopying) this.#ancestors.label(nodePath.rawLabel);
    else this.#unseen = nodePath;
  }

  text(source: Slab, from: number, to: number): void {
    if (this.#isCopying) this.document.copy(source, from, to);
    const nodePath = this.#unseen;
    if (!nodePath) return;
    this.#unseen = undefined;
    const first = source.bytes[from];
    const isContainer = first === OPEN_BRACE || first === OPEN_BRACKET;
    // A document has to have a root.
    if (!isContainer && first !== LETTER_N && nodePath.parent) return;
    if (nodePath.parent) this.#ancestors.label(nodePath.rawLabel);
    if (isContainer) this.#ancestors.begin(nodePath, first === OPEN_BRACKET);
    else this.document.appendText('null');
  }

  close(): undefined {
    if (this.#isCopying) this.output.count(1);
    this.#isCopying = false;
    this.#ancestors.endDownTo(--this.#depth);
  }
}
