import { join } from 'node:path';
import { expect } from 'vitest';
import { execute, folder, ROOT } from './processes.js';

export async function succeed(cwd, program, ...args) {
  const { status, stdout, stderr } = await execute(program, args, { cwd });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

export async function pack() {
  const destination = folder();
  const listing = await succeed(ROOT, 'npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', destination);
  return join(destination, listing.trim().split('\n').at(-1));
}

/** A project with these files, in which `source` is installed. */
export async function project(source, files) {
  const cwd = folder({ 'package.json': '{}', ...files });
  await succeed(cwd, 'npm', 'install', '--no-audit', '--no-fund', source);
  return cwd;
}
