import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import * as core from '../../../dist/core.js';
import { files } from '../../../dist/files.js';
import { batches, schema, select, selectSync, values } from '../../../dist/index.js';
import { saved } from '../../support/files.js';
import { cut, piped } from '../../support/runs.js';

const INPUT = '[{"id":1},\n {"id":"SECRET"},{"id":3},{"id":4}]';
const SCHEMAS = {
  Zod: z.object({ id: z.number() }),
  'Zod, asynchronous': z.object({ id: z.number().refine(async () => true) }),
  Valibot: v.object({ id: v.number() }),
  ArkType: type({ id: 'number' }),
  'JSON Schema': schema({ properties: { id: { type: 'number' } } }),
};

async function all(items) {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}
const valuesOf = (matches) => matches.map(({ value }) => value);

const WAYS = {
  values: (options) => all(values(cut(INPUT, [3]), '$[*]', options)),
  batches: async (options) => (await all(batches(INPUT, '$[*]', { ...options, size: 2 }))).flat(),
  'a Node stream': async (options) => valuesOf((await piped(select('$[*]', options), cut(INPUT, [7]))).items),
  'the core': async (options) =>
    valuesOf(await all(new Blob([INPUT]).stream().pipeThrough(core.select('$[*]', options)))),
  files: (options) => all(files(saved(INPUT)).values('$[*]', { ...options, input: 'json' })),
};

describe.each(Object.entries(SCHEMAS))('%s', (_name, each) => {
  test.each(Object.entries(WAYS))('%s skips a value that fails, which does not count for take', async (_way, read) => {
    const errors = [];
    expect(await read({ each, take: 2, onInvalid: (error) => errors.push(error) })).toEqual([{ id: 1 }, { id: 3 }]);
    expect(errors).toMatchObject([{ code: 'SCHEMA_VIOLATION', path: [1], line: 2, column: 2, issues: { length: 1 } }]);
    expect(errors[0].message).toMatch(/^\$\[1\]\['id'\] does not satisfy the schema, at line 2/);
  });

  test('without onInvalid, the values before the error come out', async () => {
    const { items, error } = await piped(select('$[*]', { each }), [INPUT]);
    expect([items, error.code]).toEqual([[{ value: { id: 1 } }], 'SCHEMA_VIOLATION']);
  });
});

test('its output takes the place of the value, and selectSync cannot wait for it', () => {
  const each = z.string().transform((text) => text.length);
  expect(selectSync('["abc"]', '$[*]', { each, paths: true })).toEqual([{ value: 3, path: [0] }]);
  expect(() => selectSync(INPUT, '$[*]', { each: SCHEMAS['Zod, asynchronous'] })).toThrow('asynchronous');
});

test('count refuses it, since it would count the values that fail', async () => {
  await expect(async () => files(saved(INPUT)).count('$[*]', { each: SCHEMAS.Zod })).rejects.toThrow('builds none');
});
