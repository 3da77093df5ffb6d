import { DEAD, type Dfa, type IndexClass, type State } from '../automaton/dfa.js';
import { skipsOf } from '../automaton/skips.js';
import {
  ACCEPTING,
  AtomField,
  AtomKind,
  Capture,
  ClassField,
  FILTER_SHIFT,
  HEAD_BYTES,
  LIVE,
  NameField,
  PhaseField,
  REFERENCE_BITS,
  Skip,
  SlotField,
  StateField,
} from '../kernel/layout.js';
import { QUOTE } from '../support/ascii.js';
import { encode } from '../support/bytes.js';
import { kernel } from './kernel.js';

/** A DFA, and what else the kernel may be told about a query. */
export interface Machine extends Dfa {
  /** By state, for `Flag.Tape`: `StateField.Capture` and `StateField.Name`. */
  readonly roles?: readonly { readonly capture: Capture; readonly name: number }[];
  /** A line of trusted input that lacks this text, and has no \u, may be passed over. */
  readonly literal?: string | undefined;
  readonly pushdown?: Pushdown | undefined;
}

/** By state: `StateField.Clauses` and `StateField.Atoms`. */
export interface Pushdown {
  readonly clauses: readonly number[];
  readonly atoms: readonly (readonly PushedAtom[])[];
}

/** The scalars of one type from `low` to `high`, inclusive. A string's `high` may be unset, for no end. */
export type ScalarRange =
  | { readonly type: 'number'; readonly low: number; readonly high: number }
  | {
      readonly type: 'string';
      readonly low: string;
      readonly high: string | undefined;
    }
  | { readonly type: 'literal'; readonly low: boolean | null; readonly high: boolean | null };

export interface PushedAtom {
  /** The bit of its clause. */
  readonly clause: number;
  readonly bounds?: ScalarRange | undefined;
  /** If there are any, the first two stand in for the bounds. */
  readonly substrings: readonly string[];
  /** See `AtomKind.Negated`. */
  readonly negates?: string;
}

/** A machine as the kernel reads it. lib/core/kernel/layout.ts describes the image. */
export interface Program {
  readonly image: Uint8Array;
  /** The kernel's cache knows it by this. */
  readonly number: number;
  /** A reference to the root's state. */
  readonly start: number;
  /** No name of the DFA can be written in more bytes. */
  readonly longestRawName: number;
  /** Its offset, or 0. */
  readonly literal: number;
}

/** The bytes of a \u escape. */
const LONGEST_CODE_UNIT = 6;
const ATOM_KINDS = { number: AtomKind.Number, string: AtomKind.String, literal: AtomKind.Keyword };
const UNREACHED_INDEX = 2 ** 62;

let programCount = 0;
const programs = new WeakMap<Machine, Program>();

export function programOf(dfa: Machine): Program {
  return programs.get(dfa) ?? programs.set(dfa, new Linker(dfa).link()).get(dfa)!;
}

function kindOf({ bounds, substrings, negates }: PushedAtom): AtomKind {
  if (!bounds) return negates === undefined ? AtomKind.Anything : AtomKind.Negated;
  if (substrings.length > 0) return AtomKind.Substrings;
  return bounds.type === 'string' && bounds.low === bounds.high ? AtomKind.OneString : ATOM_KINDS[bounds.type];
}

class Linker {
  readonly #dfa: Machine;
  readonly #names = new Map<string, { offset: number; length: number; hash: number }>();
  #view = new DataView(new ArrayBuffer(1024));
  #size = 0;
  #longestName = 0;

  constructor(dfa: Machine) {
    this.#dfa = dfa;
  }

