// Compiles lib/kernel to WebAssembly.

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import asc from 'assemblyscript/asc';

const FLAGS = '--enable simd -O3 --converge --noAssert --runtime stub --use abort= --importMemory --noExportMemory';

export async function compileKernel() {
  let binary;
  const { error, stderr } = await asc.main(['lib/kernel/index.ts', '--outFile', 'kernel.wasm', ...FLAGS.split(' ')], {
    readFile(name, base) {
      try {
        // Enums become constants, and the one annotation that TypeScript tools cannot parse becomes a decorator.
        return readFileSync(resolve(base, name), 'utf8')
          .replace(/^export enum/gm, 'export const enum')
          .replace(/^\/\/ @inline$/gm, '@inline');
      } catch {
        return null; // The compiler probes for files, and reports those that it misses.
      }
    },
    writeFile(_name, contents) {
      binary = contents;
    },
  });
  process.stderr.write(stderr.toString());
  if (error) throw error;
  return binary;
}
