import {
  BACKSLASH,
  DOT,
  LETTER_N,
  LETTER_T,
  MINUS,
  NINE,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  ZERO,
} from '../../core/support/ascii.js';
import { decode, NO_BYTES, unescapeJson } from '../../core/support/bytes.js';
import { LimitError, Unplaced } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import { countCodePoints } from '../query/algebra/scalars.js';
import { Matcher } from '../query/evaluator/columns/matcher.js';
import { compareDecimals, type Decimal, decimalOf, isMultiple, keyOfDecimal } from './decimals.js';
import { type AnyPattern, keyOfString, type Subschema, Type, typeNames } from './subschema.js';

/** A double has so many decimal digits exactly. */
const EXACT_DIGITS = 15;

/** Is told of each keyword that fails, with words that quote nothing of the input. */
export type Complain = (keyword: string, reason: string) => void;

/** For a number it gives both bits. */
export function typeOfFirst(first: number): number {
  if (first <= NINE) return first === QUOTE ? Type.String : Type.Number;
  return first === OPEN_BRACE
    ? Type.Object
    : first === OPEN_BRACKET
      ? Type.Array
      : first === LETTER_N
        ? Type.Null
        : Type.Boolean;
}

/** The double for a number of a few digits without an exponent, and otherwise NaN. */
export function shortNumber(bytes: Uint8Array, from: number, to: number): number {
  if (to - from > EXACT_DIGITS) return Number.NaN;
  let value = 0;
  let scale = 0;
  for (let at = bytes[from] === MINUS ? from + 1 : from; at < to; at++) {
    const byte = bytes[at]!;
    if (byte > NINE) return Number.NaN;
    if (byte !== DOT) value = value * 10 + (byte - ZERO);
    scale = byte === DOT ? 1 : scale * 10;
  }
  return (bytes[from] === MINUS ? -value : value) / (scale || 1);
}

export function isInteger(bytes: Uint8Array, from: number, to: number): boolean {
  const number = shortNumber(bytes, from, to);
  return Number.isNaN(number) ? decimalOf(decode(bytes, from, to)).exponent >= 0 : Number.isInteger(number);
}

/** Branches fail by their type all the time, so the words for that are made once. */
const typeReasons: string[] = [];

export function complainOfType({ types }: Subschema, complain: Complain): void {
  typeReasons[types] ??= `must be of the type ${typeNames(types).join(' or ')}`;
  if (types === 0) complain('false', 'is not allowed');
  else complain('type', typeReasons[types]);
}

/** The scalar at hand, and the keywords that look at one. It decodes only what a keyword needs. */
export class ScalarChecks {
  type = 0;
  readonly matcher: Matcher;
  readonly #limits: Limits;
  #bytes = NO_BYTES;
  #from = 0;
  #to = 0;
  #text: string | undefined;
  #key: string | undefined;
  #decimal: Decimal | undefined;

  constructor(limits: Limits) {
    this.#limits = limits;
    this.matcher = new Matcher(limits);
  }

  load(first: number, bytes: Uint8Array, from: number, to: number): void {
    this.#bytes = bytes;
    this.#from = from;
    this.#to = to;
    this.#text = this.#key = this.#decimal = undefined;
    this.type = typeOfFirst(first);
    if (this.type === Type.Number) this.type = isInteger(bytes, from, to) ? Type.Integer : Type.Fraction;
  }

  loadName(name: string): void {
    this.load(QUOTE, NO_BYTES, 0, 0);
    this.#text = name;
  }

  get key(): string {
    this.#key ??= this.#keyOfValue();
    return this.#key;
  }

  #keyOfValue(): string {
    if (this.type === Type.String) return keyOfString(this.#string);
    if (this.type & Type.Number) return keyOfDecimal(this.#number);
    return this.type === Type.Null ? 'null' : String(this.#bytes[this.#from] === LETTER_T);
  }

  readonly test = (pattern: AnyPattern, text: string): boolean =>
    pattern instanceof RegExp ? pattern.test(text) : this.matcher.test(pattern, false, text);

  check(subschema: Subschema, complain: Complain): void {
    const { type } = this;
    if ((subschema.types & type) === 0) complainOfType(subschema, complain);
    for (const { keyword, keys } of subschema.choices)
      if (!keys.has(this.key)) complain(keyword, `must be a value that ${keyword} allows`);
    if (type === Type.String) this.#checkString(subschema, complain);
    else if (type & Type.Number) this.#checkNumber(subschema, complain);
  }

  get #string(): string {
    this.#text ??= unescapeJson(decode(this.#bytes, this.#from + 1, this.#to - 1));
    return this.#text;
  }

  get #number(): Decimal {
    this.#decimal ??= decimalOf(decode(this.#bytes, this.#from, this.#to));
    return this.#decimal;
  }

  /** In code points. */
  get #length(): number {
    const bytes = this.#bytes;
    let at = this.#from + 1;
    while (at < this.#to - 1 && bytes[at]! < 0x80 && bytes[at] !== BACKSLASH) at++;
    return at === this.#to - 1 ? at - this.#from - 1 : countCodePoints(this.#string);
  }

  #checkString({ counts, pattern, format }: Subschema, complain: Complain): void {
    if (counts?.minLength && this.#length < counts.minLength)
      complain('minLength', `must have at least ${counts.minLength} characters`);
    if (counts?.maxLength !== undefined && this.#length > counts.maxLength)
      complain('maxLength', `must have at most ${counts.maxLength} characters`);
    if (pattern) {
      const isRaw = this.#text === undefined && !(pattern instanceof RegExp);
      const raw = isRaw ? this.matcher.testRaw(pattern, false, this.#bytes, this.#from + 1, this.#to - 1) : undefined;
      if (!(raw ?? this.test(pattern, this.#string))) complain('pattern', 'must match the pattern');
    }
    if (format && !format.test(this.#string)) complain('format', `must have the format ${JSON.stringify(format.name)}`);
  }

  #checkNumber({ bounds, multipleOf }: Subschema, complain: Complain): void {
    for (const { keyword, text, decimal, side, isExclusive } of bounds) {
      const order = compareDecimals(this.#number, decimal) * side;
      const words = side > 0 ? (isExclusive ? 'more than' : 'at least') : isExclusive ? 'less than' : 'at most';
      if (order < 0 || (order === 0 && isExclusive)) complain(keyword, `must be ${words} ${text}`);
    }
    if (!multipleOf) return;
    const { maxNumberLength } = this.#limits;
    if (this.#number.digits.length > maxNumberLength)
      throw new Unplaced(
        (place) => new LimitError('maxNumberLength', `A number has more than ${maxNumberLength} characters`, place),
      );
    if (!isMultiple(this.#number, multipleOf.decimal))
      complain('multipleOf', `must be a multiple of ${multipleOf.text}`);
  }
}
