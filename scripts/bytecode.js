// Runs the command once, and saves the bytecode of the functions that it has needed. See launcher.cjs.

import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

const filename = resolve('dist/command.script');
const source = readFileSync(filename);
const script = new Script(source.toString());

process.on('exit', () =>
  writeFileSync(
    `dist/command-${crc32(source)}-${process.versions.v8}-${process.arch}.cache`,
    script.createCachedData(),
  ),
);
script.runInThisContext()(createRequire(filename), filename);
