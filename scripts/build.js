// Builds dist/: the kernel, the ES modules, and from those what some runtimes need instead.

import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { transform } from 'esbuild';
import { writeDeclarations } from './declarations.js';
import { compileKernel } from './kernel.js';
import { bundleForNode, bundlePrograms, stripComments, writeCommonJs, writeForWorkerd } from './targets.js';
import { writeWorkbench } from './workbench.js';

const DECLARATIONS = 'dist/declarations';

function compileTypeScript() {
  const manifest = createRequire(import.meta.url).resolve('typescript/package.json');
  const tsc = join(dirname(manifest), JSON.parse(readFileSync(manifest, 'utf8')).bin.tsc);
  execFileSync(process.execPath, [tsc, '--declarationDir', DECLARATIONS], { stdio: 'inherit' });
}

/** The encoder lies beside its decoder, in TypeScript that has yet to be compiled. */
async function writeBinary(kernel) {
  const { code } = await transform(readFileSync('lib/core/transducer/binary-text.ts', 'utf8'), { loader: 'ts' });
  const { toText } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  const source = `// Written by the build from lib/core/kernel.\nexport const BINARY: string = ${JSON.stringify(toText(kernel))};\n`;
  writeFileSync('lib/core/transducer/binary.generated.ts', source);
}

process.chdir(dirname(import.meta.dirname));
const kernel = await compileKernel();
await writeBinary(kernel);
rmSync('dist', { recursive: true, force: true });
compileTypeScript();
await writeWorkbench();
await stripComments();
await bundlePrograms();
await bundleForNode();
await writeCommonJs();
writeDeclarations(DECLARATIONS);
rmSync(DECLARATIONS, { recursive: true });
writeForWorkerd(kernel);
