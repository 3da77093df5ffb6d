import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { EVENTS } from '../support/feeds.js';
import { saved } from '../support/files.js';
import { COMMAND, node, start } from '../support/processes.js';
import { listen } from '../support/servers.js';

function launch(args, flags = []) {
  const child = start(process.execPath, [...flags, COMMAND, ...args]);
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (text) => {
      seen[name] += text;
    });
  }
  const shows = (name, text) => vi.waitFor(() => expect(seen[name]).toContain(text), { timeout: 10_000, interval: 10 });
  const interrupt = async () => ({ signal: child.kill('SIGINT') && (await once(child, 'close'))[1], ...seen });
  return { child, shows, interrupt };
}

test('a table of the standard input shows its rows when that is idle', async () => {
  const { child, shows } = launch(['-f', 'a', '-o', 'table']);
  child.stdin.write('{"a":"x"}\n');
  await shows('stdout', 'a\nx\n');
  child.stdin.write('{"a":"y"}\n');
  await shows('stdout', 'a\nx\ny\n');
});

test('CSV of every column says on a terminal that it waits, and Ctrl-C writes its rows', async () => {
  const { child, shows, interrupt } = launch(
    ['-o', 'csv'],
    ['--import', 'data:text/javascript,process.stderr.isTTY = true'],
  );
  child.stdin.write('{"a":1}\n{"a":');
  await shows('stderr', 'with -f');
  expect(await interrupt()).toMatchObject({ signal: 'SIGINT', stdout: 'a\n1\n' });
});

test('--follow reads a growing file', async () => {
  const path = saved('{"a":1}\n');
  const { shows, interrupt } = launch(['-F', path]);
  await shows('stdout', '{"a":1}\n');
  appendFileSync(path, '{"a":2}\n{"a"');
  await shows('stdout', '{"a":2}\n');
  expect(await interrupt()).toEqual({ signal: 'SIGINT', stdout: '{"a":1}\n{"a":2}\n', stderr: '' });
});

test('--follow reports a reconnection without the secrets of its URL, and Ctrl-C writes the groups', async () => {
  const origin = await listen(({ headers }, response) =>
    response.writeHead(200, EVENTS).end(`event: ${headers['x-a']}\ndata: 1\n\n`),
  );
  const { shows, interrupt } = launch(['-F', '-H', 'X-A: b', '-g', 'name=event()', `${origin}/?token=SECRET`]);
  await shows('stderr', 'Reconnecting in 1.');
  const { stdout, stderr } = await interrupt();
  expect([stdout, stderr.includes('SECRET')]).toEqual(['{"name":"b","count":1}\n', false]);
});

test.each([
  [['-F'], 2, 'needs one file or URL'],
  [['-F', 'a', '-H', 'a: b'], 2, 'needs --follow and a URL'],
  [['-F', 'missing.log'], 1, 'no such file'],
])('%j exits with %d', async (args, status, message) => {
  expect(await node([COMMAND, ...args])).toMatchObject({ status, stderr: expect.stringContaining(message) });
});

test('a feed that fails for good is bad input', async () => {
  const origin = await listen((_request, response) => response.writeHead(404).end());
  expect(await node([COMMAND, '-F', origin])).toMatchObject({ status: 1, stderr: expect.stringContaining('404') });
});
