// The package has only the declarations that an entry point can reach, and has them once, as CommonJS. With a second
// copy, a program that has both .mts and .cts files would augment Fastify's types twice, in ways that do not agree.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { ENTRIES } from './targets.js';

const RELATIVE = /(?<=from |import\(|import |module )(['"])(\.[^'"]*)\.js\1/g;

/** `from` is the folder that has the declarations of all modules. */
export function writeDeclarations(from) {
  const read = (file) => readFileSync(`${from}/${file}.d.ts`, 'utf8');
  const reached = new Set(ENTRIES.map(({ name }) => name));
  for (const file of reached) {
    for (const [, , path] of read(file).matchAll(RELATIVE)) reached.add(posix.join(posix.dirname(file), path));
    mkdirSync(posix.dirname(`dist/cjs/${file}`), { recursive: true });
    writeFileSync(`dist/cjs/${file}.d.ts`, read(file));
  }
  for (const { name } of ENTRIES) {
    const text = read(name);
    // Older TypeScript cannot read an export whose name is a string.
    const forImport = text.replace(", sluice as 'module.exports'", '');
    writeFileSync(
      `dist/${name}.d.ts`,
      forImport.replace(RELATIVE, (_, quote, path) => `${quote}./cjs/${path.slice(2)}.js${quote}`),
    );
    if (forImport !== text) writeFileSync(`dist/cjs/${name}.d.ts`, asOneFunction(text));
  }
}

/** `require` gives the function itself, which has the other exports as its members. */
function asOneFunction(text) {
  const [, source] = /'module\.exports' \} from ('[^']+')/.exec(text);
  const [, types, typeSource] = /export type \{([^}]*)\} from ('[^']+')/.exec(text);
  return `import { sluice as plain } from ${source};
import type {${types}} from ${typeSource};
declare function sluice(...args: Parameters<typeof plain>): ReturnType<typeof plain>;
declare namespace sluice {
  export { plain as default, plain as sluice };
  export type {${types}};
}
export = sluice;
`;
}
