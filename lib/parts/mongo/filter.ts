import type { Limits } from '../../core/support/limits.js';
import { ALWAYS, all, any, ELEMENTS, type Expression, exists, NEVER, not, ofType } from '../query/algebra/algebra.js';
import { isDocument } from '../query/support/objects.js';
import { IS_DOCUMENT, isOperator, numberIn } from './extended.js';
import { KeyPath } from './key-path.js';
import { ELEMENT, type Subject, subjectAt } from './subject.js';
import { ofBsonType } from './types.js';
import { equalTo, isPattern, matching, ofSize, oneOf, ordered, scalarsOf, withRemainder } from './values.js';

const CONNECTIVES = new Map<string, (tests: Expression[]) => Expression>([
  ['$and', all],
  ['$or', any],
  ['$nor', (tests) => not(any(tests))],
]);

export function lowerFilter(filter: unknown, limits: Limits): Expression {
  return filterAt(filter, new KeyPath(limits, 'where'));
}

function filterAt(filter: unknown, keyPath: KeyPath): Expression {
  if (!isDocument(filter)) keyPath.expected('a filter, which is an object,', filter);
  return all(
    Object.entries(filter).map(([key, value]) => {
      const here: KeyPath = keyPath.into(key);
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

function condition(subject: Subject, value: unknown, keyPath: KeyPath): Expression {
  if (isPattern(value)) return subject.orElement(matching(value, '', keyPath));
  if (!hasOperators(value)) return equal(subject, value, keyPath);
  return all(Object.keys(value).map((key) => operator(subject, key, value, keyPath.into(key))));
}

function equal(subject: Subject, value: unknown, keyPath: KeyPath): Expression {
  const test = subject.orElement(equalTo(value, keyPath));
  return value === null ? any([test, subject.isMissing()]) : test;
}

function operator(
  subject: Subject,
  key: string,
  siblings: Readonly<Record<string, unknown>>,
  keyPath: KeyPath,
): Expression {
  const value = siblings[key];
  const list = () => (Array.isArray(value) ? value : keyPath.expected('an array', value));
  switch (key) {
    case '$eq':
      return equal(subject, value, keyPath);
    case '$ne':
      if (isPattern(value)) keyPath.refuse('$ne does not take a pattern', 'Use $not.');
      return not(equal(subject, value, keyPath));
    case '$gt':
    case '$gte':
    case '$lt':
    case '$lte':
      return value === null && key.endsWith('e')
        ? equal(subject, null, keyPath)
        : subject.orElement(ordered(key, value, keyPath));
    case '$in':
      return among(subject, list(), keyPath);
    case '$nin':
      return not(among(subject, list(), keyPath));
    case '$exists': {
      const wanted = scalarsOf(value, keyPath)?.[0];
      if (wanted === undefined || typeof wanted === 'string') keyPath.expected('true or false', value);
      return wanted ? subject.itself(ALWAYS) : not(subject.itself(ALWAYS));
    }
    case '$type':
      if (Array.isArray(value) && value.length === 0) keyPath.expected('a type', value);
      return subject.orElement(any(Array.from([value].flat(), (type, i) => ofBsonType(type, keyPath.into(i)))));
    case '$all':
      return allOf(subject, list(), keyPath);
    case '$size': {
      const size = numberIn(value, keyPath) ?? value;
      if (!Number.isInteger(size) || (size as number) < 0) keyPath.expected('a whole number from 0', size);
      return subject.itself(ofSize(size as number));
    }
    case '$elemMatch':
      return subject.itself(exists([ELEMENTS], element(value, keyPath)));
    case '$regex':
      return subject.orElement(matching(value, Object.hasOwn(siblings, '$options') ? siblings.$options : '', keyPath));
    case '$options':
      return Object.hasOwn(siblings, '$regex') ? ALWAYS : keyPath.refuse('$options needs a $regex beside it');
    case '$mod':
      return subject.orElement(withRemainder(value, keyPath));
    case '$not':
      if (!isPattern(value) && !hasOperators(value)) keyPath.expected('operators or a RegExp', value);
      return not(condition(subject, value, keyPath));
    default:
      return keyPath.refuse(
        isOperator(key)
          ? `The operator ${key} is not supported`
          : `The name ${JSON.stringify(key)} stands among operators`,
      );
  }
}

/** Operators apply to the element itself, and a filter to one that is an object or an array. */
function element(value: unknown, keyPath: KeyPath): Expression {
  const isCondition = hasOperators(value) && !Object.keys(value).some((key) => CONNECTIVES.has(key));
  return isCondition
    ? condition(ELEMENT, value, keyPath)
    : all([filterAt(value, keyPath), any([ofType('array'), IS_DOCUMENT])]);
}

function allOf(subject: Subject, list: readonly unknown[], keyPath: KeyPath): Expression {
  const isElemMatch = (part: unknown) => hasOperators(part) && Object.keys(part).join() === '$elemMatch';
  if (list.some(hasOperators) && !list.every(isElemMatch)) keyPath.refuse('$all takes values, or only $elemMatch');
  return list.length === 0 ? NEVER : all(Array.from(list, (part, i) => condition(subject, part, keyPath.into(i))));
}

function among(subject: Subject, list: readonly unknown[], keyPath: KeyPath): Expression {
  keyPath.count(list.length);
  const found = Array.from(list, (value) => scalarsOf(value, keyPath));
  const others = found.flatMap((scalars, i) => {
    if (scalars) return [];
    const [value, here] = [list[i], keyPath.into(i)];
    if (hasOperators(value)) here.refuse('An operator cannot stand in a list of values');
    return isPattern(value) ? matching(value, '', here) : equalTo(value, here);
  });
  const scalars = found.flatMap((each) => each ?? []);
  const test = subject.orElement(any([oneOf(scalars), ...others]));
  return scalars.includes(null) ? any([test, subject.isMissing()]) : test;
}
