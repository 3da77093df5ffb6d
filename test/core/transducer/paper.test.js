// The examples and rules of Kostičová, "Low-Latency Streaming Evaluation of JSONPath Queries".

import { parser } from 'stream-json/parser.js';
import { streamValues } from 'stream-json/streamers/stream-values.js';
import { expect, test } from 'vitest';
import { FULL } from '../../../lib/api/preset.js';
import { compileQuery } from '../../../lib/core/query.js';
import { ROOT, Transducer } from '../../../lib/core/transducer/paper.js';
import { selectTokens } from '../../../lib/tokens.js';
import { piped, selected } from '../../support/runs.js';

const END = Symbol('end');

/** Each event's state afterwards, in capitals if the event is output. */
function trace(query, events) {
  const transducer = new Transducer(compileQuery(FULL, query, {}).plan('list').machine);
  return events.map((event) => {
    const isOutput = event === END ? transducer.end() : transducer.begin(event);
    return isOutput ? transducer.state.toUpperCase() : transducer.state;
  });
}

async function viaTokens(text, query, options) {
  const tokens = await parser.asStream().end(text).toArray();
  const { items, error } = await piped(selectTokens(query, options), tokens);
  return { values: (await piped(streamValues.asStream(), items)).items.map(({ value }) => value), error };
}

test('example 1: the streets of the first person, on both engines', async () => {
  const people = JSON.stringify([
    { name: 'A', age: 1, addresses: [{ street: 'First', city: 'X' }, { street: 'Second' }] },
    { name: 'B', addresses: [{ street: 'Third' }] },
  ]);
  const query = '$[0].addresses..street';
  expect(selected(people, query).values).toEqual(['First', 'Second']);
  expect((await viaTokens(people, query)).values).toEqual(['First', 'Second']);
});

test('section 4.2: a match is output from its begin to its end, and nothing else is', () => {
  expect(trace('$.a', [ROOT, 'b', END, 'a', 'c', END, END, END])).toEqual([
    ...['evaluate', 'evaluate', 'evaluate'],
    ...['GENERATE', 'GENERATE', 'GENERATE', 'EVALUATE'],
    'evaluate',
  ]);
});

test('section 3.2: a match inside a match is the error state', async () => {
  expect(trace('$..a', [ROOT, 'a', 'a']).at(-1)).toBe('ERROR');
  const text = '[{"a":1},{"a":{"a":2}}]';
  expect(selected(text, '$..a')).toMatchObject({ values: [1], error: { code: 'NESTED_MATCH', offset: 19 } });
  const tokens = await parser.asStream().end(text).toArray();
  expect((await piped(selectTokens('$..a'), tokens)).error.code).toBe('NESTED_MATCH');
});

test.each([
  ['TRUNCATED_INPUT', [{ name: 'startArray' }], {}],
  ['INVALID_JSON', [{ name: 'endArray' }], {}],
  ['LIMIT_EXCEEDED', [{ name: 'startArray' }, { name: 'startArray' }], { limits: { maxDepth: 1 } }],
])('the token engine reports %s', async (code, tokens, options) => {
  expect((await piped(selectTokens('$.a', options), tokens)).error).toMatchObject({
    code,
    message: expect.stringMatching(/token \d/),
  });
});

test('the token engine refuses what has to buffer', () => {
  expect(() => selectTokens('$[-1]')).toThrow(/locally-evaluable/);
  expect(() => selectTokens('$', { mode: 'exact' })).toThrow(TypeError);
});
