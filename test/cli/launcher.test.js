import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, node, ROOT } from '../support/processes.js';

test('a patch of the command takes effect, though its length is the same', async () => {
  const copy = folder();
  const names = readdirSync(join(ROOT, 'dist')).filter((name) => /^(cli|command)[.-]/.test(name));
  for (const name of names) cpSync(join(ROOT, 'dist', name), join(copy, name));
  const script = join(copy, 'command.script');
  writeFileSync(script, readFileSync(script, 'utf8').replaceAll('A query is missing', 'A QUERY IS MISSING'));
  expect((await node([join(copy, 'cli.cjs')])).stderr).toContain('A QUERY IS MISSING');
});
