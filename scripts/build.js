// Builds dist/: the kernel, the ES modules, and from those what some runtimes need instead.

import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { transform } from 'esbuild';
import { compileKernel } from './kernel.js';
import { bundleForNode, bundlePrograms, writeCommonJs, writeForWorkerd } from './targets.js';
import { writeWorkbench } from './workbench.js';

function compileTypeScript() {
  const manifest = createRequire(import.meta.url).resolve('typescript/package.json');
  const tsc = join(dirname(manifest), JSON.parse(readFileSync(manifest, 'utf8')).bin.tsc);
  execFileSync(process.execPath, [tsc], { stdio: 'inherit' });
}

/** The encoder lies beside its decoder, in TypeScript that has yet to be compiled. */
async function writeBinary(kernel) {
  const { code } = await transform(readFileSync('lib/transducer/binary-text.ts', 'utf8'), { loader: 'ts' });
  const { toText } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  const source = `// Written by the build from lib/kernel.\nexport const BINARY: string = ${JSON.stringify(toText(kernel))};\n`;
  writeFileSync('lib/transducer/binary.generated.ts', source);
}

process.chdir(dirname(import.meta.dirname));
const kernel = await compileKernel();
await writeBinary(kernel);
rmSync('dist', { recursive: true, force: true });
compileTypeScript();
await writeWorkbench();
await bundlePrograms();
await writeCommonJs();
await bundleForNode();
writeForWorkerd(kernel);
