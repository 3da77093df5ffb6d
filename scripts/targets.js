// What is made from the ES modules in dist/.

import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { build } from 'esbuild';

const FOR_NODE = { platform: 'node', target: 'node20', logLevel: 'warning' };
const PROGRAM = { ...FOR_NODE, bundle: true, minify: true };
const THREAD = 'dist/files/sluice-thread.js';
const COMMAND = 'dist/command.script';
const LAUNCHER = 'dist/cli.cjs';

/** Loading one file instead of two hundred halves the time that the command and a thread take to start. */
export async function bundlePrograms() {
  const plugins = [keepingUrls(() => COMMAND)];
  await build({
    ...PROGRAM,
    entryPoints: ['dist/cli/main.js'],
    outfile: COMMAND,
    plugins,
    banner: { js: '(function (require, __filename) {' },
    footer: { js: '})' },
    // It is loaded only for a pattern, and a script can do that only with `require`.
    external: ['picomatch'],
    supported: { 'dynamic-import': false },
  });
  execFileSync(process.execPath, ['scripts/bytecode.js', '-w', '@.name', '-f', 'version', 'package.json']);
  cpSync('scripts/launcher.cjs', LAUNCHER);
  chmodSync(LAUNCHER, 0o755);
  rmSync('dist/cli', { recursive: true });
  await build({
    ...PROGRAM,
    format: 'esm',
    entryPoints: [THREAD],
    outfile: THREAD,
    allowOverwrite: true,
  });
}

/** For loaders that cannot require an ES module, such as Jest's. Node itself never uses it. */
export async function writeCommonJs() {
  const files = readdirSync('dist', { recursive: true }).map((file) => `dist/${file.replaceAll(sep, '/')}`);
  const twinOf = (file) => file.replace('dist/', 'dist/cjs/');
  const entryPoints = files.filter((file) => file.endsWith('.js') && file !== THREAD);
  await build({ ...FOR_NODE, format: 'cjs', entryPoints, outdir: 'dist/cjs', plugins: [keepingUrls(twinOf)] });
  for (const file of files.filter((name) => name.endsWith('.d.ts'))) cpSync(file, twinOf(file));
  // Node gives this export to require() in place of the module.
  for (const file of entryPoints.filter((name) => readFileSync(name, 'utf8').includes("as 'module.exports'"))) {
    appendFileSync(twinOf(file), "module.exports = module.exports['module.exports'];\n");
  }
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
}

/**
 * Node loads a few chunks in a fifth of the time that it takes for all the modules. The entry points share the chunks,
 * so there is one copy of each class. Bundlers for browsers get the modules, of which they can leave more out.
 */
export async function bundleForNode() {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  await build({
    ...FOR_NODE,
    bundle: true,
    splitting: true,
    // A bundle's constants are variables to V8, unless they are written in place.
    minifySyntax: true,
    format: 'esm',
    packages: 'external',
    entryPoints: Object.values(exports).flatMap((targets) => (targets.node ? targets.default : [])),
    outdir: 'dist/node',
    plugins: [keepingUrls(() => 'dist/node/chunk.js', 'import.meta.url')],
  });
}

/** workerd compiles only the WebAssembly that is imported from a file. */
export function writeForWorkerd(kernel) {
  mkdirSync('dist/workerd');
  writeFileSync('dist/workerd/kernel.wasm', kernel);
  for (const entry of ['web', 'fetch', 'hono']) {
    const lines = [
      "import { useModule } from '../transducer/kernel.js';",
      "import kernel from './kernel.wasm';",
      'useModule(kernel);',
    ];
    const names = entry === 'web' ? ['*'] : ['*', '{ default }'];
    const exported = names.map((name) => `export ${name} from '../${entry}.js';\n`).join('');
    writeFileSync(`dist/workerd/${entry}.js`, `${lines.join('\n')}\n${exported}`);
    writeFileSync(`dist/workerd/${entry}.d.ts`, exported);
  }
}

/** `import.meta.url` stays that of the ES module, so that the files beside it are found. `own` is the output's URL. */
function keepingUrls(outputOf, own = "require('node:url').pathToFileURL(__filename)") {
  const load = ({ path }) => {
    const file = relative('.', path).replaceAll(sep, '/');
    const way = JSON.stringify(relative(dirname(outputOf(file)), file).replaceAll(sep, '/'));
    const url = `new URL(${way}, ${own})`;
    return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url) };
  };
  return { name: 'keeping-urls', setup: (plugin) => plugin.onLoad({ filter: /\.js$/ }, load) };
}
