import { expect, test } from 'vitest';
import { COMMAND, node } from '../support/processes.js';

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
