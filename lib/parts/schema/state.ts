// A *state* is the subschemas that apply to one value. Each of them is there once, however many ways lead to it, so the
// work for a value is bounded by the size of the schema.

import { encode } from '../../core/support/bytes.js';
import type { Pattern } from '../query/algebra/pattern.js';
import { type AnyPattern, closureOf, type Subschema, Type } from './subschema.js';

/** What a child's verdict means to a subschema of its container. */
export interface Link {
  readonly parent: number;
  readonly child: number;
  readonly role: 'applies' | 'contains' | 'unevaluated';
}

export type PatternTest = (pattern: AnyPattern, text: string) => boolean;

export interface Edge {
  readonly state: SchemaState;
  readonly links: readonly Link[];
  /** The container's subschemas that evaluate this child. */
  readonly evaluators: readonly number[];
  /** Each link is a violation if it fails, so a child that passes needs no more work. */
  readonly isPlain: boolean;
}

export interface NamedEdge {
  readonly name: string;
  /** It is unset if the name cannot be written without escapes. */
  readonly bytes: Uint8Array | undefined;
  /** Those and the closing quote: their length, the first four under a mask, and the last four. */
  readonly length: number;
  readonly head: number;
  readonly mask: number;
  readonly tail: number;
  /** The types for which the member's value passes without any other check. */
  readonly freeTypes: number;
  readonly edge: Edge;
  /** For the first watched names, a bit of its own. */
  readonly bit: number;
  /** The name is watched, and has no bit. */
  readonly isListed: boolean;
  /** The member that came behind this one last time. */
  next: NamedEdge | undefined;
}

/** What proves a string valid: its length in bytes, the patterns, and one of the spellings if there are any. */
export interface StringProof {
  readonly least: number;
  readonly most: number;
  readonly patterns: readonly Pattern[];
  readonly choices: readonly Uint8Array[] | undefined;
}

const MAX_BITS = 30;
const MAX_SPELLINGS = 32;

export class SchemaState {
  /** Each stands behind those that it applies in place. */
  readonly subschemas: readonly Subschema[];
  readonly numbers: ReadonlyMap<Subschema, number>;
  /** By subschema: if it fails, the document does. */
  readonly isRequired: readonly boolean[];
  /** No subschema goes by the verdict of another, but for `allOf`. */
  readonly isPlain: boolean;
  /** The types for which a value passes all subschemas without any other check. */
  readonly freeTypes: number;
  /** The same for a number that lies strictly within `low` and `high`, or is an integer within them. */
  readonly boundedTypes: number = 0;
  readonly low: number = -Infinity;
  readonly high: number = Infinity;
  /** The types whose text some subschema reads. */
  readonly readTypes: number = 0;
  /** The types that pass all subschemas. */
  readonly types: number = Type.Any;
  /** The longest container in an `enum` or `const`. */
  readonly longestKey: number = 0;
  readonly hasUniqueItems: boolean;
  /** The containers that may be proved valid without a frame. */
  readonly provableTypes: number;
  readonly stringProof: StringProof | undefined;
  /** The names whose presence matters, each with its bit or 0. */
  readonly watched = new Map<string, number>();
  /** An object that has these bits passes all checks at its end. It is -1 if it takes more than bits to know. */
  readonly requiredBits: number = 0;
  /** An array of so many items passes all checks at its end. It is Infinity if it takes more than a count to know. */
  readonly leastItems: number = 0;
  readonly patterns: readonly AnyPattern[];
  /** Elements from this index on share one edge. */
  readonly prefixLength: number;
  readonly readsNames: boolean;
  readonly checksNames: boolean;

  readonly roots: ReadonlyMap<Subschema, boolean>;
  /** By subschema, the numbers of those that it applies in place. */
  readonly inPlace: readonly (readonly number[])[];
  /** The numbers of those that go by the verdicts of others. */
  readonly combining: readonly number[];
  /** It is set in a *narrowed* state: by subschema, 1 if its verdict is still open and still matters. */
  readonly isLive: Uint8Array | undefined;
  /** The narrowed states of the same subschemas, which all of them share. */
  narrowed = new Map<string, SchemaState>();

  first: NamedEdge | undefined;
  members = new Map<string, NamedEdge>();
  otherNames = 0;
  edges = new Map<string, Edge>();
  elements: (Edge | undefined)[] = [];

