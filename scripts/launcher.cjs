#!/usr/bin/env node
// The build copies this file to dist/cli.cjs. Parsing the command takes longer than a small job does, so the build also
// saves V8's bytecode for it. That is of use only to the same version of V8, and any other parses the source.

const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const filename = join(__dirname, 'command.script');
const bytecode = join(__dirname, `command-${process.versions.v8}-${process.arch}.cache`);
const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;

// The file is one function, which runs the command.
new Script(readFileSync(filename, 'utf8'), { filename, cachedData }).runInThisContext()(require, filename);
