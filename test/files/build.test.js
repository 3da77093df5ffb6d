import { once } from 'node:events';
import {
  appendFileSync,
  chmodSync,
  copyFileSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { filesIn } from '../../lib/files/index.js';
import { SIZES } from '../../lib/files/indexing/builder.js';
import { logOf, outcomeOf, saved, TINY } from '../support/files.js';
import { COMMAND, start } from '../support/processes.js';
import { warnings } from '../support/warnings.js';

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

/** No folder is read-only to root, which a container's tests often run as. */
function refuseToCreate() {
  const { open } = fs;
  const refuse = () => Promise.reject(Object.assign(new Error('read-only file system'), { code: 'EROFS' }));
  vi.spyOn(fs, 'open').mockImplementation((path, flags, mode) => (flags ? refuse() : open(path, flags, mode)));
  syncBuiltinESMExports();
}

async function indexed(contents, manner = TINY) {
  const path = saved(contents);
  const log = filesIn([path], manner);
  await log.index();
  return { path, log, find: (n) => log.count('$', { where: { n } }), beside: () => readdirSync(dirname(path)).sort() };
}

const reads = async (log, where) => Number(/reads: (?:all )?(\d+)/.exec(await log.explain('$', { where }))[1]);

test('it has the permissions of the data, which is not written', async () => {
  const path = saved(logOf(10));
  chmodSync(path, 0o440);
  const { mtimeMs } = statSync(path);
  await filesIn([path], TINY).index();
  expect([statSync(`${path}.sluice`).mode & 0o777, statSync(path).mtimeMs]).toEqual([0o440, mtimeMs]);
});

test('what a file has gained is scanned, and then added behind the sealed segments', async () => {
  const { path, log, find } = await indexed(logOf(200));
  const before = readFileSync(`${path}.sluice`);
  appendFileSync(path, logOf(100, 200));
  expect([await find(250), (await reads(log, { n: 5 })) > 4000]).toEqual([1, true]);
  await log.index();
  expect([await find(250), (await reads(log, { n: 5 })) < 200]).toEqual([1, true]);
  expect(readFileSync(`${path}.sluice`).includes(before.subarray(24, before.length >> 1))).toBe(true);
});

test('many small appends leave few segments', async () => {
  const { path, log } = await indexed('', { ...TINY, sizes: { ...TINY.sizes, segmentBytes: 1e6 } });
  warnings();
  for (let n = 0; n < 60; n++) {
    appendFileSync(path, logOf(1, n));
    await log.index();
  }
  expect(readFileSync(`${path}.sluice`, 'latin1').split('"dataBytes"').length).toBeLessThan(9);
});

test.each([
  ['rename', (path) => [renameSync(path, `${path}.1`), writeFileSync(path, logOf(300, 1000))]],
  ['truncation', (path) => writeFileSync(path, logOf(20, 1000))],
  ['truncation, and has grown past its old size', (path) => writeFileSync(path, logOf(300, 1000))],
])('a log that was rotated by %s is scanned, with a warning', async (_way, rotate) => {
  const [{ path, find }, seen] = [await indexed(logOf(200)), warnings()];
  rotate(path);
  expect([await find(1005), seen]).toEqual([1, [expect.stringContaining('has changed')]]);
});

test('no flipped bit gives a wrong answer, and building again mends it', async () => {
  const { path, log, find } = await indexed(logOf(6), { ...TINY, sizes: { ...TINY.sizes, segmentBytes: 150 } });
  const good = readFileSync(`${path}.sluice`);
  const where = { $or: [{ n: 4 }, { n: { $lt: 1 } }, { tag: { $gt: 't4' } }] };
  warnings();
  // With the runs that CI asks for, every byte has its turn.
  const stride = Math.ceil(400 / fc.readConfigureGlobal().numRuns) * 2 - 1;
  for (let at = 0; at < good.length; at += stride) {
    writeFileSync(`${path}.sluice`, good.with(at, good[at] ^ (1 << (at % 8))));
    expect(await log.count('$', { where })).toBe(3);
    if (at % 97 !== 0) continue;
    await log.index();
    expect([readFileSync(`${path}.sluice`).equals(good), await find(2)]).toEqual([true, 1]);
  }
});

test('an index from a newer release is not used', async () => {
  const [{ path, find }, seen] = [await indexed(logOf(5)), warnings()];
  writeFileSync(`${path}.sluice`, readFileSync(`${path}.sluice`).with(8, 2));
  expect([await find(1), seen]).toEqual([1, [expect.stringContaining('newer release')]]);
});

test.each(['ndjson', 'concat'])('a bad record in %s is met as a scan would meet it', async (input) => {
  const { log } = await indexed(`${logOf(50)}{"n":\n${logOf(1, 70)}}\n${logOf(50, 50)}?\n${logOf(50, 100)}`);
  for (const isSkipped of input === 'ndjson' ? [false, true] : [false]) {
    const run = async (index) => {
      const skipped = [];
      const onInvalid = isSkipped ? ({ message }) => skipped.push(message) : undefined;
      return {
        ...(await outcomeOf(log.values('$.n', { input, where: '@ == 70 || @ == 120', onInvalid, index }))),
        skipped,
      };
    };
    const outcome = await run(true);
    expect([outcome, outcome.skipped.length > 0 || 'error' in outcome]).toEqual([await run(false), true]);
  }
});

test('so is a limit', async () => {
  const { log } = await indexed(logOf(50));
  await expect(log.count('$.absent', { limits: { maxDepth: 2 } })).rejects.toMatchObject({ limit: 'maxDepth' });
});

test('a compressed file is passed over whole, or read whole', async () => {
  const { log, find } = await indexed(gzipSync(logOf(200)));
  expect([await find(7), await find(700), await reads(log, { n: 700 }), (await reads(log, { n: 7 })) > 0]).toEqual([
    1,
    0,
    0,
    true,
  ]);
});

test('a file that is not lines gets a warning, and still its results', async () => {
  const seen = warnings();
  const { find } = await indexed(JSON.stringify({ n: 1, more: Array(100).fill('x') }, null, 1));
  expect([await find(1), seen]).toEqual([1, [expect.stringContaining('will not help')]]);
});

test('two builders at once, and queries beside them', async () => {
  const [{ path, log, find, beside }, seen] = [await indexed(logOf(500)), warnings()];
  appendFileSync(path, logOf(1500, 500));
  let isBuilding = true;
  const built = Promise.all([log.index(), log.index()]).finally(() => {
    isBuilding = false;
  });
  while (isBuilding) expect(await find(1999)).toBe(1);
  await built;
  expect([beside(), seen, (await reads(log, { n: 1999 })) < 200]).toEqual([['data', 'data.sluice'], [], true]);
});

test.each(['ENOSPC', 'EROFS'])('%s leaves the old index, and nothing else', async (code) => {
  const { path, log, beside } = await indexed(logOf(100));
  const before = readFileSync(`${path}.sluice`);
  appendFileSync(path, logOf(10, 100));
  const handle = await fs.open(path);
  await handle.close();
  if (code === 'EROFS') refuseToCreate();
  else
    vi.spyOn(Object.getPrototypeOf(handle), 'write').mockRejectedValue(Object.assign(new Error('no space'), { code }));
  await expect(log.index()).rejects.toMatchObject({ code, file: `${path}.sluice` });
  expect([beside(), readFileSync(`${path}.sluice`).equals(before)]).toEqual([['data', 'data.sluice'], true]);
});

test('a builder that is killed leaves the old index, and the next clears up', async () => {
  const { path, find, beside } = await indexed(logOf(100));
  appendFileSync(path, logOf(1000, 100).repeat(1500));
  const child = start(process.execPath, [COMMAND, '--index', path]);
  await vi.waitFor(() => expect(beside()).toHaveLength(3), { interval: 2, timeout: 20_000 });
  child.kill('SIGKILL');
  await once(child, 'exit');
  expect([beside().length, await find(7)]).toEqual([3, 1]);
  writeFileSync(path, logOf(1));
  await filesIn([path], TINY).index();
  expect(beside()).toEqual(['data', 'data.sluice']);
});

test.each(['SIGINT', 'SIGTERM'])('%s removes the draft, and still ends the command', async (signal) => {
  const path = saved(logOf(1000).repeat(1500));
  const child = start(process.execPath, [COMMAND, '--index', path]);
  await vi.waitFor(() => expect(readdirSync(dirname(path))).toHaveLength(2), { interval: 2, timeout: 20_000 });
  child.kill(signal);
  expect([await once(child, 'exit'), readdirSync(dirname(path))]).toEqual([[null, signal], ['data']]);
});

/** It differs from the log of as many records in one that lies between the samples. */
const edited = (count) => logOf(count).replace('"n":1111,', '"n":-111,');

test('a file that is deleted and written again is not taken to have grown', async () => {
  const [{ path, find }, seen] = [await indexed(logOf(20_000), { ...TINY, sizes: SIZES }), warnings()];
  rmSync(path);
  writeFileSync(path, edited(20_001));
  expect([await find(-111), seen]).toEqual([1, [expect.stringContaining('has changed')]]);
});

test('building again verifies the part that it keeps', async () => {
  const { path, log, find } = await indexed(logOf(20_000), { ...TINY, sizes: { ...SIZES, segmentBytes: 1e5 } });
  writeFileSync(path, edited(20_001));
  await log.index();
  expect(await find(-111)).toBe(1);
});

test('our own files are neither read nor indexed', async () => {
  const { path, beside } = await indexed(logOf(2));
  const everything = filesIn([path, `${path}.sluice`], TINY);
  await everything.index();
  expect([await everything.count('$'), beside()]).toEqual([2, ['data', 'data.sluice']]);
  await expect(filesIn([`${path}.sluice`], TINY).count('$')).rejects.toThrow(/This is an index/);
});

test.each(['', '\n'])('a file of one line gets a warning', async (end) => {
  const seen = warnings();
  await indexed(`[1,2]${end}`);
  expect(seen).toEqual([expect.stringContaining('the file is one line')]);
});

test('an index of version 1 is used', async () => {
  const [path, seen] = [saved(readFileSync(new URL('fixtures/version-1.ndjson', import.meta.url))), warnings()];
  copyFileSync(new URL('fixtures/version-1.ndjson.sluice', import.meta.url), `${path}.sluice`);
  utimesSync(path, 0, 0);
  const log = filesIn([path], TINY);
  const wheres = [{ n: 41 }, { n: { $gt: 58 } }, { word: 'café' }, { word: { $gt: 'x' } }, { 'by.k3': true }];
  for (const where of wheres) {
    expect([await log.count('$', { where }), (await reads(log, where)) < 500]).toEqual([1, true]);
  }
  expect(seen).toEqual([]);
});
