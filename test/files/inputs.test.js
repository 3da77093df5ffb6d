import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { files } from '../../lib/files.js';
import { outcomeOf } from '../support/files.js';
import { COMMAND, folder, node } from '../support/processes.js';

function tree(contents) {
  const root = folder();
  for (const [name, content] of Object.entries(contents)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

const LOGS = {
  'b/2.json.gz': gzipSync('2'),
  'a/1.log.1': '1',
  'c.ndjson': '3\n\n',
  'README.md': 'x',
  '.old/9.json': '9',
  'd[1].har': '4',
};

test.each([
  ['', [1, 2, 3, 4]],
  ['**/*.gz', [2]],
  ['*/*', [1, 2]],
  ['{a,b}/?.*', [1, 2]],
  ['.old/*', [9]],
  ['d[1].har', [4]],
])('%j stands for %j', async (path, items) => {
  const root = tree(LOGS);
  symlinkSync(root, join(root, 'a/circle'));
  await files(join(root, 'c.ndjson')).index();
  expect(await outcomeOf(files(join(root, path)).values('$'))).toEqual({ items });
});

test.each(['empty', '*.json', 'absent/*'])('%s gives no file, which is an error', async (path) => {
  const file = join(tree({ 'empty/a.txt': '' }), path);
  await expect(files(file).count('$')).rejects.toMatchObject({ code: 'ENOENT', file });
});

describe('onFileError', () => {
  const BAD = { 'a.json': '{"n":1}\n{"n":[2,', 'b.json.gz': gzipSync('{"n":').subarray(0, 14), 'c.json': '{"n":3}' };

  test.each([
    [{}, '{"n":1}\n{"n":3}\n'],
    [{ output: 'array' }, '[{"n":1},{"n":3}]'],
    [{ where: '@.n', output: 'csv' }, 'n\n1\n3\n'],
    [{ aggregate: { n: 'sum(@.n)' } }, '{"n":4}\n'],
  ])('gets each error, and %o goes on with whole matches', async (options, output) => {
    const [root, seen] = [tree(BAD), []];
    const onFileError = ({ file }) => seen.push(file.slice(root.length + 1));
    expect(await text(files([join(root, 'absent'), root], { onFileError }).extract('$', options))).toBe(output);
    expect(seen).toEqual(['absent', 'a.json', 'b.json.gz']);
  });

  test('does not get a limit on the groups', async () => {
    const options = { group: ['n'], limits: { maxSummaryBytes: 1 }, onFileError() {} };
    await expect(files(tree(BAD)).count('$', options)).rejects.toMatchObject({ limit: 'maxSummaryBytes' });
  });

  test.each([[['--drop', '$.x']], [['--keep', '$.n']], [['--drop', '$.x', '-f', 'n']]])(
    'is --skip-bad-files, with %j',
    async (args) => {
      const { status, stdout } = await node([COMMAND, '--skip-bad-files', ...args, tree(BAD)]);
      expect([status, stdout]).toEqual([1, '{"n":1}\n{"n":3}\n']);
    },
  );
});

test('files are read twice for a complete header, and a sorted match knows its file', async () => {
  const root = tree({ 'a.json': '{"a":2}\n'.repeat(10_001), 'b.json': '{"a":1,"b":{"c":2}}' });
  expect(await text(files(root).extract('$', { output: 'csv' }))).toBe(`a,b.c\n${'2,\n'.repeat(10_001)}1,2\n`);
  const { items } = await outcomeOf(files(root).matches('$', { sort: 'a', take: 2, offsets: true }));
  expect(items.map(({ file }) => file)).toEqual([join(root, 'b.json'), join(root, 'a.json')]);
});
