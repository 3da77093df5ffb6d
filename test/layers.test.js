import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

const LIB = new URL('../lib/', import.meta.url);
/** Imports point down this list. */
const LAYERS =
  'workbench cli http files indexing streams survey engine summaries evaluator plan transducer kernel automaton languages functions algebra support'.split(
    ' ',
  );
const ENTRIES = [
  'index.ts',
  'web.ts',
  'tokens.ts',
  'fastify.ts',
  'express.ts',
  'files.ts',
  'fetch.ts',
  'hono.ts',
  'common.ts',
];

const files = readdirSync(LIB, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => /\.tsx?$/.test(file));

const IMPORTS = new Map(
  files.map((file) => {
    const specifiers = [...readFileSync(new URL(file, LIB), 'utf8').matchAll(/\bfrom '([^']+)';$/gm)];
    const resolve = (text) => {
      const path = `${posix.join(posix.dirname(file), text).replace(/\.js$/, '')}.ts`;
      return files.includes(`${path}x`) ? `${path}x` : path;
    };
    return [file, specifiers.map(([, text]) => (text.startsWith('.') ? resolve(text) : text))];
  }),
);

const importsOf = (file) => IMPORTS.get(file) ?? [];

function reachedFrom(entry) {
  const reached = new Set([entry]);
  for (const file of reached) for (const next of importsOf(file)) reached.add(next);
  return reached;
}

/** The packages and built-in modules that a file leads to. */
const outsideImports = (entry) => [...reachedFrom(entry)].filter((name) => !files.includes(name));

test('imports point down', () => {
  const rank = (file) =>
    ENTRIES.includes(file) ? -1 : file.includes('/') ? LAYERS.indexOf(file.split('/')[0]) : LAYERS.length;
  // The workbench is a program, and uses the Web entry as any other would.
  const mayImport = (file, other) => rank(other) >= rank(file) || (file.startsWith('workbench/') && other === 'web.ts');
  const upward = (file) => importsOf(file).filter((other) => files.includes(other) && !mayImport(file, other));
  expect(files.flatMap((file) => upward(file).map((other) => `${file} → ${other}`))).toEqual([]);
});

test('the entries for fetch and Hono need nothing of Node', () => {
  expect([outsideImports('fetch.ts'), outsideImports('hono.ts')]).toEqual([[], ['hono']]);
});

test('the Web entry needs nothing outside the library, and the main entry only node:stream', () => {
  expect([outsideImports('web.ts'), outsideImports('index.ts')]).toEqual([[], ['node:stream']]);
});

test('no file leads back to itself', () => {
  const inCircle = (file) => importsOf(file).some((next) => reachedFrom(next).has(file));
  expect(files.filter(inCircle)).toEqual([]);
});

test('from the evaluator down, nothing knows a language', () => {
  const below = files.filter((file) => /^(summaries|evaluator|plan|transducer|automaton|indexing|survey)\//.test(file));
  expect(below.flatMap(importsOf).filter((file) => file.startsWith('languages/'))).toEqual([]);
});

test('only entry points stand at the top', () => {
  expect(files.filter((file) => !file.includes('/')).sort()).toEqual(ENTRIES.toSorted());
});
