#!/usr/bin/env node
// The build copies this file to dist/cli.cjs. Parsing the command takes longer than a small job does, so the build also
// saves V8's bytecode for it. V8 checks only the length of the source, so the file's name has the source's checksum. A
// source that has been patched, or another version of V8, finds no such file and is parsed as usual.

const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');
const { crc32 } = require('node:zlib');

const filename = join(__dirname, 'command.script');
const source = readFileSync(filename);
const bytecode = join(__dirname, `command-${crc32?.(source)}-${process.versions.v8}-${process.arch}.cache`);
const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;

// The file is one function, which runs the command.
new Script(source.toString(), { filename, cachedData }).runInThisContext()(require, filename);
