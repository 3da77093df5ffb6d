import { expect, test } from 'vitest';
import { extracted } from '../../../support/runs.js';

/** The JSON of a call. Its arguments come once as literals, which are folded, and once from the input. */
function resultsOf(form, args) {
  const fill = (operand) => form.replace(/#(\d)/g, (_, i) => operand(i));
  const isScalar = args.every((text) => !/^[[{]/.test(text));
  const fields = { x: fill((i) => `@[${i}]`), y: fill((i) => (isScalar && args[i] ? args[i] : `@[${i}]`)) };
  return Object.values(fields).map((x) => {
    const { text, error } = extracted(`[${args}]`, '$', { fields: { x } });
    return error ?? (text.slice('{"x":'.length, -'}\n'.length) || undefined);
  });
}

test.each([
  ['#0 + #1 * #2', ['1', '2', '3'], '7'],
  ['#0 - #1 - #2', ['1', '2', '3'], '-4'],
  ['#0 + #1', ['9007199254740992', '1'], '9007199254740993'],
  ['#0 * #0', ['12345678901234567890'], '152415787532388367501905199875019052100'],
  ['#0 * #0', ['1e200'], undefined],
  ['#0 / #1', ['1', '0'], undefined],
  ['#0 / #1', ['7', '2'], '3.5'],
  ['#0 % #1', ['-7', '2'], '-1'],
  ['#0 % #1', ['18014398509481985', '2'], '1'],
  ['#0 + #1', ['1', 'true'], undefined],
  ['#0 in #1', ['{"a":1.0}', '[{"a":1}]'], 'true'],
  ['#0 in #1', ['1', '{"a":1}'], 'false'],
  ['number(#0)', ['"1.5e3"'], '1500'],
  ['number(#0)', ['"9007199254740993"'], '9007199254740993'],
  ['number(#0)', ['"0x10"'], undefined],
  ['number(#0)', ['""'], undefined],
  ['string(#0)', ['{"a": [1, null]}'], '"{\\"a\\":[1,null]}"'],
  ['string(#0)', ['null'], '"null"'],
  ['type(#0)', ['null'], '"null"'],
  ['type(#1)', ['null'], undefined],
  ['upper(#0)', ['"é"'], '"É"'],
  ['lower(#0)', ['1'], undefined],
  ['trim(#0)', ['" a\\n"'], '"a"'],
  ['concat(#0, #1, #2, #3)', ['"a"', 'null', '1.5'], '"a1.5"'],
  ['substring(#0, #1, #2)', ['"a🚀bc"', '1', '2'], '"🚀b"'],
  ['substring(#0, #1)', ['"a🚀bc"', '-3'], '"🚀bc"'],
  ['substring(#0, #1)', ['"abc"', '-9'], '"abc"'],
  ['substring(#0, #1)', ['"abc"', '0.5'], undefined],
  ['split(#0, #1, #2)', ['"a::b::c"', '"::"', '1'], '"b"'],
  ['split(#0, #1, #2)', ['"a/b"', '"/"', '-1'], '"b"'],
  ['split(#0, #1, #2)', ['"a/b"', '"/"', '2'], undefined],
  ['round(#0)', ['-2.5'], '-3'],
  ['round(#0, #1)', ['1.005', '2'], '1.01'],
  ['round(#0, #1)', ['1250', '-2'], '1300'],
  ['floor(#0)', ['-0.5'], '-1'],
  ['ceil(#0)', ['0.1'], '1'],
  ['abs(#0)', ['-9007199254740993'], '9007199254740993'],
  ['coalesce(#2, #0, #1)', ['null', 'false'], 'false'],
  ['if(#0 > 1, #1, #2)', ['2', '[1]', '0'], '[1]'],
  ['time(#0)', ['"1970-01-02"'], '86400000'],
  ['time(#0)', ['"1970-01-01 01:00:00.5+01:00"'], '500'],
  ['time(#0)', ['"2026-02-30"'], undefined],
  ['iso(#0)', ['"2026-03-01T00:30:00+01:00"'], '"2026-02-28T23:30:00.000Z"'],
  ['iso(#0)', ['1e17'], undefined],
  ['bucket(#0, #1)', ['-1', '10'], '-10'],
  ['bucket(#0, #1)', ['0.3', '0.1'], '0.3'],
  ['bucket(#0, #1)', ['"2026-01-01T09:07:00Z"', '"5m"'], '"2026-01-01T09:05:00.000Z"'],
  ['sum(@[*])', ['9007199254740991', '2', '"3"'], '9007199254740993'],
  ['sum(@[*])', ['0.1', '0.2', '0.3'], '0.6'],
  ['sum(@[*])', [], '0'],
  ['avg(@[*])', [], undefined],
  ['min(@[*])', ['"a"', '2', 'null'], '2'],
  ['max(@[*])', ['"a"', '2', 'true'], '"a"'],
  ['count_distinct(@[*])', ['1', '1.0', '"1"', 'null', '{"a":1,"b":2}', '{"b":2,"a":1}'], '4'],
  ['quantile(@[*], 0.5)', ['4', '1', '3', '2'], '2'],
  ['quantile(@[*], 0)', ['4', '1'], '1'],
  ['file()', [], undefined],
])('%s of %j is %s', (form, args, result) => {
  expect(resultsOf(form, args)).toEqual([result, result]);
});

test('time agrees with Date on every day of four centuries', () => {
  const times = Array.from({ length: 146_097 }, (_, day) =>
    Date.UTC(1800, 0, 1 + day, day % 24, day % 60, 7, day % 1000),
  );
  const input = JSON.stringify(times.map((time) => [new Date(time), time]));
  expect(extracted(input, '$[*]', { where: 'time(@[0]) != @[1]' })).toMatchObject({ text: '', error: undefined });
});
