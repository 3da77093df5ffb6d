// Bundles the workbench into one HTML page, which the command writes out.

import { createHash } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';

async function bundle(entry, define) {
  const options = { entryPoints: [entry], bundle: true, minify: true, write: false, logLevel: 'warning', define };
  return (await build(options)).outputFiles[0].text;
}

/** The page has a copy of Preact, whose licence asks to be included. */
function licences() {
  const preact = dirname(createRequire(import.meta.url).resolve('preact/package.json'));
  return `json-sluice\n\n${readFileSync('LICENSE', 'utf8')}\nPreact\n\n${readFileSync(join(preact, 'LICENSE'), 'utf8')}`;
}

export async function writeWorkbench() {
  const worker = await bundle('dist/workbench/worker/main.js');
  // esbuild escapes whatever would close the script element.
  const script = await bundle('dist/workbench/page/main.js', { WORKER_SOURCE: JSON.stringify(worker) });
  const hash = createHash('sha256').update(script).digest('base64');
  // The policy has the browser itself refuse every request to the network.
  const policy = `default-src 'none'; script-src 'sha256-${hash}' 'wasm-unsafe-eval'; worker-src blob:; style-src 'unsafe-inline'; img-src data:`;
  const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>json-sluice workbench</title>
<link rel="icon" href="data:,">
<!--\n${licences()}-->
<style>${await bundle('lib/workbench/page/style.css')}</style>
<body>
<script>${script}</script>
</html>
`;
  writeFileSync('dist/workbench.html', page);
  rmSync('dist/workbench', { recursive: true });
}
