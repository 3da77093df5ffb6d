import { ALWAYS, all, any, ELEMENTS, exists, NEVER, not, ofType, type Test, VALUE } from '../../algebra/algebra.js';
import type { Limits } from '../../support/limits.js';
import { isDocument, isRegExp, Spot } from './spot.js';
import { ELEMENT, type Subject, subjectAt } from './subject.js';
import { equalTo, matching, ofBsonType, ofSize, ordered, scalarOf, withRemainder } from './values.js';

type Value = null | boolean | number | bigint | string | readonly Value[] | { readonly [name: string]: Value };

interface Operators {
  readonly $eq?: Value;
  readonly $ne?: Value;
  readonly $gt?: Value;
  readonly $gte?: Value;
  readonly $lt?: Value;
  readonly $lte?: Value;
  readonly $in?: readonly (Value | RegExp)[];
  readonly $nin?: readonly (Value | RegExp)[];
  readonly $exists?: boolean | number;
  readonly $type?: string | number | readonly (string | number)[];
  readonly $all?: readonly (Value | RegExp | Pick<Operators, '$elemMatch'>)[];
  readonly $size?: number;
  readonly $elemMatch?: Operators | Filter;
  readonly $regex?: string | RegExp;
  readonly $options?: string;
  readonly $mod?: readonly (number | bigint)[];
  readonly $not?: Operators | RegExp;
}

/** A MongoDB filter. Each key is a dotted path, or `$and`, `$or` or `$nor`. */
export interface Filter {
  readonly [path: string]: Value | RegExp | Operators | readonly Filter[] | undefined;
}

const CONNECTIVES = new Map<string, (tests: Test[]) => Test>([
  ['$and', all],
  ['$or', any],
  ['$nor', (tests) => not(any(tests))],
]);

/** What mongoexport writes for the types that JSON lacks. These are names, and no operators. */
const WRAPPER =
  /^\$(oid|date|number(Int|Long|Double|Decimal)|binary|uuid|timestamp|regularExpression|m(in|ax)Key|undefined|symbol|code|scope|dbPointer|ref|id|db)(\.|$)/;

const isOperator = (key: string) => key.startsWith('$') && !WRAPPER.test(key);

export function lowerFilter(filter: unknown, limits: Limits): Test {
  return filterAt(filter, new Spot(limits, 'where'));
}

function filterAt(filter: unknown, spot: Spot): Test {
  if (!isDocument(filter)) spot.expected('a filter, which is an object,', filter);
  return all(
    Object.entries(filter).map(([key, value]) => {
      const here: Spot = spot.into(key);
      if (!isOperator(key)) return condition(subjectAt(key), value, here);
      const connect =
        CONNECTIVES.get(key) ??
        here.refuse(`The operator ${key} is not supported here`, 'A filter has dotted paths, $and, $or and $nor.');
      if (!Array.isArray(value) || value.length === 0) here.expected('an array of filters', value);
      return connect(Array.from(value, (part, i) => filterAt(part, here.into(i))));
    }),
  );
}

function hasOperators(value: unknown): value is Readonly<Record<string, unknown>> {
  return isDocument(value) && Object.keys(value).some(isOperator);
}

function condition(subject: Subject, value: unknown, spot: Spot): Test {
  if (isRegExp(value)) return subject.orElement(matching(value, '', spot));
  if (!hasOperators(value)) return equal(subject, value, spot);
  return all(Object.keys(value).map((key) => operator(subject, key, value, spot.into(key))));
}

function equal(subject: Subject, value: unknown, spot: Spot): Test {
  const test = subject.orElement(equalTo(value, spot));
  return value === null ? any([test, subject.isMissing()]) : test;
}

function operator(subject: Subject, key: string, siblings: Readonly<Record<string, unknown>>, spot: Spot): Test {
  const value = siblings[key];
  const list = () => (Array.isArray(value) ? value : spot.expected('an array', value));
  switch (key) {
    case '$eq':
      return equal(subject, value, spot);
    case '$ne':
      return not(equal(subject, value, spot));
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      return value === null && key.endsWith('e')
        ? equal(subject, null, spot)
        : subject.orElement(ordered(key, value, spot));
    case '$in':
      return among(subject, list(), spot);
    case '$nin':
      return not(among(subject, list(), spot));
    case '$exists':
      if (scalarOf(value) === undefined || typeof value === 'string') spot.expected('true or false', value);
      return value ? subject.itself(ALWAYS) : not(subject.itself(ALWAYS));
    case '$type':
      return subject.orElement(any(Array.from([value].flat(), (type, i) => ofBsonType(type, spot.into(i)))));
    case '$all':
      return list().length === 0 ? NEVER : all(Array.from(list(), (part, i) => condition(subject, part, spot.into(i))));
    case '$size':
      if (!Number.isInteger(value) || (value as number) < 0) spot.expected('a whole number from 0', value);
      return subject.itself(ofSize(value as number));
    case '$elemMatch':
      return subject.itself(exists([ELEMENTS], element(value, spot)));
    case '$regex':
      return subject.orElement(matching(value, Object.hasOwn(siblings, '$options') ? siblings.$options : '', spot));
    case '$options':
      return Object.hasOwn(siblings, '$regex') ? ALWAYS : spot.refuse('$options needs a $regex beside it');
    case '$mod':
      return subject.orElement(withRemainder(value, spot));
    case '$not':
      if (!isRegExp(value) && !hasOperators(value)) spot.expected('operators or a RegExp', value);
      return not(condition(subject, value, spot));
    default:
      return spot.refuse(
        isOperator(key)
          ? `The operator ${key} is not supported`
          : `The name ${JSON.stringify(key)} stands among operators`,
      );
  }
}

/** Operators apply to the element itself, and a filter to one that is an object. */
function element(value: unknown, spot: Spot): Test {
  const isCondition = hasOperators(value) && !Object.keys(value).some((key) => CONNECTIVES.has(key));
  return isCondition ? condition(ELEMENT, value, spot) : all([ofType('object'), filterAt(value, spot)]);
}

function among(subject: Subject, list: readonly unknown[], spot: Spot): Test {
  spot.count(list.length);
  const scalars = Array.from(list, scalarOf);
  const others = scalars.flatMap((scalar, i) => {
    if (scalar !== undefined) return [];
    const [value, here] = [list[i], spot.into(i)];
    if (hasOperators(value)) here.refuse('An operator cannot stand in a list of values');
    return isRegExp(value) ? matching(value, '', here) : equalTo(value, here);
  });
  const values = new Set(scalars.filter((scalar) => scalar !== undefined));
  const test = subject.orElement(any([{ kind: 'among', term: VALUE, values }, ...others]));
  return values.has(null) ? any([test, subject.isMissing()]) : test;
}
