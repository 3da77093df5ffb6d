// Threads need the built program.

import { once } from 'node:events';
import { readdirSync, renameSync, truncateSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { filesIn } from '../../dist/files/index.js';
import { jpath } from '../../dist/index.js';
import { files } from '../../lib/files.js';
import { logOf, outcomeOf, saved, TINY } from '../support/files.js';
import { node } from '../support/processes.js';

const LOG = logOf(3000);
const threaded = (paths) => filesIn([paths].flat(), { ...TINY, threads: 2 });

/** Watches the tasks that threads are given, once all of them have started. */
async function tasks() {
  const { postMessage } = Worker.prototype;
  const replies = new Map();
  const spy = vi.spyOn(Worker.prototype, 'postMessage').mockImplementation(function (message) {
    if (!replies.has(this)) replies.set(this, once(this, 'message'));
    postMessage.call(this, message);
  });
  onTestFinished(() => spy.mockRestore());
  // A thread's first message says that it has started, or else answers a task.
  await outcomeOf(threaded(saved(LOG)).values('$.n'), (count) => count === 1 && Promise.all(replies.values()));
  return spy.mockClear();
}

const INPUTS = {
  lines: [LOG],
  'a mark and CRLF': [`\ufeff${LOG.replaceAll('\n', '\r\n')}`],
  'a bad record': [`${LOG}{"n":1,?}\n${LOG}`],
  'a document on several lines': [`${LOG}{"n":\n${'\n'.repeat(5000)}[\n${LOG.replaceAll('\n', ',\n')}0]}\n${LOG}?`],
  'a cut end': [`${LOG}{"n":`, LOG],
  'several files': [
    '',
    logOf(5),
    gzipSync(LOG),
    Buffer.from(`\ufeff${LOG}`, 'utf16le'),
    '7',
    gzipSync(LOG).subarray(0, -20),
  ],
};
const CALLS = [
  ['values', '$.n', { numbers: 'string' }],
  ['matches', { a: '$.n', b: '$.more' }, { offsets: true, paths: true }],
  ['batches', '$', { where: { tag: /3/ }, fields: ['n'], size: 50 }],
  ['values', jpath('^(/tag/t1)/n'), { take: 300 }],
  ['extract', '$.n', { output: 'array', where: '@ > 2000' }],
  ['extract', '$', { output: 'csv', fields: ['n'], where: '@.n > 2000' }],
];

// A run that fails or is cut short stops its threads, and starting others is slow. So each input has a share of the calls.
const SHARE = process.env.RUNS ? 1 : 3;

test.each(
  Object.keys(INPUTS).flatMap((name, i) =>
    CALLS.filter((_, j) => (i + j) % SHARE === 0).map((call) => [name, ...call]),
  ),
)('with %s, %s gives the same output and errors for any number of threads', async (name, method, query, options) => {
  const given = await tasks();
  const paths = INPUTS[name].map((each) => saved(each));
  const run = async (log) => {
    const { items, error } = await outcomeOf(log[method](query, options));
    return { error, items: method === 'extract' ? Buffer.concat(items).toString() : JSON.stringify(items) };
  };
  expect(await run(threaded(paths))).toEqual(await run(filesIn(paths, TINY)));
  expect(given.mock.calls.filter(([{ kind }]) => kind === 'scan').length).toBeGreaterThan(0);
});

test('single documents are read side by side, and an empty file is none', async () => {
  await tasks();
  const paths = [
    ...Array.from({ length: 20 }, (_, n) => saved(JSON.stringify({ n, pad: 'x'.repeat(900) }))),
    saved(''),
  ];
  expect(await threaded(paths.slice(0, -1)).count('$.n', { input: 'json' })).toBe(20);
  await expect(threaded(paths).count('$.n', { input: 'json' })).rejects.toMatchObject({ file: paths[20] });
});

test('bad records are reported in order, with their lines and their file', async () => {
  await tasks();
  const [path, seen] = [saved(`${LOG}?\n${LOG}?\n`), []];
  const onInvalid = ({ line, file }) => seen.push([line, file]);
  expect(await threaded(path).count('$', { input: 'ndjson', onInvalid })).toBe(6000);
  expect(seen).toEqual([
    [3001, path],
    [6002, path],
  ]);
});

test('a slow consumer holds the threads back', async () => {
  const given = await tasks();
  const values = threaded(saved(logOf(30_000))).values('$.n');
  await values.next();
  await sleep(300);
  expect(given.mock.calls.length).toBeLessThan(15);
  await values.return();
});

test('a thread that dies is an error behind unbroken output', async () => {
  const given = await tasks();
  const kill = (count) =>
    count === 1000 && Promise.all([...new Set(given.mock.contexts)].map((worker) => worker.terminate()));
  const { items, error } = await outcomeOf(threaded(saved(logOf(30_000))).values('$.n'), kill);
  expect([error.code, items.every((n, i) => n === i)]).toEqual(['THREAD_FAILED', true]);
});

test.each(['break', 'take', 'signal'])('%s stops the threads and closes the file', async (way) => {
  const given = await tasks();
  const [controller, log] = [new AbortController(), threaded(saved(logOf(30_000)))];
  const openFiles = () => readdirSync('/dev/fd').length;
  const before = openFiles();
  const values = log.values('$.n', { signal: controller.signal, take: way === 'take' ? 500 : undefined });
  await outcomeOf(
    values,
    (count) => count === 500 && (way === 'break' ? values.return() : way === 'signal' && controller.abort()),
  );
  await vi.waitFor(() =>
    expect(given.mock.contexts.map(({ threadId }) => threadId)).toEqual(given.mock.contexts.map(() => -1)),
  );
  await vi.waitFor(() => expect(openFiles()).toBeLessThanOrEqual(before));
});

test('after a complete run, threads wait a minute for another', async () => {
  const given = await tasks();
  const log = threaded(saved(LOG));
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  await log.count('$');
  const workers = new Set(given.mock.contexts);
  given.mockClear();

  vi.advanceTimersByTime(59_000);
  await log.count('$');
  expect(given.mock.contexts.length).toBeGreaterThan(0);
  expect(given.mock.contexts.every((worker) => workers.has(worker))).toBe(true);

  const exits = [...workers].map((worker) => once(worker, 'exit'));
  vi.advanceTimersByTime(60_000);
  await Promise.all(exits);
});

test('threads keep the process alive only while it waits for them', async () => {
  const code = `
    import { files } from 'json-sluice/files';
    const log = files(process.argv[1], { threads: 2 });
    console.log(await log.count('$'), (await log.values('$.n').next()).value);`;
  expect(await node(['--input-type=module', '-e', code, saved(logOf(200_000))])).toMatchObject({
    status: 0,
    stdout: '200000 0\n',
  });
});

test('where the program of a thread is missing, as beside this source, one thread does it all', async () => {
  expect(await files(saved(logOf(150_000)), { threads: 2 }).count('$')).toBe(150_000);
});

describe('ranges', () => {
  const TEXT = '\ufeff1\n\n 22\r\n{"n":333}\n4';

  test('any two that tile a file give each record once', async () => {
    const log = files(saved(TEXT));
    for (let cut = 0; cut < 25; cut++) {
      const [first, second] = await Promise.all(
        [{ end: cut }, { start: cut }].map((range) => outcomeOf(log.values('$', range))),
      );
      expect([...first.items, ...second.items]).toEqual([1, 22, { n: 333 }, 4]);
    }
  });

  test('offsets stay the file’s, and lines count from the first record', async () => {
    const { error } = await outcomeOf(files(saved('1\n2\n3\n?\n')).values('$', { start: 3 }));
    expect(error).toMatchObject({ offset: 6, message: expect.stringContaining('line 2, column 1') });
  });

  test('they need one plain file of lines', async () => {
    expect(() => files(['a', 'b']).values('$', { start: 1 })).toThrow(TypeError);
    expect(() => files('a').values('$', { end: 1, input: 'json' })).toThrow(TypeError);
    expect(() => files('a').values('$', { start: -1 })).toThrow(TypeError);
    await expect(files(saved(gzipSync('1'))).count('$', { start: 1 })).rejects.toThrow(/uncompressed/);
  });
});

describe('rotation during a query', () => {
  test('by rename changes nothing', async () => {
    const path = saved(logOf(100_000));
    const rotate = (count) => {
      if (count > 1) return;
      renameSync(path, `${path}.1`);
      writeFileSync(path, '{"n":-1}\n');
    };
    expect((await outcomeOf(files(path).values('$.n'), rotate)).items).toHaveLength(100_000);
  });

  test('by truncation is an error', async () => {
    const path = saved(logOf(100_000));
    const { error } = await outcomeOf(files(path).values('$.n'), (count) => count === 1 && truncateSync(path));
    expect(error).toMatchObject({ code: 'TRUNCATED_INPUT', file: path });
  });

  test('by truncation loses none of the results that were waiting for others', async () => {
    const path = saved(logOf(100_000));
    const onProgress = () => truncateSync(path, Buffer.byteLength(logOf(50_000)));
    const source = filesIn([path], { ...TINY, threads: 1, onProgress });
    const { items, error } = await outcomeOf(source.values('$.n', { where: '@ == 7 || @ == 49999' }));
    expect([items, error.code]).toEqual([[7, 49_999], 'TRUNCATED_INPUT']);
  });
});

test('reads go through the event loop while they are slow', async () => {
  const path = saved(logOf(100_000));
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 10));
  onTestFinished(() => clock.mockRestore());
  let hasTurned = false;
  const turns = [];
  const onProgress = () => {
    turns.push(hasTurned);
    hasTurned = false;
    setImmediate(() => (hasTurned = true));
  };
  expect(await filesIn([path], { ...TINY, threads: 1, onProgress }).count('$.n')).toBe(100_000);
  expect(turns.filter(Boolean).length).toBeGreaterThanOrEqual(Math.floor(logOf(100_000).length / 250_000) - 1);
});

test('a file that is missing is an error behind the files before it', async () => {
  const { items, error } = await outcomeOf(threaded([saved(LOG), 'absent']).values('$.n'));
  expect([items.length, error.code, error.file]).toEqual([3000, 'ENOENT', 'absent']);
});

test('threads have the variables, and know the file', async () => {
  const [spy, paths] = [await tasks(), [saved(LOG), saved(LOG)]];
  const options = { where: '@.n % $step == 0', fields: { file: 'file()' }, variables: { step: 1000 } };
  const { items } = await outcomeOf(threaded(paths).values('$', options));
  expect(items).toEqual(paths.flatMap((file) => Array(3).fill({ file })));
  expect(spy.mock.calls.some(([{ kind }]) => kind === 'scan')).toBe(true);
});
