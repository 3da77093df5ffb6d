import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const ROOT = resolve(import.meta.dirname, '../..');
export const COMMAND = join(ROOT, 'dist/cli.cjs');

/** Starts a program, which is killed when the test ends. */
export function start(program, args, options) {
  const child = spawn(program, args, { cwd: ROOT, ...options });
  child.stdin.on('error', () => {});
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

export async function execute(program, args, { input, ...options } = {}) {
  const child = start(program, args, options);
  child.stdin.end(input);
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { status, stdout, stderr };
}

export const node = (args, options) => execute(process.execPath, args, options);

/** A folder with these files, which is removed when the test ends. */
export function folder(files = {}) {
  const path = mkdtempSync(join(tmpdir(), 'json-sluice-'));
  onTestFinished(() => rmSync(path, { recursive: true, force: true }));
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(path, name), contents);
  return path;
}
