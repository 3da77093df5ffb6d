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
const OWN_URL = "require('node:url').pathToFileURL(__filename)";

const { exports: EXPORTS } = JSON.parse(readFileSync('package.json', 'utf8'));
/** The name of each entry point's file, and its conditions in package.json. */
export const ENTRIES = Object.entries(EXPORTS)
  .filter(([, conditions]) => conditions.node)
  .map(([path, conditions]) => ({ name: path === '.' ? 'index' : path.slice(2), conditions }));

/** Loading one file instead of three hundred halves the time that the command and a thread take to start. */
export async function bundlePrograms() {
  await build({
    ...PROGRAM,
    entryPoints: ['dist/cli/main.js'],
    outfile: COMMAND,
    plugins: [keepingUrls(COMMAND, OWN_URL)],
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
  await build({ ...PROGRAM, format: 'esm', entryPoints: [THREAD], outfile: THREAD, allowOverwrite: true });
}

/**
 * Node loads a few chunks in a fifth of the time that it takes for all the modules. The entry points share the chunks,
 * so there is one copy of each class. Bundlers for browsers get the modules, of which they can leave more out.
 */
export async function bundleForNode() {
  await build({
    ...FOR_NODE,
    bundle: true,
    splitting: true,
    // A bundle's constants are variables to V8, unless they are written in place.
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    format: 'esm',
    packages: 'external',
    entryPoints: ENTRIES.map(({ name }) => `dist/${name}.js`),
    outdir: 'dist/node',
    plugins: [keepingUrls('dist/node/chunk.js', 'import.meta.url')],
  });
}

/** The same chunks for loaders that cannot require an ES module, such as Jest's. Node itself never uses them. */
export async function writeCommonJs() {
  const chunks = readdirSync('dist/node');
  for (const name of chunks) {
    // Tools find the exports of an entry point by the layout of its text.
    const layout = name.startsWith('chunk') && { minifyWhitespace: true, minifyIdentifiers: true, lineLimit: 200 };
    const plugins = [replacingUrls(() => OWN_URL)];
    await build({
      ...FOR_NODE,
      ...layout,
      format: 'cjs',
      entryPoints: [`dist/node/${name}`],
      outdir: 'dist/cjs',
      plugins,
    });
  }
  // Node gives this export to require() in place of the module.
  for (const name of chunks.filter((each) => readFileSync(`dist/node/${each}`, 'utf8').includes('"module.exports"'))) {
    appendFileSync(`dist/cjs/${name}`, "module.exports = module.exports['module.exports'];\n");
  }
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
}

/** The modules are for bundlers, and their readable form is in the repository. */
export async function stripComments() {
  const files = readdirSync('dist', { recursive: true }).map((file) => `dist/${file.replaceAll(sep, '/')}`);
  const entryPoints = files.filter((file) => file.endsWith('.js'));
  await build({
    entryPoints,
    outdir: 'dist',
    allowOverwrite: true,
    minify: true,
    lineLimit: 120,
    logLevel: 'warning',
  });
}

/** workerd compiles only the WebAssembly that is imported from a file. */
export function writeForWorkerd(kernel) {
  mkdirSync('dist/workerd');
  writeFileSync('dist/workerd/kernel.wasm', kernel);
  for (const { name } of ENTRIES.filter((each) => each.conditions.workerd && each.name !== 'index')) {
    const lines = [
      "import { useModule } from '../core/transducer/kernel.js';",
      "import kernel from './kernel.wasm';",
      'useModule(kernel);',
    ];
    const names = readFileSync(`dist/${name}.js`, 'utf8').includes(' as default') ? ['*', '{ default }'] : ['*'];
    const exported = names.map((each) => `export ${each} from '../${name}.js';\n`).join('');
    writeFileSync(`dist/workerd/${name}.js`, `${lines.join('\n')}\n${exported}`);
    writeFileSync(`dist/workerd/${name}.d.ts`, exported);
  }
}

/** `import.meta.url` stays that of the ES module, so that the files beside it are found. `own` is the output's URL. */
function keepingUrls(output, own) {
  return replacingUrls(
    (file) => `new URL(${JSON.stringify(relative(dirname(output), file).replaceAll(sep, '/'))}, ${own})`,
  );
}

function replacingUrls(urlFor) {
  const load = ({ path }) => ({ contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', urlFor(path)) });
  return { name: 'urls', setup: (plugin) => plugin.onLoad({ filter: /\.js$/ }, load) };
}
