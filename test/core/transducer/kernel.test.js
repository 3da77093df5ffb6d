import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { kernel } from '../../../lib/core/transducer/kernel.js';
import { select, selectSync } from '../../../lib/index.js';
import { chunkings, documents } from '../../support/documents.js';
import { lowLatencyQueries } from '../../support/queries.js';
import { cut, drive, extractRun, piped } from '../../support/runs.js';

test('streams that take turns on the one instance give what they give alone', () => {
  const job = fc.tuple(documents(), lowLatencyQueries(), fc.constantFrom('all', 'matches'), chunkings);
  fc.assert(
    fc.property(fc.array(job, { minLength: 2, maxLength: 3 }), (jobs) => {
      const begin = ([{ bytes }, { text }, validate, sizes]) => ({
        run: extractRun(text, { nested: 'all', paths: true, validate }),
        chunks: cut(bytes, sizes),
        out: [],
      });
      const streams = jobs.map(begin);
      while (streams.some(({ chunks }) => chunks.length > 0)) {
        for (const { run, chunks, out } of streams) if (chunks.length > 0) out.push(...run.write(chunks.shift()));
      }
      const together = streams.map(({ run, out }) => `${Buffer.concat([...out, ...run.end()].flat())}`);
      expect(together).toEqual(jobs.map(begin).map(({ run, chunks }) => `${Buffer.concat(drive(run, chunks).items)}`));
    }),
  );
});

test('a consumer may run another query from inside a match', async () => {
  const rows = Array.from({ length: 20_000 }, (_, i) => `{"n":${i}}`);
  const found = [];
  const stream = select('$[*]', { paths: true }).on('data', ({ value }) =>
    found.push(selectSync(value, '$.n')[0].value),
  );
  await new Promise((resolve) => stream.on('end', resolve).end(JSON.stringify(rows)));
  expect(found).toEqual([...rows.keys()]);
});

test('a stream goes on while its program is evicted, and while the stack grows', async () => {
  const { items } = await piped(select('$.a[*]'), ['{"a":[1,', '2,', '3]}'], () => {
    const name = 'n'.repeat(8000);
    for (let i = 0; i < 600; i++) selectSync('{}', `$.${name}${i}`);
    selectSync(`${'['.repeat(300_000)}${']'.repeat(300_000)}`, '$.x', { limits: { maxDepth: Infinity } });
  });
  expect(items).toEqual([{ value: 1 }, { value: 2 }, { value: 3 }]);
});

test('abandoned streams cost no instance', () => {
  const made = vi.spyOn(WebAssembly, 'Instance');
  for (let i = 0; i < 15_000; i++) select('$.a').write('{"b":[');
  expect(selectSync('{"a":1}', '$.a')).toEqual([{ value: 1 }]);
  expect(made).not.toHaveBeenCalled();
});

test('large programs that take turns stay in memory', () => {
  const programs = [1, 2, 3].map(() => new Uint8Array(5 * 2 ** 20));
  const loadAll = () => programs.map((image) => kernel().load(image, 1));
  loadAll();
  loadAll();
  expect(new Set(loadAll()).size).toBe(3);
  expect(loadAll()).toEqual(loadAll());
});
