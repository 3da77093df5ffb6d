// The recipes in docs/feeds.md, against mocks that answer as each service's documentation says, and break once.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { EVENTS, listenForSockets } from './support/feeds.js';
import { ROOT, start } from './support/processes.js';
import { listen } from './support/servers.js';

const lines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const parameter = ({ url }, name) => new URL(url, 'http://a').searchParams.get(name);

const MOCKS = {
  Wikimedia: () =>
    listen(({ headers }, response) => {
      const id = (offset) => JSON.stringify([{ topic: 'eqiad.mediawiki.recentchange', partition: 0, offset }]);
      const event = (n, wiki) =>
        `event: message\nid: ${id(n)}\ndata: ${JSON.stringify({ wiki, type: 'edit', title: `T${n}` })}\n\n`;
      response.writeHead(200, EVENTS).write(':ok\n\n');
      if (headers['last-event-id'] === id(2)) response.write(event(3, 'enwiki'));
      else response.end(event(1, 'enwiki') + event(2, 'dewiki') + event(3, 'enwiki').slice(0, -9));
    }),
  Kubernetes: () =>
    listen((request, response) => {
      const change = (type, name, resourceVersion) => ({ type, object: { metadata: { name, resourceVersion } } });
      const version = parameter(request, 'resourceVersion');
      if (request.headers.authorization !== 'Bearer token') response.writeHead(401).end();
      else if (!parameter(request, 'watch'))
        response.end(JSON.stringify({ metadata: { resourceVersion: '10' }, items: [] }));
      else if (version === '10') response.end(lines(change('ADDED', 'T1', '11'), change('BOOKMARK', undefined, '20')));
      else if (version === '20') response.write(lines(change('DELETED', 'T3', '21')));
    }),
  CouchDB: () =>
    listen((request, response) => {
      const since = parameter(request, 'since');
      if (since === 'now')
        response.end(`${lines({ seq: '1-g1+A', id: 'T1' })}\n${lines({ last_seq: '2-g1+B', pending: 0 })}`);
      else if (since === '2-g1+B') response.write(lines({ seq: '3-g1', id: 'T3' }));
    }),
  Jetstream: () =>
    listenForSockets((socket, request) => {
      const post = (n) =>
        JSON.stringify({ time_us: 1725911162329300 + n, kind: 'commit', commit: { record: { text: `T${n}` } } });
      const cursor = parameter(request, 'cursor');
      if (cursor === null) socket.send(post(1), () => socket.close());
      else if (cursor === '1725911162329301') socket.send(post(3));
    }),
};

test.each(Object.keys(MOCKS))('%s', async (name) => {
  const section = readFileSync(join(ROOT, 'docs/feeds.md'), 'utf8').split(`### ${name}\n`)[1];
  const code = /```mjs\n(.*?)```/s.exec(section)[1].replace(/(?:https?|wss):\/\/[\w.:-]+/, await MOCKS[name]());
  const child = start(process.execPath, ['--input-type=module', '-e', code], {
    env: { ...process.env, TOKEN: 'token' },
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      output += text;
    });
  }
  await vi.waitFor(() => expect(output).toContain('T3'), 10_000);
  expect(output.trim().split('\n')).toEqual([expect.stringContaining('T1'), expect.stringContaining('T3')]);
});
