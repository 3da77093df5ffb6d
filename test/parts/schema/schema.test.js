import { createRequire } from 'node:module';
import { text } from 'node:stream/consumers';
import Ajv from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { files } from '../../../dist/files.js';
import { inferSchema, keep, schema, selectSync, violations } from '../../../dist/index.js';
import { chunkings, compact, documents, valueOfNode } from '../../support/documents.js';
import { saved, TINY } from '../../support/files.js';
import { COMMAND, node } from '../../support/processes.js';
import { cut, everySize, thrownBy } from '../../support/runs.js';
import { schemas } from '../../support/schemas.js';
import { suite } from '../../support/suites.js';

async function all(items) {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}
const summaryOf = async (source, compiled, options) =>
  (await all(violations(source, compiled, options))).map(({ keyword, path, line, column }) => [
    keyword,
    path,
    line,
    column,
  ]);

const testSuite = suite('json-schema-suite.json');
test.skipIf(!testSuite)('the JSON Schema Test Suite, in five drafts', async () => {
  for (const [draft, groups] of Object.entries(testSuite.drafts)) {
    for (const { name, schema: json, tests } of groups) {
      const compiled = schema(json, { draft, schemas: testSuite.remotes });
      for (const [input, isValid] of tests) {
        for (const size of [3, 65536])
          expect((await summaryOf(cut(input, [size]), compiled)).length === 0, name).toBe(isValid);
      }
    }
  }
});

test('it agrees with Ajv, and its violations do not depend on the chunks', async () => {
  const ajv = new Ajv({ strict: false, ownProperties: true });
  const inputs = fc.array(documents({ uniqueNames: true }), { minLength: 8, maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(schemas, inputs, chunkings, async (json, each, sizes) => {
      const [compiled, validate] = [schema(json), ajv.compile(json)];
      // Ajv's comparison tells 0 from -0 inside containers.
      for (const { root, bytes } of each.filter(({ root }) => !compact(root).includes('-0'))) {
        const found = await summaryOf(bytes, compiled);
        expect(found.length === 0).toBe(validate(valueOfNode(root)));
        expect(await summaryOf(cut(bytes, sizes), compiled)).toEqual(found);
      }
    }),
  );
});

test('any input satisfies the schema that is inferred from it, and keep passes all of it', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(documents(), { minLength: 1, maxLength: 3 }), chunkings, async (records, sizes) => {
      const input = records.map(({ root }) => `${compact(root)}\n`).join('');
      const compiled = schema(await inferSchema(cut(input, sizes), { input: 'ndjson' }));
      expect(await summaryOf(input, compiled, { input: 'ndjson' })).toEqual([]);
      const stream = keep(compiled, { input: 'ndjson' });
      for (const chunk of cut(input, sizes)) stream.write(chunk);
      expect(await text(stream.end())).toBe(input);
    }),
  );
});

test('matches stop where no branch can pass any more, and the furthest branch gives the reason', async () => {
  const branch = (type) => ({ properties: { items: { items: { type } } } });
  const compiled = schema({ anyOf: [branch('string'), branch('integer')] });
  const input = '{"items":[1,2,\n null,4]}';
  const error = thrownBy(() => selectSync(input, '$.items[*]', { schema: compiled, validate: 'matches' }));
  expect(error.matches).toEqual([{ value: 1 }, { value: 2 }]);
  expect(error.message).toMatch(/anyOf.*\$\['items'\]\[2\] must be of the type integer/);
  for (const sizes of everySize(input))
    expect(await summaryOf(cut(input, sizes), compiled)).toEqual([['anyOf', [], 1, 1]]);
});

test('nested oneOf with recursion takes no exponential time', async () => {
  const branch = (minItems) => ({ type: 'array', minItems, items: { $ref: '#' } });
  const compiled = schema({ oneOf: [branch(1), branch(2), branch(3), { type: 'null' }] });
  expect(await summaryOf(`${'['.repeat(500)}null${']'.repeat(500)}`, compiled)).toEqual([]);
});

