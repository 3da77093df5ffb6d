import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile, selectSync } from '../../lib/index.js';
import { documents } from '../support/documents.js';
import { node } from '../support/processes.js';
import { anyQueries } from '../support/queries.js';
import { selected, thrownBy } from '../support/runs.js';

test('a query that is used again carries nothing over from the last input', () => {
  fc.assert(
    fc.property(
      fc.array(documents(), { minLength: 3, maxLength: 3 }),
      anyQueries(),
      fc.boolean(),
      (inputs, { text }, paths) => {
        const options = { mode: 'buffered', paths, offsets: paths };
        for (const { bytes } of inputs) {
          expect(selectSync(bytes, text, options)).toEqual(selected(bytes, text, options).matches);
        }
      },
    ),
  );
});

test.each([
  ['json', [Buffer.from('\ufeff1', 'utf16le'), '\ufeff1', Buffer.from('1')]],
  ['jsonc', ['1 // open', '1']],
  ['sse', ['data: 1\n\n: open', 'data: 1\r\r', '\ndata: 1\n\n']],
])('nor of how %s input began or ended', (input, texts) => {
  for (const text of [...texts, ...texts]) expect(selectSync(text, '$', { input })).toEqual([{ value: 1 }]);
  expect(thrownBy(() => selectSync(input === 'sse' ? 'data:?\n\n' : '     ?', '$', { input }))).toMatchObject({
    offset: 5,
    line: 1,
  });
});

test('options and queries are read anew at each call', () => {
  const [options, named] = [{ limits: {} }, { n: '$[0]' }];
  for (const _twice of [1, 2]) expect(selectSync('[[1],2]', named, options)).toEqual([{ query: 'n', value: [1] }]);
  named.n = '$[1]';
  expect(selectSync('[[1],2]', named, options)).toEqual([{ query: 'n', value: 2 }]);
  options.limits.maxDepth = 1;
  expect(() => selectSync('[[1],2]', named, options)).toThrow(/maxDepth/);

  const query = compile('$[*]');
  for (const take of [undefined, 1, 1, 2, undefined]) {
    expect(selectSync('[1,2,3]', query, { take })).toHaveLength(take ?? 3);
  }
});

test('an error has the matches before it, and leaves the query usable', () => {
  selectSync('[0]', '$[*]');
  const error = thrownBy(() => selectSync('[1,2,[3', '$[*]'));
  expect(error.matches).toEqual([{ value: 1 }, { value: 2 }]);
  expect(Object.keys(error)).not.toContain('matches');
  expect(selectSync('[4]', '$[*]')).toEqual([{ value: 4 }]);
});

test('a run that is kept for the next call keeps no result and no input alive', async () => {
  const program = `
    import { selectSync } from 'json-sluice';
    const used = async () => {
      for (let i = 0; i < 3; i++) await new Promise((resolve) => setImmediate(resolve, gc()));
      return process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
    };
    const run = (length) => {
      const input = Buffer.from(JSON.stringify({ k: 'k'.repeat(length), a: [['a'.repeat(length)]] }));
      for (const query of ['$.a', '$.a[?@[0] != $.k]', '$.a[-1]', '$..*']) selectSync(input, query, { mode: 'buffered', paths: true });
    };
    run(1);
    const before = await used();
    run(2e7);
    console.log(await used() - before);`;
  const { stdout } = await node(['--expose-gc', '--input-type=module', '-e', program]);
  expect(Number.parseInt(stdout, 10)).toBeLessThan(5e6);
});
