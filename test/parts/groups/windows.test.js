import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { select, values } from '../../../lib/index.js';
import * as web from '../../../lib/web.js';
import { chunkings } from '../../support/documents.js';
import { COMMAND, start } from '../../support/processes.js';
import { selected, selectRun, soFar } from '../../support/runs.js';

const feedOf = (times) => times.map((t) => `${JSON.stringify({ t })}\n`).join('');
const BY_TIME = { input: 'ndjson', window: { size: 10, time: '@.t', late: 5 } };

test('windows by time agree with a plain loop', () => {
  fc.assert(
    fc.property(
      fc.array(fc.option(fc.integer({ min: -20, max: 60 })), { size: 'medium' }),
      chunkings,
      (times, sizes) => {
        const [open, rows] = [new Map(), []];
        const closeAt = (time) => {
          for (const start of [...open.keys()].filter((each) => each + 15 <= time).sort((a, b) => a - b)) {
            rows.push({ window: start === Infinity ? null : new Date(start).toISOString(), count: open.get(start) });
            open.delete(start);
          }
        };
        for (const time of times) {
          if (time !== null) closeAt(time);
          const start = time === null ? Infinity : Math.floor(time / 10) * 10;
          open.set(start, (open.get(start) ?? 0) + 1);
        }
        closeAt(Infinity);
        expect(selected(feedOf(times), '$', BY_TIME, sizes).values).toEqual(rows);
      },
    ),
  );
});

test('a window comes out with the match that closes it, and then takes no memory', () => {
  const run = selectRun('$', { ...BY_TIME, limits: { maxSummaryBytes: 10_000 } });
  expect([soFar(run, feedOf([1, 14, 9])), soFar(run, feedOf([15])).length]).toEqual([[], 1]);
  expect(soFar(run, feedOf(Array.from({ length: 5000 }, (_, i) => 25 + i * 10)))).toHaveLength(5000);
});

test('sort acts within each window, and take on all rows', () => {
  const { values: rows } = selected(feedOf([1, 2, 21, 22, 41]), '$', { ...BY_TIME, group: ['t'], sort: '-t', take: 3 });
  expect(rows.map(({ t }) => t)).toEqual([2, 1, 22]);
});

describe('a window by the clock closes on a silent feed', () => {
  const OPTIONS = { input: 'ndjson', window: { size: '30ms' } };
  const ROW = { window: expect.any(String), count: 2 };

  test('in a Node stream', async () => {
    const stream = select('$', OPTIONS);
    const rows = stream[Symbol.asyncIterator]();
    stream.write('1\n2\n{"cut');
    expect((await rows.next()).value).toEqual({ value: ROW });
    stream.end('":1}\n');
    expect((await rows.next()).value.value.count).toBe(1);
  });

  test('in a Web stream', async () => {
    const { readable, writable } = web.select('$', OPTIONS);
    const [reader, writer] = [readable.getReader(), writable.getWriter()];
    await writer.write('1\n2\n');
    expect((await reader.read()).value).toEqual({ value: ROW });
    await writer.close();
    expect((await reader.read()).done).toBe(true);
  });

  test('in a loop, which loses no chunk to the alarm', async () => {
    const feed = new PassThrough();
    const rows = values(feed, '$', OPTIONS);
    feed.write('1\n2\n');
    expect((await rows.next()).value).toEqual(ROW);
    feed.end('3\n');
    expect([(await rows.next()).value.count, (await rows.next()).done]).toEqual([1, true]);
  });

  test('in the command, which take then ends', async () => {
    const child = start(process.execPath, [COMMAND, '--window', '30ms', '--take', '1']);
    child.stdin.write('1\n2\n');
    expect(JSON.parse((await once(child.stdout, 'data'))[0])).toEqual(ROW);
    expect(await once(child, 'exit')).toEqual([0, null]);
  });
});

test.each(['end', 'abort'])('no timer is left after the %s', async (how) => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const controller = new AbortController();
  const stream = select('$', { input: 'ndjson', window: { size: '999d' }, signal: controller.signal }).resume();
  await new Promise((resolve) => stream.on('error', () => {}).write('1\n', resolve));
  expect(vi.getTimerCount()).toBe(1);
  if (how === 'end') stream.end();
  else controller.abort();
  await new Promise((resolve) => stream.on('close', resolve));
  expect(vi.getTimerCount()).toBe(0);
});
