// Every hint is followed here, and has to give what the user was after.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMAND, node, ROOT } from '../support/processes.js';

const run = (args, input) => node([COMMAND, ...args], { input });
const latin1 = (text) => Buffer.from(text, 'latin1');
const LOG = '{"level":"error","total":"12","user":{"id":1}}\n';
const DOCKER = '{"log":"{\\"n\\":1}\\n"}\n';

/** The input, the arguments beside `$.id`, and the flags that the message has to name. With those, the output is `1`. */
const FLAG_HINTS = [
  ['{"id":1}\n  x = d["k"]\n', [], '--skip-invalid'],
  ['{"id":1}\nerror: [1]\n', [], '--skip-invalid'],
  ['{"id":9,"na\n{"id":1}\n', [], '--skip-invalid'],
  ['{"id":1}\n{"a":9,\n{}\n', [], '--skip-invalid'],
  ['{"id":1}\n{"a":9,"na', [], '--skip-invalid'],
  ['{"id":1}\n?\n', ['-i', 'ndjson'], '--skip-invalid'],
  ['Sure, see d["k"]: {"id":1}', [], '--tolerate text'],
  ['\0\0\0\0\0\0{"id":1}\n', [], '--tolerate text'],
  ['```json\n{"id":1}\n```', [], '--tolerate fence'],
  ['See [this](x):\n```json\n{"id":1}\n```', ['--tolerate', 'text'], '--tolerate fence'],
  ['"{\\"id\\":1}"', [], "--embedded '$'"],
  ['[INFO] {"id":1}\n', [], '--input ndjson and --tolerate text'],
  ['{"id":1 /* one */}', [], '--tolerate comments'],
  ['{"id":1,}', ['-i', 'json'], '--input jsonc'],
  ['{"x":NaN,"id":1}', [], '--tolerate nan'],
  [latin1('{"x":"é","id":1}'), [], '--tolerate bytes'],
  [latin1('{"x":"é","id":1}'), [], '--encoding windows-1252'],
  ['data: {"id":1}\n\n', [], '--input sse'],
  ['{}\n{"id":1}', ['-i', 'json'], '--input ndjson'],
  ['{\n"id":1}', ['-i', 'ndjson'], '--input concat'],
  ['\x1e{"id":1}\n', ['-i', 'json'], '--input concat'],
  [Buffer.from('{"id":1}', 'utf16le'), ['--encoding', 'latin1'], '--encoding utf-16le'],
];

