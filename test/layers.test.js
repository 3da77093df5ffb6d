import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

const LIB = new URL('../lib/', import.meta.url);
/** Imports point down this list. */
const LAYERS = 'cli http streams engine evaluator plan transducer kernel automaton languages algebra support'.split(
  ' ',
);
const ENTRIES = ['index.ts', 'web.ts', 'tokens.ts', 'fastify.ts', 'express.ts', 'common.ts'];

const files = readdirSync(LIB, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'));

function importsOf(file) {
  const specifiers = [...readFileSync(new URL(file, LIB), 'utf8').matchAll(/\bfrom '([^']+)';$/gm)].map(
    ([, text]) => text,
  );
  return specifiers.map((text) =>
    text.startsWith('.') ? `${posix.join(posix.dirname(file), text).replace(/\.js$/, '')}.ts` : text,
  );
}

/** The packages and built-in modules that a file leads to. */
function outsideImports(entry) {
  const reached = new Set([entry]);
  for (const file of reached) if (files.includes(file)) for (const next of importsOf(file)) reached.add(next);
  return [...reached].filter((name) => !files.includes(name));
}

test('imports point down', () => {
  const rank = (file) =>
    ENTRIES.includes(file) ? -1 : file.includes('/') ? LAYERS.indexOf(file.split('/')[0]) : LAYERS.length;
  const upward = (file) => importsOf(file).filter((other) => files.includes(other) && rank(other) < rank(file));
  expect(files.flatMap((file) => upward(file).map((other) => `${file} → ${other}`))).toEqual([]);
});

test('the Web entry needs nothing outside the library, and the main entry only node:stream', () => {
  expect([outsideImports('web.ts'), outsideImports('index.ts')]).toEqual([[], ['node:stream']]);
});

test('the evaluator’s core knows nothing of JSONPath’s syntax', () => {
  const imports = files.filter((file) => file.startsWith('buffered/core/')).flatMap(importsOf);
  expect(imports.filter((file) => /^(query|buffered\/(?!core))/.test(file))).toEqual([]);
});
