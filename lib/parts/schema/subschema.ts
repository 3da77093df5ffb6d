import type { Pattern } from '../query/algebra/pattern.js';
import { type Decimal, decimalOf, keyOfDecimal } from './decimals.js';
import type { Format } from './formats.js';

/** Bits. A number is either an integer or a fraction. */
export const enum Type {
  Null = 1,
  Boolean = 2,
  Integer = 4,
  Fraction = 8,
  Number = 12,
  String = 16,
  Array = 32,
  Object = 64,
  Any = 127,
}

export const TYPES: ReadonlyMap<unknown, number> = new Map([
  ['object', Type.Object],
  ['array', Type.Array],
  ['string', Type.String],
  ['number', Type.Number],
  ['integer', Type.Integer],
  ['boolean', Type.Boolean],
  ['null', Type.Null],
]);

export function typeNames(types: number): string[] {
  const isNamed = (bits: number) => (types & bits) === bits && !(bits === Type.Integer && types & Type.Fraction);
  return [...TYPES].flatMap(([name, bits]) => (isNamed(bits) ? (name as string) : []));
}

export interface Bound {
  readonly keyword: string;
  readonly text: string;
  readonly decimal: Decimal;
  /** 1 for a lower bound, and -1 for an upper one. */
  readonly side: number;
  readonly isExclusive: boolean;
}

/** The values of `enum` or `const`, by `keyOfValue`. */
export interface Choice {
  readonly keyword: string;
  readonly keys: ReadonlySet<string>;
  readonly types: number;
}

/** The runtime's own is for a pattern that looks around or refers back. */
export type AnyPattern = Pattern | RegExp;

/** One subschema, in the same terms for all drafts. */
export class Subschema {
  readonly id: number;
  readonly pointer: string;
  /** It is 0 for the schema `false`. */
  types: number = Type.Any;
  choices: Choice[] = [];
  bounds: Bound[] = [];
  multipleOf: Bound | undefined;
  /** The keywords from `minLength` to `maxContains`, by name. */
  counts: Partial<Record<string, number>> | undefined;
  pattern: AnyPattern | undefined;
  format: { readonly name: string; readonly test: Format } | undefined;

  properties: Map<string, Subschema> | undefined;
  patternProperties: [AnyPattern, Subschema][] = [];
  additionalProperties: Subschema | undefined;
  unevaluatedProperties: Subschema | undefined;
  propertyNames: Subschema | undefined;
  /** The names that it requires: always, or if another is there. */
  required: { readonly keyword: string; readonly given?: string; readonly names: readonly string[] }[] = [];

  prefixItems: Subschema[] = [];
  items: Subschema | undefined;
  unevaluatedItems: Subschema | undefined;
  contains: Subschema | undefined;
  /** From draft 2020-12 on, an item that `contains` accepts counts as evaluated. */
  containsEvaluates = false;
  uniqueItems = false;
  /** It is written as `true`. */
  isTrue = false;

  // These apply to the same value. References are among `allOf`.
  allOf: Subschema[] = [];
  anyOf: Subschema[] = [];
  oneOf: Subschema[] = [];
  not: Subschema | undefined;
  condition: Subschema | undefined;
  consequent: Subschema | undefined;
  alternative: Subschema | undefined;
  dependents: [string, Subschema][] = [];
  #inPlace: readonly Subschema[] | undefined;

  constructor(id: number, pointer: string) {
    this.id = id;
    this.pointer = pointer;
  }

  /** Those that a valid value may have to satisfy. */
  get branches(): Subschema[] {
    const dependents = this.dependents.map(([, each]) => each);
    return [
      ...this.allOf,
      ...this.anyOf,
      ...this.oneOf,
      ...dependents,
      this.consequent ?? [],
      this.alternative ?? [],
    ].flat();
  }

  /** It must not be read before the subschema is complete. */
  get inPlace(): readonly Subschema[] {
    this.#inPlace ??= [...this.branches, this.not ?? [], this.condition ?? []].flat();
    return this.#inPlace;
  }
}

/** Some subschemas and all that they lead to, each behind those that it leads to. */
export function closureOf(
  roots: Iterable<Subschema>,
  next: (from: Subschema) => readonly Subschema[],
  onCycle?: (at: Subschema) => never,
): Subschema[] {
  const [done, open] = [new Set<Subschema>(), new Set<Subschema>()];
  const stack = [...roots].reverse().map((each) => ({ each, isLeaving: false }));
  for (let top = stack.pop(); top; top = stack.pop()) {
    const { each, isLeaving } = top;
    if (isLeaving) done.add(each);
    if (done.has(each)) continue;
    if (open.has(each)) onCycle!(each);
    open.add(each);
    stack.push({ each, isLeaving: true });
    for (const child of next(each).toReversed()) stack.push({ each: child, isLeaving: false });
  }
  return [...done];
}

/** A text that is the same for values that are equal. A string needs no escapes, since its length is in front. */
export function keyOfValue(value: unknown): string {
  if (typeof value === 'string') return keyOfString(value);
  if (typeof value === 'number' || typeof value === 'bigint') return keyOfDecimal(decimalOf(String(value)));
  if (Array.isArray(value)) return `[${value.map(keyOfValue)}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  return keyOfMembers(new Map(Object.entries(value).map(([name, each]) => [name, keyOfValue(each)])));
}

export function keyOfString(text: string): string {
  return `"${text.length}"${text}`;
}

export function keyOfMembers(members: ReadonlyMap<unknown, string>): string {
  return `{${Array.from(members, ([name, key]) => keyOfString(name as string) + key).sort()}}`;
}
