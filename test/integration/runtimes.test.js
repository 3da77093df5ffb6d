// The packed tarball in other runtimes and tools, which test/runtimes installs.

import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, test, vi } from 'vitest';
import { ROOT, start } from '../support/processes.js';
import { post } from '../support/servers.js';
import { pack, project, succeed } from '../support/tarball.js';

/** Of `values`. In the full library any call may have `where`, `group` or `output`, so no part can be left out. */
const MAX_GZIPPED_BYTES = { web: 112_000, core: 48_000 };
const USERS = '[{"id":1,"pw":"x"},{"id":2}]';

const tool = (name) => join(ROOT, 'test/runtimes/node_modules/.bin', name);

async function install(files) {
  const cwd = await project(await pack(), files);
  cpSync(join(ROOT, 'node_modules/hono'), join(cwd, 'node_modules/hono'), { recursive: true });
  cpSync(join(ROOT, 'test/runtimes/worker.js'), join(cwd, 'worker.mjs'));
  return cwd;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Each starts the worker on a port. */
const SERVERS = {
  async workerd(cwd, port) {
    // As wrangler does.
    const bundling = {
      conditions: ['workerd', 'worker', 'browser'],
      loader: { '.wasm': 'copy' },
      assetNames: '[name]',
    };
    await build({
      absWorkingDir: cwd,
      entryPoints: ['worker.mjs'],
      bundle: true,
      format: 'esm',
      outdir: 'out',
      ...bundling,
    });
    const modules =
      '(name = "worker.js", esModule = embed "out/worker.js"), (name = "kernel.wasm", wasm = embed "out/kernel.wasm")';
    writeFileSync(
      join(cwd, 'config.capnp'),
      `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [(name = "main", worker = (modules = [${modules}], compatibilityDate = "2025-01-01"))],
        sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")]);`,
    );
    return start(tool('workerd'), ['serve', 'config.capnp'], { cwd });
  },
  bun: (cwd, port) => {
    const code = `import app from './worker.mjs'; Bun.serve({ hostname: '127.0.0.1', port: ${port}, fetch: app.fetch });`;
    return start(tool('bun'), ['-e', code], { cwd, env: { ...process.env, DO_NOT_TRACK: '1' } });
  },
  deno: (cwd, port) => {
    const flags = ['--host', '127.0.0.1', '--port', port, '--node-modules-dir=manual'];
    return start(tool('deno'), ['serve', ...flags, 'worker.mjs'], {
      cwd,
      env: { ...process.env, DENO_NO_UPDATE_CHECK: '1' },
    });
  },
};

test.each(Object.keys(SERVERS))('%s serves through /web, /fetch and /hono', async (name) => {
  const port = await freePort();
  const server = await SERVERS[name](await install(), port);
  let log = '';
  server.stderr.on('data', (text) => {
    log += text;
  });
  const ask = (path, ...rest) => post(`http://127.0.0.1:${port}/${path}`, ...rest);
  await vi.waitFor(() => ask('web', USERS).catch(() => expect.unreachable(log)), { timeout: 20_000 });
  const answers = await Promise.all(['web', 'values', 'fetch', 'hono'].map((path) => ask(path, USERS)));
  expect(
    answers.map(({ text }) => text),
    log,
  ).toEqual([
    '[{"id":1,"pw":"*"},{"id":2}]',
    '[{"id":2}]',
    '{"ids":[{"id":1},{"id":2}]}',
    '[{"value":{"id":1}},{"value":{"id":2}}]',
  ]);
  for (const path of ['fetch', 'hono']) expect((await ask(path, '[1,')).status).toBe(400);
  expect((await ask('fetch', gzipSync(USERS), { 'content-encoding': 'gzip' })).text).toBe(answers[2].text);
  for (const [sent, seen] of [
    [USERS, '[{"id":1},{"id":2}]'],
    ['No JSON.', 'No JSON.'],
  ]) {
    expect((await ask('peek', sent, { 'content-type': 'text/plain' })).text).toBe(seen);
  }
  if (name === 'bun') expect((await ask('address', '', { range: 'bytes=0-1' })).text).toBe('"127.0.0.1"');
});

test.each([
  ['bun', ['take.mjs']],
  ['deno', ['run', '--allow-env', '--node-modules-dir=manual', 'take.mjs']],
])('take gives its matches in a pipeline of %s', async (name, args) => {
  const cwd = await install({
    'take.mjs': `import { PassThrough, Readable, Writable } from 'node:stream';
      import { pipeline } from 'node:stream/promises';
      import { select } from 'json-sluice';
      async function* lines() { for (let i = 0; i < 500; i++) yield '1\\n'; }
      for (const sources of [[lines()], [Readable.from(lines())], [Readable.from(lines()), new PassThrough()]]) {
        let count = 0;
        const sink = new Writable({ objectMode: true, write: (_, __, done) => setTimeout(() => done(void count++), 1) });
        await pipeline(...sources, select('$', { input: 'ndjson', take: 5 }), sink);
        console.log(String(count));
      }`,
  });
  expect(await succeed(cwd, tool(name), ...args)).toBe('5\n5\n5\n');
});

test('the Web entry inflates where getBuiltinModule throws, as on the Edge runtime of Next.js', async () => {
  const cwd = await install({
    'edge.mjs': `import { gzipSync } from 'node:zlib';
      import sluice from 'json-sluice/fetch';
      const request = new Request('http://a/', { method: 'POST', body: gzipSync('{"a":1}'), headers: { 'content-encoding': 'gzip' } });
      process.getBuiltinModule = () => { throw new Error('A Node.js API is used.'); };
      console.log(await (await sluice({ request: { drop: '$.a' } }, async (r) => Response.json(await r.json()))(request)).text());`,
  });
  expect(await succeed(cwd, process.execPath, 'edge.mjs')).toBe('{}\n');
});

test.each([
  ['bun', ['files.mjs']],
  ['deno', ['run', '--allow-read', '--allow-sys', '--allow-env', '--node-modules-dir=manual', 'files.mjs']],
])('%s reads files and Node streams', async (name, args) => {
  const cwd = await install({
    log: '{"n":1}\n'.repeat(4_000_000),
    'files.mjs': `import { select } from 'json-sluice';
      import { files } from 'json-sluice/files';
      for await (const { value } of select('$[0]').end('[7]')) console.log(String(value));
      console.log(String(await files('log', { threads: 2 }).count('$.n')));`,
  });
  expect(await succeed(cwd, tool(name), ...args)).toBe('7\n4000000\n');
});

test("Jest's CommonJS tests load it", async () => {
  const cwd = await install({
    'a.test.js': `const { selectSync, values } = require('json-sluice');
      test('it works', async () => {
        expect(selectSync(Buffer.from('[{"a":7}]'), '$[*]', { where: { a: { $in: [7] } } })).toEqual([{ value: { a: 7 } }]);
        expect(selectSync(await new Blob(['1']).arrayBuffer(), '$')).toEqual([{ value: 1 }]);
        expect(await require('json-sluice/files').files('package.json').count('$')).toBe(1);
        expect(require('json-sluice/express')({ response: { drop: '$.a' } })).toEqual(expect.any(Function));
        await expect(values('[', '$')[Symbol.asyncIterator]().next()).rejects.toThrow('ends inside');
      });`,
  });
  expect(JSON.parse(await succeed(cwd, tool('jest'), '--json'))).toMatchObject({ numPassedTests: 1, success: true });
});

test('a bundle for browsers has only what it uses, and one for Node runs alone', async () => {
  const cwd = await install({ log: '1\n'.repeat(8_000_000) });
  const bundle = async (contents, platform = 'browser') => {
    const outfile = join(cwd, 'out/bundle.mjs');
    await build({ stdin: { contents, resolveDir: cwd }, bundle: true, minify: true, format: 'esm', platform, outfile });
    return readFileSync(outfile, 'utf8');
  };
  for (const [entry, most] of Object.entries(MAX_GZIPPED_BYTES)) {
    const { length } = gzipSync(await bundle(`export { values } from 'json-sluice/${entry}';`));
    console.log(`values from json-sluice/${entry}: ${length} bytes, minified and gzipped`);
    expect(length).toBeLessThan(most);
  }
  const text = await bundle("export { values } from 'json-sluice/web';");
  expect(
    [text, await bundle("export { jpath } from 'json-sluice';")].map((each) => each.includes('IsNumeric')),
  ).toEqual([false, true]);

  await bundle(
    "import { files } from 'json-sluice/files'; console.log(await files('log', { threads: 2 }).count('$'));",
    'node',
  );
  expect(await succeed(cwd, process.execPath, 'out/bundle.mjs')).toBe('8000000\n');
});