  constructor(roots: ReadonlyMap<Subschema, boolean>) {
    const all = closureOf(roots.keys(), (each) => each.inPlace);
    const required = new Set(
      closureOf(
        [...roots.keys()].filter((each) => roots.get(each)),
        (each) => each.allOf,
      ),
    );
    this.subschemas = all;
    this.numbers = new Map(all.map((each, i) => [each, i]));
    this.roots = roots;
    this.inPlace = all.map((each) => each.inPlace.map((other) => this.numbers.get(other)!));
    this.combining = this.inPlace.flatMap((others, i) => (others.length > 0 ? i : []));
    this.isRequired = all.map((each) => required.has(each));
    this.isPlain = all.every((each, i) => this.inPlace[i]!.length === each.allOf.length);
    this.hasUniqueItems = all.some((each) => each.uniqueItems);
    this.patterns = [...new Set(all.flatMap((each) => each.patternProperties.map(([pattern]) => pattern)))];
    this.prefixLength = all.reduce((most, each) => Math.max(most, each.prefixItems.length), 0);
    this.checksNames = all.some((each) => each.propertyNames);
    let [isOnlyBounded, isObjectPlain, isArrayPlain] = [true, this.isPlain, this.isPlain];
    for (const each of all) {
      const { counts = {}, choices, bounds } = each;
      this.types &= each.types;
      for (const { types, keys } of choices) {
        this.readTypes |= Type.Any & ~(Type.Array | Type.Object);
        for (const key of types >= Type.Array ? keys : []) this.longestKey = Math.max(this.longestKey, key.length);
      }
      if (each.pattern || each.format || counts.minLength || counts.maxLength !== undefined)
        this.readTypes |= Type.String;
      if (bounds.length > 0 || each.multipleOf) this.readTypes |= Type.Number;
      for (const { text, side, isExclusive } of bounds) {
        // Half a step inward, an integer is on the right side of an exclusive bound whether that is whole or not.
        if (side > 0) this.low = Math.max(this.low, Number(text) + (isExclusive ? 0.5 : 0));
        else this.high = Math.min(this.high, Number(text) - (isExclusive ? 0.5 : 0));
      }
      for (const { given, names } of each.required) {
        for (const name of given === undefined ? names : [given, ...names])
          this.requiredBits |= this.#watch(name) || -1;
      }
      for (const [name] of each.dependents) this.#watch(name);
      this.leastItems = Math.max(this.leastItems, counts.minItems ?? 0);
      isOnlyBounded &&= choices.length === 0 && !each.multipleOf;
      isObjectPlain &&=
        choices.length === 0 &&
        !each.unevaluatedProperties &&
        !counts.minProperties &&
        counts.maxProperties === undefined;
      isArrayPlain &&=
        choices.length === 0 && !each.unevaluatedItems && !each.contains && counts.maxItems === undefined;
    }
    if (!isObjectPlain) this.requiredBits = -1;
    if (!isArrayPlain) this.leastItems = Infinity;
    this.freeTypes = this.isPlain ? this.types & ~this.readTypes : 0;
    if (this.isPlain && isOnlyBounded) this.boundedTypes = this.types & Type.Number;
    const isObjectProvable = this.requiredBits !== -1 && !this.checksNames;
    this.provableTypes =
      this.types & ((isObjectProvable ? Type.Object : 0) | (isArrayPlain && !this.hasUniqueItems ? Type.Array : 0));
    this.stringProof = this.isPlain && this.types & Type.String ? stringProofOf(all) : undefined;
    this.readsNames =
      this.watched.size + this.patterns.length > 0 || this.checksNames || all.some((each) => each.properties);
  }

  /** Whether a short number is certain to pass. */
  isWithinBounds(number: number): boolean {
    if (Number.isInteger(number))
      return (this.boundedTypes & Type.Integer) !== 0 && number >= this.low && number <= this.high;
    return this.boundedTypes === Type.Number && number > this.low && number < this.high;
  }

  #watch(name: string): number {
    if (!this.watched.has(name)) this.watched.set(name, this.watched.size < MAX_BITS ? 1 << this.watched.size : 0);
    return this.watched.get(name)!;
  }
}

function stringProofOf(all: readonly Subschema[]): StringProof | undefined {
  const patterns = all.flatMap(({ pattern }) => pattern ?? []);
  const [first, ...others] = all.flatMap(({ choices }) => choices);
  if (patterns.some((each) => each instanceof RegExp) || all.some(({ format }) => format)) return undefined;
  const texts =
    first && [...first.keys].filter((key) => key.startsWith('"') && others.every(({ keys }) => keys.has(key)));
  return {
    least: all.reduce((least, { counts }) => Math.max(least, counts?.minLength ?? 0), 0),
    most: all.reduce((most, { counts }) => Math.min(most, counts?.maxLength ?? most), Infinity),
    patterns: patterns as Pattern[],
    choices: texts
      ?.slice(0, MAX_SPELLINGS)
      .map((key) => encode(JSON.stringify(key.slice(key.indexOf('"', 1) + 1)).slice(1, -1))),
  };
}
