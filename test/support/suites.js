import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';

const folder = resolve(import.meta.dirname, '../..', process.env.SUITES ?? '../shared/data');

/** A public test suite, or nothing if it is not there. The suites are not part of this repository. */
export function suite(name) {
  const file = resolve(folder, name);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}
