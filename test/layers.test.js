import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

const LIB = new URL('../lib/', import.meta.url);
/** Imports point down this list. The entry points stand above it. */
const LAYERS = ['workbench', 'cli', 'http', 'files', 'api', 'parts', 'io', 'core'];
/** Each part may import the core, the part `query`, and these others. */
const NEEDS = { tables: ['outline'], hub: ['mask'], schema: ['outline'] };

const files = readdirSync(LIB, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => /\.tsx?$/.test(file));
const textOf = (file) => readFileSync(new URL(file, LIB), 'utf8');

/** By file, what it imports. Without `withTypes`, that is only what it needs in order to run. */
function graph(withTypes) {
  const importsOf = (file) =>
    [...textOf(file).matchAll(/^(?:import|export) (type )?[^;=(]*\bfrom '([^']+)';$/gm)]
      .filter(([, isType]) => withTypes || !isType)
      .map(([, , text]) => {
        const path = `${posix.join(posix.dirname(file), text).replace(/\.js$/, '')}.ts`;
        return text.startsWith('.') ? (files.includes(`${path}x`) ? `${path}x` : path) : text;
      });
  return new Map(files.map((file) => [file, importsOf(file)]));
}
const [ALL, RUNNING] = [graph(true), graph(false)];
const edges = files.flatMap((file) => ALL.get(file).flatMap((other) => (files.includes(other) ? [[file, other]] : [])));

function reachedFrom(entry, imports = ALL) {
  const reached = new Set([entry]);
  for (const file of reached) for (const next of imports.get(file) ?? []) reached.add(next);
  return [...reached];
}

/** The packages and built-in modules that a file leads to. */
const outsideImports = (entry) => reachedFrom(entry).filter((name) => !files.includes(name));

test('imports point down, so the core imports no part', () => {
  const rank = (file) => (file.includes('/') ? LAYERS.indexOf(file.split('/')[0]) + 1 || Number.NaN : 0);
  // The workbench is a program, and uses the Web entry as any other would.
  const mayImport = (file, other) => rank(other) >= rank(file) || (file.startsWith('workbench/') && other === 'web.ts');
  expect(edges.filter((edge) => !mayImport(...edge))).toEqual([]);
});

test('the entry of the core reaches no part, and nothing outside the library', () => {
  expect(reachedFrom('core.ts').filter((file) => !/^(core|io)\b/.test(file))).toEqual([]);
});

test('a part imports only the parts that it builds on', () => {
  const partOf = (file) => /^parts\/(\w+)/.exec(file)?.[1];
  const mayImport = (part, other) => !part || !other || [part, 'query', ...(NEEDS[part] ?? [])].includes(other);
  expect(edges.filter((edge) => !mayImport(...edge.map(partOf)))).toEqual([]);
});

test('the entries for fetch and Hono need nothing of Node', () => {
  expect([outsideImports('fetch.ts'), outsideImports('hono.ts')]).toEqual([[], ['hono']]);
});

test('the Web entry needs nothing outside the library, and the main entry only node:stream', () => {
  expect([outsideImports('web.ts'), outsideImports('index.ts')]).toEqual([[], ['node:stream']]);
});

test('no file needs itself in order to run', () => {
  const inCircle = (file) => RUNNING.get(file).some((next) => reachedFrom(next, RUNNING).includes(file));
  expect(files.filter(inCircle)).toEqual([]);
});

test('the planner and the evaluator know no language', () => {
  const isBelow = (file) => /^parts\/query\/(plan|evaluator|algebra)\//.test(file);
  expect(edges.filter(([file, other]) => isBelow(file) && /jsonpath|patterns/.test(other))).toEqual([]);
});

test.each(['Selection', 'Stage', 'Scope', 'Resources', 'Part', 'Input', 'Operation', 'Reading', 'Job', 'Sink'])(
  'the name %s has one meaning',
  (name) => {
    const declaration = new RegExp(`^(export )?(abstract |const )?(type|interface|class|enum) ${name}\\b`, 'm');
    expect(files.filter((file) => declaration.test(textOf(file)))).toHaveLength(1);
  },
);
