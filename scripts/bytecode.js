// Runs the command once, and saves the bytecode of the functions that it has needed. See launcher.cjs.

import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { Script } from 'node:vm';

const filename = resolve('dist/command.script');
const script = new Script(readFileSync(filename, 'utf8'));

process.on('exit', () =>
  writeFileSync(`dist/command-${process.versions.v8}-${process.arch}.cache`, script.createCachedData()),
);
script.runInThisContext()(createRequire(filename), filename);