test.each(FLAG_HINTS)('%j with %j needs %s', async (input, args, flags) => {
  const { stderr } = await run([...args, '$.id'], input);
  expect(stderr).toContain(flags);
  expect(await run([...args, ...flags.replace(/ and|'/g, '').split(' '), '$.id'], input)).toMatchObject({
    status: 0,
    stdout: '1\n',
  });
});

/** The arguments, the input, the advice, the arguments that follow it, and their output. */
const OTHER_HINTS = [
  [['$[-1]'], '[1]', 'Add -b', ['-b', '$[-1]'], '1'],
  [['--nested', 'error', '$..a'], '{"a":{"a":1}}', '--nested outermost', ['--nested', 'outermost', '$..a'], '{"a":1}'],
  [['--nested', 'error', '$..a'], '{"a":{"a":1}}', '--nested all', ['--nested', 'all', '$..a'], '{"a":1}\n1'],
  [['$.content-type'], '{"content-type":1}', "$['content-type']", ["$['content-type']"], '1'],
  [['$.0'], '[1]', 'Write [0]', ['$[0]'], '1'],
  [['.a[]'], '{"a":[1]}', 'that is: $.a[*]', ['$.a[*]'], '1'],
  [['-w', '@ = 1'], '1', 'Equality is written ==', ['-w', '@ == 1'], '1'],
  [['-w', '@ == $x'], '"a"', '--arg x=', ['-w', '@ == $x', '--arg', 'x=a'], '"a"'],
  [['-f', 'tags[0]'], '{"tags":[1]}', "--field first='@.tags[0]'", ['-f', 'first=@.tags[0]'], '{"first":1}'],
  [['-w', '@.a'], '[{"a":1}]', "Use the query '$[*]'", ['-w', '@.a', '$[*]'], '{"a":1}'],
  [['-f', 'a'], '{"Records":[{"a":1}]}', "Use the query '$.Records[*]'", ['-f', 'a', '$.Records[*]'], '{"a":1}'],
  [['$.a'], '[{"a":1}]', "Use the query '$[*].a'", ['$[*].a'], '1'],
  [['$.users.a'], '{"users":[{"a":1}]}', "'$.users[*].a'", ['$.users[*].a'], '1'],
  [['-f', 'total,levle'], LOG, 'The nearest is @.level', ['-f', 'x=@.level'], '{"x":"error"}'],
  [['-w', '{"user.ID":1}'], LOG, 'The nearest is @.user.id', ['-w', '@.user.id == 1', '--count'], '1'],
  [['-a', 's=sum(@.total)'], LOG, 'number(@.total)', ['-a', 's=sum(number(@.total))'], '{"s":12}'],
  [['-g', 'levle'], LOG, 'The nearest is @.level', ['-g', 'level'], '{"level":"error","count":1}'],
  [['--sort', 'levle'], LOG, 'The nearest is @.level', ['--sort', 'level', '--count'], '1'],
  [['--tolerate', 'fence', '$.id'], 'So: {"id":1}', '--tolerate text', ['--tolerate', 'text', '$.id'], '1'],
  [['-w', '@.log.n == 1'], DOCKER, "--embedded '$.log'", ['--embedded', '$.log', '-w', '@.log.n == 1', '--count'], '1'],
  [['-f', 'log.n'], DOCKER, "--embedded '$.log'", ['--embedded', '$.log', '-f', 'log.n'], '{"log.n":1}'],
  [['$..n'], DOCKER, "--embedded '$.log'", ['--embedded', '$.log', '$..n'], '1'],
  [['$.id'], LOG, 'The nearest is $.user.id', ['$.user.id'], '1'],
  [['-w', '@.total > 10'], LOG, 'number(@.total)', ['-w', 'number(@.total) > 10', '--count'], '1'],
  [['-f', 'x=@.total * 2'], LOG, 'number(@.total)', ['-f', 'x=number(@.total) * 2'], '{"x":24}'],
  [['-w', '@.user.id == "1"'], LOG, 'string(@.user.id)', ['-w', 'string(@.user.id) == "1"', '--count'], '1'],
  [['-w', '@.level', '$.total'], LOG, 'write $.level', ['-w', '$.level', '$.total'], '"12"'],
  [['-b', '$[?@.level]'], LOG, "--where '@.level'", ['--where', '@.level', '--count'], '1'],
];

test.each(OTHER_HINTS)('%j on %j says %s', async (args, input, advice, followed, output) => {
  expect((await run(args, input)).stderr).toContain(advice);
  expect(await run(followed, input)).toEqual({ status: 0, stdout: `${output}\n`, stderr: '' });
});

test('no advice in the source names a setting that is not followed here', () => {
  const followed = [...FLAG_HINTS, ...OTHER_HINTS].map(([, , advice]) => advice).join(' ');
  const named = ['core/transducer', 'core/input', 'parts/tolerate', 'parts/embedded'].flatMap((folder) =>
    readdirSync(join(ROOT, 'lib', folder)).flatMap((name) => {
      const source = readFileSync(join(ROOT, 'lib', folder, name), 'utf8').replace(/^\s*(\/\/|\/?\*).*/gm, '');
      const settings = source.matchAll(/ (input|nested): '(\w+)'|(tolerat)(?:e: \[|ing\(scene, )'(\w+)'/g);
      return [...settings].map(([, flag = 'tolerate', value, , kind]) => `--${flag} ${value ?? kind}`);
    }),
  );
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter((flag) => !followed.includes(flag))).toEqual([]);
});

test.each([
  [['-w', '@.level == "fatal"'], LOG],
  [['-w', '!@.level'], LOG],
  [['-w', '@.level == "x" || @.absent'], LOG],
  [['-f', 'late'], `${'{"a":1}\n'.repeat(200_000)}{"late":1}`],
  [['-w', '@.rare == 2'], `${'{"a":1}\n'.repeat(200_000)}{"rare":1}`],
  [['$.a'], ''],
])('%j gets no note', async (args, input) => {
  expect(await run(args, input)).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  [['-w', '@.a =~ 1'], /Equality/],
  [['$.a | length'], /brackets/],
  [['$.a)'], /brackets/],
  [['$.'], /brackets/],
])('%j gets no advice that is beside the point', async (args, advice) => {
  expect(await run(args, '')).toMatchObject({ status: 2, stderr: expect.not.stringMatching(advice) });
});

test('a bad document on several lines is not taken for a log', async () => {
  expect((await run(['$'], '{\n  "a": ?\n}')).stderr).not.toContain('--skip-invalid');
});

test('an error event is reported if the query finds nothing in it, and only after --drop', async () => {
  const feed = 'data: {"text":"Half"}\n\nevent: error\ndata: {"message":"busy","key":"SECRET"}\n\n';
  expect(await run(['-i', 'sse', '--drop', '$.key', '-j', '-w', '@', '$.text'], feed)).toEqual({
    status: 0,
    stdout: 'Half',
    stderr: 'json-sluice: The stream has reported an error: {"message":"busy"}\n',
  });
  expect(await run(['-i', 'sse', '$.message'], feed)).toMatchObject({ stdout: '"busy"\n', stderr: '' });
});
