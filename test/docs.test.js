// A sample is a js or sh block with a text block straight behind it, which is what it prints.

import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { jpath, selectSync, xpath } from '../lib/index.js';
import { COMMAND, execute, node, ROOT } from './support/processes.js';

const PAGES = [
  'README.md',
  'CHANGELOG.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const BLOCK = /^```(js|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?/gms;

const read = (page) => readFileSync(join(ROOT, page), 'utf8');

/** The cells of the first table in a text, without their backticks. */
const rowsOf = (text) =>
  /(^\|.*\n)+/m
    .exec(text)[0]
    .trim()
    .split('\n')
    .slice(2)
    .map((line) =>
      line
        .split(/(?<!\\)\|/)
        .slice(1, -1)
        .map((cell) => cell.trim().replace(/^`|`$/g, '').replaceAll('\\|', '|')),
    );

const anchorsOf = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

function run(language, code) {
  if (language === 'js') return node(['--input-type=module', '-e', code]);
  // The set-up has been done, and npx would only find this file.
  return execute('sh', [
    '-ec',
    code.replace('npm ci && ', '').replaceAll('npx json-sluice', `"${process.execPath}" "${COMMAND}"`),
  ]);
}

describe.each(PAGES)('%s', (page) => {
  const samples = [...read(page).matchAll(BLOCK)].filter(([, language, , output]) => language === 'js' || output);

  test.each(samples.map(([, ...parts], i) => [i + 1, ...parts]))(
    'sample %i',
    async (_number, language, code, output) => {
      const { stdout, ...rest } = await run(language, code);
      expect({ stdout: `${stdout.trimEnd()}\n`, ...rest }).toEqual({ status: 0, stdout: output, stderr: '' });
    },
  );

  test('its links lead somewhere', () => {
    const isBroken = ([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    };
    const prose = read(page).replace(/```.*?```|`[^`]*`/gs, '');
    expect([...prose.matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].filter(isBroken).map(([link]) => link)).toEqual([]);
  });
});

test('the four languages agree on each row of their table', () => {
  const log = read('examples/data/requests.ndjson');
  const table = read('docs/jpath.md').split('## The four languages')[1];
  for (const [what, ...cells] of rowsOf(table)) {
    const wheres = [String, JSON.parse, jpath, xpath].flatMap((parse, i) => (cells[i] ? parse(cells[i]) : []));
    const [first, ...others] = wheres.map((where) => selectSync(log, '$', { input: 'ndjson', where }));
    expect([what, first.length > 0 && first.length < 4]).toEqual([what, true]);
    for (const other of others) expect(other).toEqual(first);
  }
});

describe.skipIf(spawnSync('jq', ['--version']).error)('beside jq', () => {
  test.each(rowsOf(read('docs/recipes.md').split('## From jq')[1]))('%s is %s', async (theirs, ours) => {
    const commands = [`jq -c ${theirs}`, `npx json-sluice ${ours}`];
    const [expected, got] = await Promise.all(
      commands.map((each) => run('sh', `${each} examples/data/requests.ndjson`)),
    );
    expect(expected.stdout).not.toBe('');
    expect(got).toEqual(expected);
  });
});
