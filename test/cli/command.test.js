import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import zlib, { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { COMMAND, execute, folder, node, start } from '../support/processes.js';

const INPUT = '{"a":[1,"é"],"b":{"c":1.0}}';
const run = (args, input = INPUT, files = {}) => node([COMMAND, ...args], { input, cwd: folder(files) });

test.each([
  [['$.a[*]'], '1\n"é"\n'],
  [['$.a[*]', '-r'], '1\né\n'],
  [['$.a[*]', '--output', 'array'], '[1,"é"]\n'],
  [['$.b.c', '--paths'], '{"path":["b","c"],"value":1.0}\n'],
  [['$.a[*]', '--take=1'], '1\n'],
  [['$..*', '--count', '--nested', 'all'], '5\n'],
  [['$.a[-1]', '--mode', 'buffered'], '"é"\n'],
  [['-q', 'x=$.a[0]', '-q', "y=$.b[?@=='=']", '--mode', 'exact'], '{"query":"x","value":1}\n'],
  [['--keep', '$.b', '--keep', '$.a[0]'], '{"a":[1],"b":{"c":1.0}}\n'],
  [['--drop', '$.a', '--input', 'json'], '{"b":{"c":1.0}}\n'],
  [['--drop', '$..c', '--keep', '$.b'], '{"b":{}}\n'],
  [['--drop', '$..c', '-q', 'c=$..c'], ''],
  [['-w', '@.b.c == 1', '-f', 'b.c,x=a.1', '-f', '0=@.a[0]', '-o', 'csv'], 'b.c,x,0\n1.0,é,1\n'],
  [['$.a[*]', '-w', '@ != 1', '--count'], '1\n'],
  [['--drop', '$..c', '-f', 'b'], '{"b":{}}\n'],
  [['-w', '{"a": {"$in": [1]}}', '--projection', '{"b.c": 1}'], '{"b":{"c":1.0}}\n'],
  [['--arg', 's=é', '--argjson', 'n=[1]', '$.a[*]', '-w', '@ == $s || @ in $n'], '1\n"é"\n'],
  [
    ['$.a[*]', '-g', 't=type(@)', '-a', 'count(),n=max(@)', '--sort', '-n', '-o', 'tsv', '--no-header'],
    'string\t1\té\nnumber\t1\t1\n',
  ],
  [['-o', 'csv', '--bom', '--drop', '$.a'], 'b.c\n1.0\n'],
  [['--jpath', '/a/>0'], '"é"\n'],
  [['-j', '$.a[*]'], '1é'],
  [['-b', '$.a[-1]'], '"é"\n'],
  [['-c', '$..*', '--take', '2'], '[1,"é"]\n1\n'],
  [['--drop', '$.a', '--replace', '"*"', '--tolerate', 'nan,text'], '{"a":"*","b":{"c":1.0}}\n'],
  [['--version'], `${manifest.version}\n`],
  [['--help'], expect.stringContaining('see what is in a file')],
  [['--explain', '--mode', 'exact', '$.a[-2:]'], expect.stringContaining('the last 2 elements')],
])('%j', async (args, stdout) => {
  expect(await run(args)).toEqual({ status: 0, stdout, stderr: '' });
});

test('files of any kind and standard input make one output', async () => {
  const files = { 'a.json': '1 2', 'b.gz': gzipSync('3\n4\n'), 'c.json': Buffer.from('\ufeff5', 'utf16le'), empty: '' };
  const { stdout } = await run(['$', '-o', 'array', ...Object.keys(files), '-'], gzipSync('6'), files);
  expect(stdout).toBe('[1,2,3,4,5,6]\n');
});

test('--argjson reads a file, and file() names the input', async () => {
  const files = { ids: '[2]', a: '{"id":1}{"id":2}', b: '{"id":2}' };
  const args = ['--argjson', 'ids=@ids', '-w', '@.id in $ids', '-f', 'file=file()', 'a', 'b', '-'];
  expect((await run(args, '{"id":2}', files)).stdout).toBe('{"file":"a"}\n{"file":"b"}\n{}\n');
});

test('an index, a range and an outline', async () => {
  const cwd = folder({ log: '{"n":1}\n{"n":2}\n{"n":"\u009b","\u009b":0}\n' });
  const outputOf = async (...args) => (await node([COMMAND, ...args, 'log'], { cwd })).stdout;
  expect(await outputOf('--index', '--threads', '2')).toBe('');
  expect(await outputOf('--explain', '$.m')).toMatch(/index: 0 of 1 blocks/);
  expect(await outputOf('--explain', '--no-index', '$.m')).toMatch(/index: not asked for/);
  expect(await outputOf('--start', '1', '--end', '9', '--drop', '$.m')).toBe('{"n":2}\n');
  expect(await outputOf('--outline')).toMatch(/^\$\.n +3 {2}number 2, string 1\n\$\['\\u009b'\] +1 {2}number$/m);
});

test('--skip-invalid reports each bad record and goes on', async () => {
  const outcome = await run(['$.n', '--skip-invalid', 'log'], '', { log: '{"n":1}\n{"n":2\n{"n":3}\n' });
  expect(outcome).toEqual({
    status: 0,
    stdout: '1\n3\n',
    stderr: expect.stringMatching(/^json-sluice: log: .*line 2.*\n$/),
  });
});

test('a filter on the root that matches nothing in several records suggests --where', async () => {
  const stderrOf = async (input) => (await run(['-b', '$[?@.n == 1]'], input)).stderr;
  expect(await Promise.all(['{"n":1}\n{"n":2}', '[{"n":2}]', '[{"n":1}] []'].map(stderrOf))).toEqual([
    expect.stringContaining("--where '@.n == 1'"),
    '',
    '',
  ]);
});

test.each([
  ['bzip2', 'BZh91AY&SY'],
  ['xz', Buffer.from('fd377a585a00', 'hex')],
])('%s is named, with its pipe, and is no bad record', async (program, input) => {
  const stderr = expect.stringContaining(`${program} -dc FILE | json-sluice`);
  expect(await run(['--skip-invalid', '$'], input)).toEqual({ status: 1, stdout: '', stderr });
});

test('Zstandard is read where Node has it, and named elsewhere', async () => {
  const frame = Buffer.from('28b52ffd2002110000370a', 'hex');
  const { stdout, stderr } = await run(['$', 'log', '-'], frame, { log: Buffer.concat([frame, frame]) });
  if (zlib.createZstdDecompress) expect(stdout).toBe('7\n7\n7\n');
  else expect(stderr).toContain('zstd -dc FILE');
});

describe('exit 1, with the matches so far and the file’s name', () => {
  test.each([
    ['bad JSON', '[1,\n?]', /line 2, column 1 /],
    ['a comment', '[1,//', /--tolerate comments/],
    ['a legacy code page', Buffer.from('[1,"é"]', 'latin1'), /--encoding windows-1252/],
    ['gzip that is cut short', gzipSync('[1]').subarray(0, -3), /compressed data is damaged/],
    ['a limit', `[1,${'['.repeat(2000)}`, /--limit maxDepth/],
  ])('%s', async (_what, bad, message) => {
    const { status, stdout, stderr } = await run(['$[0]', 'good', 'bad'], '', { good: '[\n\n0]', bad });
    expect([status, stdout]).toEqual([1, '0\n1\n']);
    expect(stderr).toMatch(/^json-sluice: bad: [^\n]*\n$/);
    expect(stderr).toMatch(message);
  });

  test.each(['absent', '.'])('%s, which is no file', async (file) => {
    expect(await run(['$', file])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`json-sluice: ${file}: `),
    });
  });
});

