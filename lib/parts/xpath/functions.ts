// The core library of XPath 1.0 (section 4), with its conversions and its operators (sections 3.4 and 3.5).

import type { NodeSet, TermFunction, TermType, TermValue } from '../query/algebra/navigation.js';
import { countCodePoints } from '../query/algebra/scalars.js';

/** XPath's own has no exponent, but JSON's has. */
const NUMBER = /^[ \t\r\n]*-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?[ \t\r\n]*$/;

const isSet = (value: TermValue): value is NodeSet => typeof value === 'object';

function toText(value: TermValue): string {
  if (isSet(value)) return value.size > 0 ? value.stringAt(0) : '';
  const [, sign, first, rest = '', exponent] =
    typeof value === 'number' ? (/^(-?)(\d)(?:\.(\d+))?e(.*)/.exec(String(value)) ?? []) : [];
  if (exponent === undefined) return String(value);
  const power = Number(exponent);
  return sign + (power < 0 ? `0.${'0'.repeat(-power - 1)}${first}${rest}` : (first + rest).padEnd(power + 1, '0'));
}

function toNumber(value: TermValue): number {
  if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
  const text = toText(value);
  return NUMBER.test(text) ? Number(text) : Number.NaN;
}

function toBoolean(value: TermValue): boolean {
  return isSet(value) ? value.size > 0 : Boolean(value);
}

/** What a comparison needs of some values, so that its time is the sum of the two sizes and not their product. */
interface Digest {
  readonly strings: ReadonlySet<string>;
  readonly numbers: ReadonlySet<number>;
  readonly least: number;
  readonly greatest: number;
}

const digests = new WeakMap<NodeSet, Digest>();

function digestOf(value: TermValue): Digest {
  const known = isSet(value) && digests.get(value);
  if (known) return known;
  const values = isSet(value) ? Array.from({ length: value.size }, (_, i) => value.stringAt(i)) : [value];
  const numbers = values.map(toNumber);
  const ordered = numbers.filter((number) => !Number.isNaN(number));
  const digest = {
    strings: new Set(values.map(toText)),
    numbers: new Set(numbers),
    least: ordered.reduce((a, b) => Math.min(a, b), ordered[0] ?? Number.NaN),
    greatest: ordered.reduce((a, b) => Math.max(a, b), ordered[0] ?? Number.NaN),
  };
  if (isSet(value)) digests.set(value, digest);
  return digest;
}

/** A set beside a boolean is a boolean, and a set of one node is as good as its string. */
function beside(other: TermValue, value: TermValue): TermValue {
  return !isSet(value)
    ? value
    : typeof other === 'boolean'
      ? value.size > 0
      : value.size === 1
        ? value.stringAt(0)
        : value;
}

/** Whether some value on the left is equal to some value on the right, or else whether two differ. */
function equality(isEqual: boolean) {
  return (left: TermValue, right: TermValue): boolean => {
    const [a, b] = [beside(right, left), beside(left, right)];
    if (typeof a === 'boolean' || typeof b === 'boolean') return (toBoolean(a) === toBoolean(b)) === isEqual;
    const isNumeric = typeof a === 'number' || typeof b === 'number';
    if (!isSet(a) && !isSet(b)) return (isNumeric ? toNumber(a) === toNumber(b) : a === b) === isEqual;
    const [few, many] = [a, b]
      .map((each): ReadonlySet<unknown> => digestOf(each)[isNumeric ? 'numbers' : 'strings'])
      .sort((x, y) => x.size - y.size);
    const shares = [...few!].some((each) => many!.has(each) && !Number.isNaN(each));
    return isEqual ? shares : few!.size > 0 && (many!.size > 1 || !shares);
  };
}

/** Whether some value on the left is below some value on the right. */
function order(holds: (least: number, greatest: number) => boolean) {
  return (left: TermValue, right: TermValue): boolean => {
    const [a, b] = [beside(right, left), beside(left, right)];
    return holds(isSet(a) ? digestOf(a).least : toNumber(a), isSet(b) ? digestOf(b).greatest : toNumber(b));
  };
}

const [less, lessOrEqual] = [order((a, b) => a < b), order((a, b) => a <= b)];

