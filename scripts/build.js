// Compiles the kernel to WebAssembly, embeds it in a module, and compiles the TypeScript.

import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import asc from 'assemblyscript/asc';

const root = dirname(import.meta.dirname);

async function compileKernel() {
  let binary;
  const options = ['--enable', 'simd', '-O3', '--converge', '--noAssert', '--runtime', 'stub', '--use', 'abort='];
  const { error, stderr } = await asc.main(
    [
      'lib/kernel/index.ts',
      '--baseDir',
      root,
      '--outFile',
      'kernel.wasm',
      '--importMemory',
      '--noExportMemory',
      ...options,
    ],
    {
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
    },
  );
  process.stderr.write(stderr.toString());
  if (error) throw error;
  return binary;
}

function compileTypeScript() {
  const manifest = createRequire(import.meta.url).resolve('typescript/package.json');
  const tsc = join(dirname(manifest), JSON.parse(readFileSync(manifest, 'utf8')).bin.tsc);
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  execFileSync(process.execPath, [tsc], { cwd: root, stdio: 'inherit' });
  chmodSync(join(root, 'dist/cli/main.js'), 0o755);
}

const base64 = Buffer.from(await compileKernel()).toString('base64');
writeFileSync(
  join(root, 'lib/transducer/binary.generated.ts'),
  `// Written by the build from lib/kernel.\nexport const BINARY: string = '${base64}';\n`,
);
compileTypeScript();
