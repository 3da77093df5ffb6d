import { expect, test } from 'vitest';
import { Reading } from '../../../lib/workbench/worker/reading.js';
import { save } from '../../../lib/workbench/worker/save.js';

test.each([
  ['ndjson', '{"n":1}\n{"n":2}\n'],
  ['csv', 'n\n1\n2\n'],
])('saving %s reports each skipped record once, however short the file is', async (format, expected) => {
  const source = { file: new Blob(['{"n":1}\n{"n":?}\n{"n":2}\n{"n":\n']), remedies: [{ skipsInvalid: true }] };
  const reports = [];
  const read = () => new Reading(source, (report) => reports.push(report));
  const saved = await save(read, { query: '$', options: {} }, format);
  expect(await saved.text()).toBe(expected);
  expect(reports.at(-1)).toEqual({ progress: 1, skipped: 2 });
});
