import {
  appendFileSync,
  copyFileSync,
  existsSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tail } from '../../lib/files.js';
import { values } from '../../lib/index.js';
import { outcomeOf, saved } from '../support/files.js';
import { warnings } from '../support/warnings.js';

const first = async (feed, take) => (await outcomeOf(values(feed, '$', { take }))).items;

/** A log that is written and rotated as logrotate does it, with a clock of its own, so that no two files are as old. */
class Log {
  path = saved('', 'app.log');
  count = 0;

  write(lines) {
    for (let i = 0; i < lines; i++) appendFileSync(this.path, `${++this.count}\n`);
    utimesSync(this.path, this.count, this.count);
  }

  rename() {
    this.#makeRoom();
    renameSync(this.path, `${this.path}.1`);
    writeFileSync(this.path, '');
  }

  copyAndTruncate() {
    this.#makeRoom();
    copyFileSync(this.path, `${this.path}.1`);
    utimesSync(`${this.path}.1`, this.count, this.count);
    truncateSync(this.path);
  }

  #makeRoom() {
    for (let n = 30; n > 0; n--)
      if (existsSync(`${this.path}.${n}`)) renameSync(`${this.path}.${n}`, `${this.path}.${n + 1}`);
  }
}

test.each(['rename', 'copyAndTruncate'])(
  'through any rotations by %s and restarts, no line is missed',
  async (rotate) => {
    const rounds = fc.array(
      fc.record({ rotations: fc.nat(3), lines: fc.integer({ min: 1, max: 4 }), restarts: fc.boolean() }),
      { maxLength: 6 },
    );
    await fc.assert(
      fc.asyncProperty(rounds, async (plan) => {
        const [log, seen] = [new Log(), []];
        log.write(1);
        let feed = tail(log.path, { from: 'end' });
        let lines = values(feed, '$');
        for (const { rotations, lines: count, restarts } of plan) {
          const from = feed.cursor;
          if (restarts) await lines.return();
          for (let i = 0; i <= rotations; i++) {
            if (i > 0) log[rotate]();
            log.write(count);
          }
          if (restarts) feed = tail(log.path, { from });
          if (restarts) lines = values(feed, '$');
          const fresh = seen.length;
          while (seen.at(-1) !== log.count || seen.length === fresh) {
            const { value } = await lines.next();
            if (!restarts || value > (seen.at(-1) ?? 1)) seen.push(value);
          }
        }
        await lines.return();
        expect(seen).toEqual(Array.from({ length: log.count - 1 }, (_, i) => i + 2));
      }),
    );
  },
);

test('a half-written line waits, also behind the end, and the last line of a rotated file does not', async () => {
  const path = saved(`1\n["${'x'.repeat(3000)}`);
  const lines = values(tail(path, { from: 'end' }), '$');
  setTimeout(() => appendFileSync(path, '"]\n2'), 20);
  expect((await lines.next()).value[0]).toHaveLength(3000);
  renameSync(path, `${path}.1`);
  writeFileSync(path, '\ufeff3\r\n');
  expect([(await lines.next()).value, (await lines.next()).value]).toEqual([2, 3]);
  await lines.return();
});

test('a file that is truncated and has grown past the old end is read from its start', async () => {
  const path = saved('1\n');
  const found = values(tail(path), '$', { take: 3 });
  const rewrite = (count) => count === 1 && writeFileSync(path, '22\n33\n');
  expect(await outcomeOf(found, rewrite)).toEqual({ items: [1, 22, 33] });
});

test('a cursor whose file is gone starts the present file, with a warning', async () => {
  const [path, messages] = [saved('1\n'), warnings()];
  const from = tail(path, { from: 'end' }).cursor;
  rmSync(path);
  writeFileSync(path, '2\n3\n');
  expect([await first(tail(path, { from }), 2), messages]).toEqual([[2, 3], [expect.stringContaining('is gone')]]);
});

test('a cursor of version 1 still opens', async () => {
  const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8');
  const [path, messages] = [saved(fixture('cursor-1.ndjson')), warnings()];
  // A checkout gives the file an inode of its own.
  const from = fixture('cursor-1.txt')
    .trim()
    .replace(/:\d+:/, `:${statSync(path, { bigint: true }).ino}:`);
  expect([await first(tail(path, { from }), 1), messages]).toEqual([[{ n: 200 }], []]);
});

test.each([
  [{ from: 'begin' }, 'from must be'],
  [{ from: '2:1:1' }, 'later release'],
  [{ form: 'end' }, "no option 'form'"],
])('%j fails at the call', (options, message) => {
  expect(() => tail('a', options)).toThrow(message);
});

test('a missing file is an error, and a signal ends the wait', async () => {
  expect((await outcomeOf(values(tail('missing.log'), '$'))).error.code).toBe('ENOENT');
  await expect(values(tail(saved(''), { signal: AbortSignal.timeout(20) }), '$').next()).rejects.toThrow('timeout');
});
