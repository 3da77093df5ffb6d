// The package as users get it. This needs the npm registry and git.

import { cpSync } from 'node:fs';
import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { folder, node, ROOT } from '../support/processes.js';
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
    for (const entry of ['web', 'tokens', 'fastify', 'express', 'files', 'fetch', 'hono']) await import('json-sluice/' + entry);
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

test('publint and attw find nothing', async () => {
  const tarball = await pack();
  expect(await succeed(ROOT, 'npx', 'publint', '--strict', tarball)).toContain('All good');
  expect(await succeed(ROOT, 'npx', 'attw', tarball)).toContain('json-sluice/express');
});
