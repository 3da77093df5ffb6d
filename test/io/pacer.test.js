import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { select, values } from '../../lib/index.js';
import * as web from '../../lib/web.js';

const BLOCK = '1,'.repeat(2 ** 15);

function* endless() {
  yield '[';
  while (true) yield BLOCK;
}

describe.each([
  ['values', (chunks, options) => values(chunks, '$.x', options)],
  ['a Node stream', (chunks, options) => Readable.from(chunks).pipe(select('$.x', options))],
  ['a Web stream', (chunks, options) => ReadableStream.from(chunks).pipeThrough(web.select('$.x', options))],
])('%s lets a timer abort', (_kind, run) => {
  test.each([
    ['an endless source', endless],
    ['one large chunk without a match', () => [Buffer.from(`[${BLOCK.repeat(2000)}`)]],
  ])('%s', async (_what, make) => {
    const chunks = make();
    const loop = async () => {
      for await (const _ of run(chunks, { signal: AbortSignal.timeout(1) }));
    };
    await expect(loop()).rejects.toMatchObject({ name: expect.stringMatching(/AbortError|TimeoutError/) });
  });
});
