import { once } from 'node:events';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { constants, createGunzip, createGzip } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { drop, extract, keep, select } from '../../lib/index.js';
import { piped } from '../support/runs.js';

const MANY = `[${Array(1_000_000).fill('"0123456789"')}]`;

function slowSink(items, objectMode) {
  return new Writable({
    objectMode,
    write(item, _encoding, done) {
      setTimeout(() => done(void items.push(item)), 1);
    },
  });
}

function* endless() {
  yield '[';
  while (true) yield '1,';
}

describe('backpressure', () => {
  test.each([
    ['select', () => select('$[*]'), 20_000],
    ['extract', () => extract('$[*]'), 300_000],
    ['keep', () => keep('$[*]'), 300_000],
    ['drop', () => drop('$.x'), 300_000],
  ])('%s stops inside one large chunk, and goes on when it is read', async (_name, make, most) => {
    const stream = make().end(MANY);
    await turn();
    expect(stream.readableLength).toBeGreaterThan(0);
    expect(stream.readableLength).toBeLessThan(most);
    let length = 0;
    await once(
      stream.on('data', (item) => {
        length += item.length ?? 13;
      }),
      'end',
    );
    expect(length).toBeGreaterThanOrEqual(13_000_000);
  });

  test('a source waits for a reader that does not read', async () => {
    const source = Readable.from(endless());
    const stream = source.pipe(select('$[*]'));
    await sleep(30);
    expect([source.isPaused(), stream.readableLength < 100]).toEqual([true, true]);
    source.destroy();
  });
});

describe('every match before a fault arrives before the error', () => {
  const bad = `[${[...Array(40).keys()]},oops`;

  test('in a slow loop', async () => {
    const { items, error } = await piped(select('$[*]'), [bad], () => sleep(1));
    expect([items.length, error.code]).toEqual([40, 'INVALID_JSON']);
  });

  test('at a slow end of a pipeline, through another stream', async () => {
    const items = [];
    const stages = [Readable.from([bad]), select('$[*]'), new PassThrough({ objectMode: true }), slowSink(items, true)];
    await expect(pipeline(stages)).rejects.toMatchObject({ code: 'INVALID_JSON' });
    expect(items).toHaveLength(40);
  });

  test('as bytes, when the input is cut short', async () => {
    const pieces = [];
    await expect(pipeline(Readable.from(['[1,', '2,']), extract('$[*]'), slowSink(pieces))).rejects.toThrow(
      /ends inside/,
    );
    expect(`${Buffer.concat(pieces)}`).toBe('1\n2\n');
  });
});

test('take ends a pipeline cleanly, and stops an endless source', async () => {
  const [source, items] = [Readable.from(endless()), []];
  await pipeline(source, select('$[*]', { take: 3 }), slowSink(items, true));
  expect([items.length, source.destroyed]).toEqual([3, true]);
});

describe('take ends a pipeline, and closes the source', () => {
  async function* relay(source) {
    yield* source;
  }
  describe.each([
    ['a generator', (source) => source],
    ['a Web stream', (source) => ReadableStream.from(source)],
    ['a Node stream', (source) => Readable.from(source)],
  ])('%s', (_kind, wrap) => {
    test.each([
      ['nothing', () => []],
      ['a Transform', () => [new PassThrough()]],
      ['two of them', () => [createGzip({ flush: constants.Z_SYNC_FLUSH }), createGunzip()]],
      ['drop', () => [drop('$.x')]],
      ['a generator', () => [relay]],
    ])('with %s in between', async (_what, between) => {
      const [items, onClose] = [[], vi.fn()];
      const source = (async function* () {
        try {
          yield* endless();
        } finally {
          onClose();
        }
      })();
      await pipeline(wrap(source), ...between(), select('$[*]', { take: 3 }), slowSink(items, true));
      expect(items).toHaveLength(3);
      await vi.waitFor(() => expect(onClose).toHaveBeenCalled());
    });
  });
});

test('after take, whoever writes by hand may go on', async () => {
  const source = new PassThrough();
  const streams = [source.pipe(select('$[*]', { take: 1 })), select('$[*]', { take: 1 })];
  for (const chunk of ['[1,', '2,', '3]']) {
    for (const stream of [source, streams[1]])
      expect(await new Promise((done) => stream.write(chunk, done))).toBeFalsy();
  }
  expect(await Promise.all(streams.map((stream) => stream.toArray()))).toEqual([[{ value: 1 }], [{ value: 1 }]]);
});

test('take leaves a source alone that has another reader', async () => {
  const source = Readable.from(['[1,', '2,', '3]']);
  const [taken, all] = [source.pipe(select('$[*]', { take: 1 })), source.pipe(new PassThrough())];
  expect([await taken.toArray(), (await all.toArray()).join('')]).toEqual([[{ value: 1 }], '[1,2,3]']);
});

test('a signal destroys the stream, also one that has fired already', async () => {
  const controller = new AbortController();
  const { error } = await piped(select('$[*]', { signal: controller.signal }), endless(), () => controller.abort());
  expect(error.name).toBe('AbortError');
  expect((await piped(extract('$', { signal: controller.signal }), ['1'])).error.name).toBe('AbortError');
});

test('output is no view of a chunk, and pins nothing large', async () => {
  const chunk = Buffer.from(`["small"${' '.repeat(2 ** 20)}]`);
  const [piece] = await extract('$[0]').end(chunk).toArray();
  chunk.fill(0);
  expect([`${piece}`, piece.buffer.byteLength < 1000]).toEqual(['"small"\n', true]);
});

test('a string is read in the encoding that it is written with', async () => {
  expect(await select('$').end('5b315d', 'hex').toArray()).toEqual([{ value: [1] }]);
});