test('the schema of GitHub’s webhooks passes an event, and refuses an empty object', async () => {
  const require = createRequire(import.meta.url);
  const compiled = schema(require('@octokit/webhooks-schemas'));
  const examples = require('@octokit/webhooks-examples').find(({ name }) => name === 'star').examples;
  expect(await summaryOf(JSON.stringify(examples.at(-1)), compiled)).toEqual([]);
  expect(await summaryOf('{}', compiled)).toEqual([['oneOf', [], 1, 1]]);
});

test.each([
  [{ maximum: 9007199254740992 }, '9007199254740993', false],
  [{ exclusiveMinimum: 0 }, '1e-999', true],
  [{ exclusiveMaximum: 1.2 }, '[1]', true],
  [{ items: { exclusiveMaximum: 1.2 } }, '[1,1.19]', true],
  [{ items: { exclusiveMinimum: 1 } }, '[1]', false],
  [{ type: 'integer' }, '1.00000000000000000001', false],
  [{ multipleOf: 3 }, '3e999999999', true],
  [{ format: 'date-time' }, '"1998-12-31T15:59:60.1-08:00"', true],
  [{ format: 'time' }, '"12:00:60Z"', false],
  [{ format: 'ipv6' }, '"::ffff:192.0.2.1"', true],
  [{ format: 'ipv6' }, '"1::2::3"', false],
  [{ format: 'email' }, '"a..b@example.org"', false],
  [{ format: 'duration' }, '"PT"', false],
  [{ items: { format: 'even' } }, '["ab","abc"]', false],
])('%j on %s', async (json, input, isValid) => {
  const formats = { even: (value) => selectSync(`[${value.length}]`, '$[0]')[0].value % 2 === 0 };
  expect((await summaryOf(input, schema(json, { formats }))).length === 0).toBe(isValid);
});

test('what has to be held is bounded', async () => {
  const [input, limits] = [JSON.stringify(Array.from({ length: 5000 }, (_, i) => i)), { maxHeldBytes: 10_000 }];
  await expect(summaryOf(input, schema({ uniqueItems: true }), { limits })).rejects.toMatchObject({
    limit: 'maxHeldBytes',
  });
  expect(await summaryOf(input, schema({ not: { const: [0, 1] } }), { limits })).toEqual([]);
});

test.each([
  [{ properties: { a: { properties: { id: {} } } } }, '{"a":[{"secret":1}]}'],
  [{ allOf: [{ properties: { a: { type: 'string' } } }, { properties: { a: {} } }] }, '{"a":{"secret":1}}'],
  [{ properties: { a: { type: 'integer' } } }, '{"a":1.5}'],
])('keep(%j) refuses %s', async (json, input) => {
  await expect(text(keep(schema(json)).end(input))).rejects.toMatchObject({ code: 'SCHEMA_VIOLATION', path: ['a'] });
});

test('neither threads nor an index let a record go unchecked', async () => {
  const lines = Array.from({ length: 3000 }, (_, n) => `{"n":${n},"ms":${n === 2500 ? '"slow"' : 1}}\n`);
  const log = files(saved(lines.join('')), { ...TINY, threads: 2 });
  await log.index();
  const options = { input: 'ndjson', where: '@.n == 7', schema: schema({ properties: { ms: { type: 'number' } } }) };
  await expect(log.count('$', options)).rejects.toMatchObject({ code: 'SCHEMA_VIOLATION', line: 2501, column: 16 });
  expect(await log.count('$', { ...options, where: undefined, onInvalid() {} })).toBe(2999);
});

test('--check names the place, and says how to go past its limit', async () => {
  const [rules, log] = [saved('{"type":"string"}'), saved('1\n'.repeat(1200))];
  const { status, stdout, stderr } = await node([COMMAND, '--check', rules, log]);
  expect([status, stdout.split('\n').length, stdout.split('\n')[1]]).toEqual([
    1,
    1001,
    `${log}:2:1: $ must be of the type string`,
  ]);
  const advice = /add (.*)\.$/m.exec(stderr)[1].split(' ');
  expect((await node([COMMAND, '--check', rules, ...advice, log])).stdout.split('\n').length).toBe(1201);
});

test('--check fails for a line that it has had to skip', async () => {
  const outcome = await node([COMMAND, '--check', saved('true'), '--skip-invalid'], { input: '1\n{\n2\n' });
  expect(outcome).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('Skipped') });
});
