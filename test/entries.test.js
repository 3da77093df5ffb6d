// The built entry points, as a program meets them.

import { expect, test } from 'vitest';
import { node } from './support/processes.js';

const evaluate = async (code, ...flags) => (await node([...flags, '--input-type=commonjs', '-e', code])).stdout;

test('each exports what is public and no more, also to require()', async () => {
  const names = async (entry) =>
    (await evaluate(`import('json-sluice${entry}').then((m) => console.log(Object.keys(m).join(' ')))`)).trim();
  const main =
    'InputError LimitError QueryError SluiceError batches compile drop edit extract follow hub inferSchema jpath keep matches normalizedPath outline partials schema select selectSync values violations xpath';
  expect(await names('/core')).toBe(
    main.replace(/ (edit|hub|inferSchema|schema|violations|jpath|outline|partials|xpath)/g, ''),
  );
  expect(await Promise.all(['', '/web', '/tokens', '/fastify', '/express', '/fetch', '/hono'].map(names))).toEqual([
    main,
    main,
    expect.stringContaining('selectTokens'),
    'default module.exports sluice',
    'default module.exports sluice',
    'default sluice',
    'default sluice',
  ]);
  expect(
    await evaluate(
      "console.log(require('json-sluice').selectSync('[1]', '$[0]'), typeof require('json-sluice/express'))",
    ),
  ).toBe('[ { value: 1 } ] function\n');
});

test('Node has one copy for import and require, and CommonJS has the same names', async () => {
  expect(
    await evaluate("import('json-sluice').then((m) => console.log(m.select === require('json-sluice').select))"),
  ).toBe('true\n');
  const code = `for (const entry of ['', '/web', '/core', '/files', '/fetch', '/hono', '/fastify', '/express']) {
    const exported = require('json-sluice' + entry);
    console.log(typeof exported, Object.keys(exported).filter((name) => name !== '__esModule').sort());
  }`;
  expect(await evaluate(code, '--no-experimental-require-module')).toBe(await evaluate(code));
});

test('without WebAssembly the error says so, and the token engine still works', async () => {
  const code = `
    try { require('json-sluice').select('$'); } catch (error) { console.log(error.code, error.message); }
    require('json-sluice/tokens').selectTokens('$').on('data', console.log).end({ name: 'nullValue' });`;
  expect(await evaluate(code, '--jitless')).toMatch(
    /^WEBASSEMBLY_UNAVAILABLE .*json-sluice\/tokens.*\n\{ name: 'nullValue' \}\n$/,
  );
});

test('the types say what a match holds', async () => {
  const flags = ['--ignoreConfig', '--noEmit', '--strict', '--module', 'nodenext', '--types', 'node'];
  const outcome = await node(['node_modules/typescript/bin/tsc', ...flags, 'test/types.ts']);
  expect(outcome).toEqual({ status: 0, stdout: '', stderr: '' });
});

test('an endless feed and a huge match run in a heap of 32 MB', async () => {
  const code = `
    const { select, extract } = require('json-sluice');
    const { pipeline } = require('node:stream/promises');
    const count = async (items) => { let n = 0; for await (const item of items) n += item.length ?? 1; console.log(n); };
    function* repeat(first, text, last) {
      const chunk = Buffer.from(text.repeat(1000));
      yield first;
      for (let i = 0; i < 1000; i++) yield chunk;
      yield last;
    }
    pipeline(repeat('', '{"a":{"b":"${'x'.repeat(100)}"}}\\n', ''), select('$..b', { input: 'ndjson', paths: true }), count)
      .then(() => pipeline(repeat('["', '${'x'.repeat(500)}', '"]'), extract('$[0]'), count))
      .then(() => console.log(process.memoryUsage.rss() < 250e6));`;
  expect(await evaluate(code, '--max-old-space-size=32')).toBe('1000000\n500000003\ntrue\n');
});
