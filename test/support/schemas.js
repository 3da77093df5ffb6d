// Random schemas, over the names and scalars of documents.js.

import fc from 'fast-check';

const name = fc.constantFrom('a', 'b', 'c', 'é');
const count = fc.nat(3);
const type = fc.constantFrom('object', 'array', 'string', 'number', 'integer', 'boolean', 'null');
const value = fc.constantFrom(0, 1, 1.5, 'a', 'b', 'é', null, true, [], {}, [1], { a: 1 });
const one = (keyword, arbitrary) => arbitrary.map((each) => ({ [keyword]: each }));

const assertion = fc.oneof(
  one('type', type),
  one('type', fc.uniqueArray(type, { minLength: 2, maxLength: 5 })),
  one('enum', fc.uniqueArray(value, { minLength: 1, maxLength: 5 })),
  one('const', value),
  one('required', fc.uniqueArray(name, { maxLength: 2 })),
  one('pattern', fc.constantFrom('^a', 'é', '^(?!b)', '^.$')),
  one('uniqueItems', fc.constant(true)),
  one('dependentRequired', fc.constant({ a: ['b'] })),
  ...'minLength maxLength minItems maxItems minProperties maxProperties minimum maximum exclusiveMinimum exclusiveMaximum'
    .split(' ')
    .map((keyword) => one(keyword, count)),
);

function schemaOf(depth, isInside) {
  if (depth === 0)
    return fc.oneof({ arbitrary: assertion, weight: 6 }, fc.boolean(), fc.constant(isInside ? { $ref: '#' } : {}));
  const [same, child] = [schemaOf(depth - 1, isInside), schemaOf(depth - 1, true)];
  const some = (each) => fc.array(each, { minLength: 1, maxLength: 3 });
  const keyword = fc.oneof(
    assertion,
    one('properties', fc.dictionary(name, child, { maxKeys: 3 })),
    one('patternProperties', fc.dictionary(fc.constantFrom('^a', '[bc]'), child, { maxKeys: 1 })),
    one('prefixItems', some(child)),
    one('dependentSchemas', fc.dictionary(name, same, { maxKeys: 1 })),
    // biome-ignore lint/suspicious/noThenProperty: it is the keyword's name
    fc.record({ if: same, then: same, else: same }),
    one('not', same),
    ...['additionalProperties', 'items', 'items', 'propertyNames'].map((each) => one(each, child)),
    ...['allOf', 'anyOf', 'oneOf'].map((each) => one(each, some(same))),
  );
  return some(keyword).map((all) => Object.assign({}, ...all));
}

export const schemas = schemaOf(3, false).map((json) => JSON.parse(JSON.stringify(json)));