  link(): Program {
    const { states, start, roles, literal, pushdown } = this.#dfa;
    this.#allocate(states.length * StateField.Size);
    for (const [number, state] of states.entries()) {
      const at = number * StateField.Size;
      const { children, siblings, memberLeaves, elementLeaves, waiting } = skipsOf(this.#dfa, number);
      const leaves =
        (children ? Skip.Children : 0) |
        (memberLeaves ? Skip.MemberLeaves : 0) |
        (elementLeaves ? Skip.ElementLeaves : 0);
      this.#write(at + StateField.Skips, leaves | (siblings ? Skip.Siblings : 0) | (waiting ? Skip.Waiting : 0));
      this.#write(at + StateField.Number, number);
      this.#write(at + StateField.Capture, roles?.[number]?.capture ?? Capture.Nothing);
      this.#write(at + StateField.Name, roles?.[number]?.name ?? 0);
      this.#write(at + StateField.Clauses, pushdown?.clauses[number] ?? 0);
      this.#writeAtoms(at, pushdown?.atoms[number] ?? []);
      this.#writeNames(at, state);
      this.#writeIndices(at, state.indices);
    }
    return {
      number: ++programCount,
      literal: literal === undefined ? 0 : this.#intern(literal).offset,
      image: new Uint8Array(this.#view.buffer.slice(0, this.#size)),
      // Even a root that can lead to no match has events, since `keep` writes it.
      start: this.#reference(start) | LIVE,
      longestRawName: this.#longestName * LONGEST_CODE_UNIT,
    };
  }

  #writeNames(at: number, { names, otherName }: State): void {
    const mask = 2 ** Math.ceil(Math.log2(names.size * 2 + 1)) - 1;
    const slots = this.#allocate((mask + 1) * SlotField.Size);
    let filter = 0n;
    for (const [name, target] of names) {
      const { offset, length, hash } = this.#intern(name);
      let probe = hash >>> Math.clz32(mask);
      const slot = () => slots + (probe & mask) * SlotField.Size;
      while (this.#view.getInt32(slot() + SlotField.Name) !== 0) probe++;
      this.#write(slot() + SlotField.Name, offset);
      this.#write(slot() + SlotField.Target, this.#reference(target));
      const head = offset + NameField.Bytes;
      new Uint8Array(this.#view.buffer).copyWithin(slot() + SlotField.Head, head, head + Math.min(length, HEAD_BYTES));
      filter |= 1n << BigInt(((length << FILTER_SHIFT) + this.#view.getUint8(head)) % 64);
      if (names.size === 1) this.#write(at + StateField.SoleName, offset);
    }
    this.#writeWide(at + StateField.NameFilter, filter);
    this.#write(at + StateField.OtherName, this.#reference(otherName));
    this.#write(at + StateField.Slots, slots);
    this.#write(at + StateField.SlotMask, mask);
    this.#write(at + StateField.NameCount, names.size);
  }

  #writeIndices(at: number, classes: readonly IndexClass[]): void {
    let entry = this.#allocate((classes.length + 1) * ClassField.Size);
    this.#write(at + StateField.Classes, entry);
    this.#write(at + StateField.ClassCount, classes.length);
    for (const { from, period, phases, otherPhase } of classes) {
      let phaseEntry = this.#allocate(phases.size * PhaseField.Size);
      this.#writeWide(entry + ClassField.From, from);
      this.#writeWide(entry + ClassField.Period, period);
      this.#write(entry + ClassField.OtherPhase, this.#reference(otherPhase));
      this.#write(entry + ClassField.Phases, phaseEntry);
      this.#write(entry + ClassField.PhaseCount, phases.size);
      for (const [phase, target] of phases) {
        this.#writeWide(phaseEntry + PhaseField.Phase, phase);
        this.#write(phaseEntry + PhaseField.Target, this.#reference(target));
        phaseEntry += PhaseField.Size;
      }
      entry += ClassField.Size;
    }
    this.#writeWide(entry + ClassField.From, UNREACHED_INDEX);
  }

  #writeAtoms(at: number, atoms: readonly PushedAtom[]): void {
    if (atoms.length === 0) return;
    let entry = this.#allocate((atoms.length + 1) * AtomField.Size);
    this.#write(at + StateField.Atoms, entry);
    for (const atom of atoms) {
      const { clause, bounds, substrings, negates } = atom;
      this.#write(entry + AtomField.Clause, clause);
      this.#write(entry + AtomField.Kind, kindOf(atom));
      this.#writeBound(entry + AtomField.Low, negates ?? substrings[0] ?? bounds?.low);
      this.#writeBound(entry + AtomField.High, substrings[1] ?? bounds?.high);
      entry += AtomField.Size;
    }
  }

  #writeBound(at: number, bound: ScalarRange['high']): void {
    if (typeof bound === 'number') this.#view.setFloat64(at, bound, true);
    else if (typeof bound === 'string') this.#write(at, this.#writeText(encode(bound)));
    else if (bound !== undefined) this.#write(at, String(bound).charCodeAt(0));
  }

  /** Returns the offset of a `NameField`. */
  #writeText(bytes: Uint8Array): number {
    const offset = this.#allocate(NameField.Bytes + bytes.length + 1);
    this.#write(offset + NameField.Length, bytes.length);
    new Uint8Array(this.#view.buffer).set(bytes, offset + NameField.Bytes);
    this.#view.setUint8(offset + NameField.Bytes + bytes.length, QUOTE);
    return offset;
  }

  #intern(name: string): { offset: number; length: number; hash: number } {
    let entry = this.#names.get(name);
    if (!entry) {
      const bytes = encode(name);
      entry = { offset: this.#writeText(bytes), length: bytes.length, hash: kernel().hash(bytes) };
      this.#names.set(name, entry);
      this.#longestName = Math.max(this.#longestName, name.length);
    }
    return entry;
  }

  #reference(state: number): number {
    if (state === DEAD) return 0;
    return (state * StateField.Size) | LIVE | (this.#dfa.states[state]!.accepts.length > 0 ? ACCEPTING : 0);
  }

  /** Returns the offset of `size` zero bytes, aligned so that a reference has room for its bits. */
  #allocate(size: number): number {
    const offset = this.#size;
    this.#size += (size + REFERENCE_BITS) & ~REFERENCE_BITS;
    if (this.#size > this.#view.byteLength) {
      const grown = new Uint8Array(this.#size * 2);
      grown.set(new Uint8Array(this.#view.buffer));
      this.#view = new DataView(grown.buffer);
    }
    return offset;
  }

  #write(at: number, value: number): void {
    this.#view.setInt32(at, value, true);
  }

  #writeWide(at: number, value: number | bigint): void {
    this.#view.setBigUint64(at, BigInt(value), true);
  }
}
