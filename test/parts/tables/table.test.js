import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chunkings, spell } from '../../support/documents.js';
import { extracted } from '../../support/runs.js';

const text = fc
  .array(fc.constantFrom(...'a,"\'\n\r\t\\=+-@; é', '🚀'), { maxLength: 4 })
  .map((parts) => parts.join(''));
/** As JSON, and as the cell that it should be read back as. */
const cell = fc.oneof(
  { arbitrary: fc.tuple(text, fc.nat(3)).map(([value, bits]) => [`"${spell(value, bits)}"`, value, true]), weight: 4 },
  fc.constantFrom('-1.50', '1E+2', 'true', '[1,"a\\n"]', '{"a":{}}').map((json) => [json, json]),
  fc.constantFrom(['null', ''], [undefined, '']),
);
const tables = fc
  .integer({ min: 1, max: 3 })
  .chain((width) => fc.tuple(fc.constant(width), fc.array(fc.array(cell, { minLength: width, maxLength: width }))));

const UNESCAPED = { t: '\t', n: '\n', r: '\r', '\\': '\\' };
const READERS = {
  csv: (written) => parse(written, { skip_empty_lines: true, record_delimiter: '\n' }),
  tsv: (written) =>
    written
      .split('\n')
      .slice(0, -1)
      .map((line) => line.split('\t').map((each) => each.replace(/\\(.)/g, (_, c) => UNESCAPED[c]))),
};

test.each(['csv', 'tsv'])('%s reads back as it was', (output) => {
  const formula = output === 'csv' ? /^[=+\-@\t\r]/ : /^"*[=+\-@\t\r]/;
  fc.assert(
    fc.property(tables, fc.boolean(), chunkings, ([width, rows], escapeFormulas, sizes) => {
      const fields = ['a', 'b,"', 'c'].slice(0, width);
      const record = (row) => `{${row.flatMap(([json], i) => (json ? `${JSON.stringify(fields[i])}:${json}` : []))}}`;
      const written = extracted(`[${rows.map(record)}]`, '$[*]', { fields, output, escapeFormulas }, sizes).text;
      const shown = ([, value, isString]) => (isString && escapeFormulas && formula.test(value) ? `'${value}` : value);
      expect(READERS[output](written)).toEqual([fields, ...rows.map((row) => row.map(shown))]);
    }),
  );
});

test('paths are the first column, and a name is no formula either', () => {
  const options = { fields: { '=n': '@' }, output: 'csv', paths: true };
  expect(extracted('{"a,b":[5]}', '$.*[*]', options).text).toBe(`path,'=n\n"$['a,b'][0]",5\n`);
});
