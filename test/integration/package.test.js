// The package as users get it. This needs the npm registry and git.

import { cpSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { execute, folder, node, ROOT } from '../support/processes.js';
import { pack, project, succeed } from '../support/tarball.js';

/** A repository with the sources and nothing built. */
async function publishToGit() {
  const repository = folder();
  const isSource = (path) => !/^(dist|\.git)$|node_modules$|\.generated\./.test(relative(ROOT, path));
  cpSync(ROOT, repository, { recursive: true, filter: isSource });
  await succeed(repository, 'git', 'init');
  await succeed(repository, 'git', 'add', '.');
  await succeed(
    repository,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    'commit',
    '-m',
    'Test',
  );
  return `git+${pathToFileURL(repository)}`;
}

test.each([
  ['a tarball', pack],
  ['a git URL', publishToGit],
])('installed from %s, the library and the command work', async (_source, publish) => {
  const cwd = await project(await publish(), { 'input.json': '{"a":[1,2]}' });
  expect(await succeed(cwd, 'npx', '--no', 'json-sluice', '$.a[*]', 'input.json')).toBe('1\n2\n');
  const code = `
    for (const entry of ['web', 'core', 'tokens', 'fastify', 'express', 'files', 'fetch', 'hono']) await import('json-sluice/' + entry);
    console.log((await import('json-sluice')).selectSync('[7]', '$[0]'));`;
  expect((await node(['--input-type=module', '-e', code], { cwd })).stdout).toBe('[ { value: 7 } ]\n');
});

test('threads start from the installed package, for import, for CommonJS and for the command', async () => {
  const cwd = await project(await pack(), {
    log: '{"n":1}\n'.repeat(4_000_000),
    'spy.cjs': "process.once('worker', (worker) => worker.once('message', () => console.error('started')));",
  });
  const code = "require('json-sluice/files').files('log', { threads: 2 }).count('$.n').then(console.log)";
  for (const args of [
    ['-e', code],
    ['--no-experimental-require-module', '-e', code],
    ['node_modules/.bin/json-sluice', '--threads', '2', '--count', '$.n', 'log'],
  ]) {
    expect(await node(['-r', './spy.cjs', ...args], { cwd })).toEqual({
      status: 0,
      stdout: '4000000\n',
      stderr: 'started\n',
    });
  }
});

test.each(['5.4.5', 'own'])(
  'TypeScript %s reads the types, with .mts beside .cts and without the DOM',
  async (version) => {
    const route = "app.get('/', { config: { sluice: { response: { drop: '$.a' } } } }, (request) => request.matches);";
    const cwd = await project(await pack(), {
      'a.mts': `import fastify from 'fastify';
      import { compile, matches, select } from 'json-sluice';
      import { values } from 'json-sluice/core';
      import sluice from 'json-sluice/fastify';
      import { files } from 'json-sluice/files';
      const app = fastify().register(sluice);
      ${route}
      for await (const { path } of matches('', compile('$'), { paths: true })) path.length satisfies number;
      for await (const { start } of files('a').matches('$', { offsets: true })) start satisfies number;
      for await (const { value } of select<{ a: string }>({ a: '$.a' })) value satisfies string;
      // @ts-expect-error
      matches('', '$', { paths: true, wehre: '@' });
      values('', '$');`,
      'b.cts': `import fastify = require('fastify');
      import middleware = require('json-sluice/express');
      import sluice, { type RouteOptions } from 'json-sluice/fastify';
      const app = fastify().register(sluice);
      ${route}
      middleware({} satisfies RouteOptions);`,
    });
    for (const name of ['fastify', '@types'])
      symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name));
    const tsc =
      version === 'own'
        ? [join(ROOT, 'node_modules/.bin/tsc')]
        : ['npx', '--yes', '-p', `typescript@${version}`, 'tsc'];
    const flags = '--noEmit --strict --target es2022 --module nodenext --lib es2022 --types node a.mts b.cts'.split(
      ' ',
    );
    const { stdout } = await execute(tsc[0], [...tsc.slice(1), ...flags], { cwd });
    // Other packages' declarations need a newer TypeScript than ours do.
    expect(stdout.split('\n').filter((line) => /^([ab]\.[mc]ts|node_modules\/json-sluice|error)/.test(line))).toEqual(
      [],
    );
  },
);

test('publint and attw find nothing', async () => {
  const tarball = await pack();
  expect(await succeed(ROOT, 'npx', 'publint', '--strict', tarball)).toContain('All good');
  expect(await succeed(ROOT, 'npx', 'attw', tarball)).toContain('json-sluice/express');
});
