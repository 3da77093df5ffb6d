// Counts the events of a live feed for each kind, once a second, until the feed ends or the process is stopped.
//   node examples/count-events.js [URL]

import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { values } from 'json-sluice';

/** Stands in for a real feed of server-sent events. */
async function startFeed() {
  const server = createServer(async (_request, response) => {
    response.setHeader('content-type', 'text/event-stream');
    for (let n = 0; n < 30; n++) {
      response.write(`data: ${JSON.stringify({ type: n % 3 ? 'edit' : 'new', bytes: 100 })}\n\n`);
      await sleep(50);
    }
    response.end();
    server.close();
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return `http://127.0.0.1:${server.address().port}`;
}

const feed = await fetch(process.argv[2] ?? (await startFeed()));
if (!feed.ok) throw new Error(`The feed answered ${feed.status}.`);

const rows = values(feed, '$', {
  input: 'sse',
  group: ['type'],
  aggregate: { events: 'count()', bytes: 'sum(@.bytes)' },
  window: { size: '1s' },
  sort: '-events',
});

for await (const { window, type, events, bytes } of rows) console.log(window, type, events, bytes);
