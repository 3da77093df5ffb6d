// Compiles lib/core/kernel to WebAssembly.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';

const FLAGS = '--enable simd -O3 --converge --noAssert --runtime stub --use abort= --importMemory --noExportMemory';
const OTHER_INPUTS = ['lib/core/support/ascii.ts', 'scripts/kernel.js', 'node_modules/assemblyscript/package.json'];
const CACHE = 'node_modules/.cache/json-sluice';

/** The compiler takes most of a build's time, so its output is kept for as long as all that it reads is the same. */
export async function compileKernel() {
  const inputs = [...readdirSync('lib/core/kernel').map((name) => `lib/core/kernel/${name}`), ...OTHER_INPUTS];
  const hash = inputs.reduce((sum, path) => sum.update(readFileSync(path)), createHash('sha256')).digest('hex');
  const cached = `${CACHE}/${hash}.wasm`;
  if (existsSync(cached)) return readFileSync(cached);
  const binary = await compile();
  rmSync(CACHE, { recursive: true, force: true });
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(cached, binary);
  return binary;
}

async function compile() {
  const { default: asc } = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await asc.main(
    ['lib/core/kernel/index.ts', '--outFile', 'kernel.wasm', ...FLAGS.split(' ')],
    {
      readFile(name, base) {
        try {
          // TypeScript tools cannot parse the decorator. A field that is only declared with `!` would be checked for null at each use.
          return readFileSync(resolve(base, name), 'utf8')
            .replace(/^\/\/ @inline$/gm, '@inline')
            .replace(/!: (Gap|Stack|Frame);/g, ': $1 = changetype<$1>(0);');
        } catch {
          return null; // The compiler probes for files, and reports those that it misses.
        }
      },
      writeFile(_name, contents) {
        binary = contents;
      },
    },
  );
  process.stderr.write(stderr.toString());
  if (error) throw error;
  return binary;
}
