import { expect, test } from 'vitest';
import { fieldsOf } from '../../lib/cli/fields.js';

const read = (text) =>
  fieldsOf('--field', [text], { given: 1 }).fields.map(
    ({ name, text: value, isDotted }) => `${name} is the ${isDotted ? 'path' : 'expression'} ${value}`,
  );

test.each([
  ['a, b.c', ['a is the path a', 'b.c is the path b.c']],
  ['a,x=b', ['a is the path a', 'x is the path b']],
  ["x = concat(@.a, ','), y=@['a,b']", ["x is the expression concat(@.a, ',')", "y is the expression @['a,b']"]],
  ['big=@.n >= 2', ['big is the expression @.n >= 2']],
  ['@.a == 1', ['@.a == 1 is the expression @.a == 1']],
  ['f=file(),g=$given', ['f is the expression file()', 'g is the expression $given']],
  ['@timestamp,_id.$oid', ['@timestamp is the path @timestamp', '_id.$oid is the path _id.$oid']],
  [
    "user-agent,time(ms),user's",
    ['user-agent is the path user-agent', 'time(ms) is the path time(ms)', "user's is the path user's"],
  ],
])('%s', (text, fields) => {
  expect(read(text)).toEqual(fields);
});

test.each([
  ['a,,b', /an empty item/],
  ['a,a=b', /the name "a" twice/],
  ['tags[0]', /is a query/],
])('%s is refused', (text, message) => {
  expect(() => read(text)).toThrow(message);
});