test.each([
  [[], /query is missing.*--outline data.json/s],
  [['$['], /position 2/],
  [['$[-1]'], /^json-sluice: This query needs -b/],
  [['.a[]'], /\$\.a\[\*\]/],
  [['$', '--replace', '1'], /needs --drop/],
  [['$', '--nope'], /There is no flag --nope\.\n/],
  [['--fields', 'a'], /There is no flag --fields\. Did you mean --field\?/],
  [['-cs', '$'], /There is no flag -s\.\n/],
  [['$', '--take'], /--take.*missing/],
  [['$', '--input', 'xml'], /--input must be one of/],
  [['$', '--take', 'x'], /--take must be/],
  [['-q', '$.a'], /NAME=VALUE/],
  [['-g', 'a', '-f', 'b'], /do not go with --field/],
  [['-f', 'a[0]'], /--field first=/],
  [['-w', '@.a', '--keep', '$.a'], /cannot be combined/],
  [['-w', '{a: 1}'], /--where takes JSON/],
  [['--index'], /needs files/],
  [['--outline', '--count'], /cannot be combined/],
  [['$', '--threads', '0'], /--threads must/],
  [['$', '--start', '1'], /--start and --end need/],
  [['--drop', '$'], /root cannot be dropped/],
])('%j exits 2 without a stack trace', async (args, message) => {
  const { status, stderr } = await run(args);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('a live feed is answered record by record, and --take leaves it', async () => {
  const child = start(process.execPath, [COMMAND, '$.n', '--take', '2']);
  child.stdin.write('{"n":1}');
  expect(`${await once(child.stdout, 'data')}`).toBe('1\n');
  child.stdin.write('{"n":2}');
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test('a closed pipe ends it quietly', async () => {
  const child = start(process.execPath, [COMMAND, '$']);
  child.stdout.destroy();
  child.stdin.write('1\n'.repeat(100_000));
  expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [0, null]]);
});

describe.runIf(process.platform === 'linux')('output that does not fit on the disk', () => {
  const shell = (script) =>
    execute('bash', ['-c', script, '-', process.execPath, COMMAND], { input: INPUT.repeat(1000), cwd: folder() });

  test.each([
    ...['--help', '--version', '--workbench', '$'].map((argument) => `"$@" '${argument}' > /dev/full`),
    `cat > in; ulimit -f 8; trap '' XFSZ; "$@" --drop '$.x' in > out`,
  ])('is an error: %s', async (script) => {
    expect(await shell(script)).toMatchObject({ status: 1, stderr: expect.stringContaining('(standard output)') });
  });
});
