import { describe, expect, test } from 'vitest';
import { COMMAND, folder, node } from '../support/processes.js';

const USERS = '{"shop":"s","users":[{"n":1,"mail":"b"},{"n":2,"mail":"a"}]}';
const NOT_B = ['-w', '@.mail != "b"'];

test.each([
  [[...NOT_B, '--drop', '$.mail'], '{"n":1,"mail":"a"}\n{"n":2,"mail":"b"}', '{"n":1}'],
  [['-w', '{"mail":"a"}', '--drop', '$.mail', '-f', 'n,m=coalesce(@.mail, 0)'], '{"n":1,"mail":"a"}', '{"n":1,"m":0}'],
  [['$.users[*]', ...NOT_B, '--drop', '$..mail', '--paths'], USERS, '{"path":["users",1],"value":{"n":2}}'],
  [['$.users[*]', ...NOT_B, '--drop', '$..mail', '-f', 'n,s=$.shop'], USERS, '{"n":2,"s":"s"}'],
  [['$.users[*].mail', '-w', '@ != "b"', '--drop', '$..mail', '--replace', '"*"'], USERS, '"*"'],
  [['$.users[*]', ...NOT_B, '--drop', '$..[?key(@) == "mail"]', '--count'], USERS, '1'],
])('%j tests before it drops', async (args, input, output) => {
  expect(await node([COMMAND, ...args], { input })).toEqual({ status: 0, stdout: `${output}\n`, stderr: '' });
});

test('where the test cannot come first, the command says so', async () => {
  const { stdout, stderr } = await node([COMMAND, '$..[*]', '-w', '@.n == 2', '--drop', '$..mail'], { input: USERS });
  expect([stdout, stderr]).toEqual(['{"n":2}\n', expect.stringContaining('tests what is left after --drop')]);
});

const ITEMS = Array.from({ length: 9000 }, (_, i) => (i % 5 === 0 ? null : { n: i, pw: `é${i % 3}` }));
const DOCUMENT = { list: ITEMS, map: Object.fromEntries(ITEMS.map((item, i) => [`ké${i}`, item])) };
const LEFT = ITEMS.flatMap((item, i) => (item?.pw === 'é1' ? [] : [[i, item && { n: item.n }]]));

describe.each([
  ['lines', [], (json) => `${json}\n`],
  ['events', ['-i', 'sse'], (json) => `id: 1\ndata: ${json}\n\n`],
  ['a string', ['--embedded', '$'], (json) => JSON.stringify(json)],
])('in two files of %s', (_kind, flags, frame) => {
  test.each([
    ['list', (i) => i, []],
    ['map', (i) => `ké${i}`, []],
    ['map', (i) => `ké${i}`, ['--replace', '0']],
  ])('a null that passes comes out of a %s, and a match that fails does not', async (name, labelOf, more) => {
    const cwd = folder({ a: frame(JSON.stringify(DOCUMENT)), b: frame(JSON.stringify(DOCUMENT)) });
    const args = [`$.${name}[*]`, '-w', '@.pw != "é1"', '--drop', '$..pw', '--paths', ...flags, ...more, 'a', 'b'];
    const lineOf = ([i, value]) =>
      `${JSON.stringify({ path: [name, labelOf(i)], value: value && more.length > 0 ? { ...value, pw: 0 } : value })}\n`;
    expect(await node([COMMAND, ...args], { cwd })).toEqual({
      status: 0,
      stdout: LEFT.map(lineOf).join('').repeat(2),
      stderr: '',
    });
  });
});
