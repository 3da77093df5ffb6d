// Builds dist/: the kernel, the ES modules, and from those what some runtimes need instead.

import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { compileKernel } from './kernel.js';
import { bundlePrograms, writeCommonJs, writeForWorkerd } from './targets.js';
import { writeWorkbench } from './workbench.js';

function compileTypeScript() {
  const manifest = createRequire(import.meta.url).resolve('typescript/package.json');
  const tsc = join(dirname(manifest), JSON.parse(readFileSync(manifest, 'utf8')).bin.tsc);
  execFileSync(process.execPath, [tsc], { stdio: 'inherit' });
}

process.chdir(dirname(import.meta.dirname));
const kernel = await compileKernel();
// Hexadecimal digits compress far better than Base64, since they keep to the boundaries of bytes.
writeFileSync(
  'lib/transducer/binary.generated.ts',
  `// Written by the build from lib/kernel.\nexport const BINARY: string = '${Buffer.from(kernel).toString('hex')}';\n`,
);
rmSync('dist', { recursive: true, force: true });
compileTypeScript();
await writeWorkbench();
await bundlePrograms();
await writeCommonJs();
writeForWorkerd(kernel);