const entry = (
  parameters: TermFunction['parameters'],
  result: TermType,
  apply: TermFunction['apply'],
  more: Partial<TermFunction> = {},
): TermFunction => ({ parameters, result, apply, ...more });
const comparison = (apply: (a: TermValue, b: TermValue) => boolean) => entry(['any', 'any'], 'boolean', apply);
const arithmetic = (apply: (a: number, b: number) => number) => entry(['number', 'number'], 'number', apply);
const onStrings = (result: TermType, apply: (a: string, b: string) => TermValue) =>
  entry(['string', 'string'], result, apply);
const OF_CONTEXT = { last: 'context' } as const;

export const XPATH_OPERATORS: Readonly<Record<string, TermFunction>> = {
  '=': comparison(equality(true)),
  '!=': comparison(equality(false)),
  '<': comparison(less),
  '<=': comparison(lessOrEqual),
  '>': comparison((a, b) => less(b, a)),
  '>=': comparison((a, b) => lessOrEqual(b, a)),
  '+': arithmetic((a, b) => a + b),
  '-': arithmetic((a, b) => a - b),
  '*': arithmetic((a, b) => a * b),
  div: arithmetic((a, b) => a / b),
  mod: arithmetic((a, b) => a % b),
  negate: entry(['number'], 'number', (a: number) => -a),
};

const NAME = entry(['nodes'], 'string', (nodes: NodeSet) => (nodes.size > 0 ? nodes.nameAt(0) : ''), {
  ...OF_CONTEXT,
  reads: 'name',
});

export const XPATH_FUNCTIONS: Readonly<Record<string, TermFunction>> = {
  count: entry(['nodes'], 'number', ({ size }: NodeSet) => size, { reads: 'presence' }),
  name: NAME,
  'local-name': NAME,
  string: entry(['any'], 'string', toText, OF_CONTEXT),
  concat: entry(['string', 'string'], 'string', (...parts: string[]) => parts.join(''), { last: 'repeated' }),
  'starts-with': onStrings('boolean', (text, part) => text.startsWith(part)),
  contains: onStrings('boolean', (text, part) => text.includes(part)),
  'substring-before': onStrings('string', (text, part) => text.slice(0, Math.max(text.indexOf(part), 0))),
  'substring-after': onStrings('string', (text, part) =>
    text.includes(part) ? text.slice(text.indexOf(part) + part.length) : '',
  ),
  substring: entry(['string', 'number', 'number'], 'string', substring, { last: 'optional' }),
  'string-length': entry(['string'], 'number', countCodePoints, OF_CONTEXT),
  'normalize-space': entry(
    ['string'],
    'string',
    (text: string) =>
      text
        .split(/[ \t\r\n]+/)
        .filter(Boolean)
        .join(' '),
    OF_CONTEXT,
  ),
  translate: entry(['string', 'string', 'string'], 'string', translate),
  boolean: entry(['any'], 'boolean', toBoolean),
  not: entry(['boolean'], 'boolean', (value: boolean) => !value),
  true: entry([], 'boolean', () => true),
  false: entry([], 'boolean', () => false),
  number: entry(['any'], 'number', toNumber, OF_CONTEXT),
  sum: entry(['nodes'], 'number', sum),
  floor: entry(['number'], 'number', Math.floor),
  ceiling: entry(['number'], 'number', Math.ceil),
  round: entry(['number'], 'number', Math.round),
};

function substring(text: string, start: number, length?: number): string {
  const first = Math.round(start);
  const end = length === undefined ? Infinity : first + Math.round(length);
  return first < end && end > 1 ? [...text].slice(Math.max(first, 1) - 1, end - 1).join('') : '';
}

function translate(text: string, from: string, to: string): string {
  const replacements = [...to];
  const table = new Map([...from].map((character, i) => [character, replacements[i] ?? ''] as const).reverse());
  return text.replace(/./gsu, (character) => table.get(character) ?? character);
}

function sum(nodes: NodeSet): number {
  let total = 0;
  for (let i = 0; i < nodes.size; i++) total += toNumber(nodes.stringAt(i));
  return total;
}
