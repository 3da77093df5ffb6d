// The package as users get it. This needs the npm registry and git.

import { cpSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { execute, folder, node, ROOT } from '../support/processes.js';

async function succeed(cwd, program, ...args) {
  const { status, stdout, stderr } = await execute(program, args, { cwd });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

async function pack() {
  const destination = folder();
  const listing = await succeed(ROOT, 'npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', destination);
  return join(destination, listing.trim().split('\n').at(-1));
}

/** A repository with the sources and nothing built. */
async function publishToGit() {
  const repository = folder();
  const isSource = (path) => !/^(node_modules|dist|\.git)$|\.generated\./.test(relative(ROOT, path));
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
  const cwd = folder({ 'package.json': '{}', 'input.json': '{"a":[1,2]}' });
  await succeed(cwd, 'npm', 'install', '--no-audit', '--no-fund', await publish());
  expect(await succeed(cwd, 'npx', '--no', 'json-sluice', '$.a[*]', 'input.json')).toBe('1\n2\n');
  const code = `
    for (const entry of ['web', 'tokens', 'fastify', 'express']) await import('json-sluice/' + entry);
    console.log((await import('json-sluice')).selectSync('[7]', '$[0]'));`;
  expect((await node(['--input-type=module', '-e', code], { cwd })).stdout).toBe('[ { value: 7 } ]\n');
});

test('publint and attw find nothing', async () => {
  const tarball = await pack();
  expect(await succeed(ROOT, 'npx', 'publint', '--strict', tarball)).toContain('All good');
  expect(await succeed(ROOT, 'npx', 'attw', '--profile', 'esm-only', tarball)).toContain('json-sluice/express');
});
