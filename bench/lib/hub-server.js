// node hub-server.js LIBRARY: the server for the hub's benchmark. Each client wants one user. It ends when its parent does.

import { createServer } from 'node:http';
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { createChannel, createSession } from 'better-sse';
import { hub } from 'json-sluice';
import { SOURCES } from '../files/data.js';

const LIBRARIES = {
  hub() {
    const feed = hub();
    return {
      serve: (request, response) => feed.serve(request, response, { whereParam: 'where' }),
      publish: (line) => feed.publish(line),
    };
  },
  'better-sse'() {
    const channel = createChannel();
    return {
      async serve(request, response) {
        const session = await createSession(request, response, { state: { user: Number(/\d+$/.exec(request.url)) } });
        channel.register(session);
      },
      publish(line) {
        const record = JSON.parse(line);
        channel.broadcast(record, 'message', { filter: ({ state }) => state.user === record.to });
      },
    };
  },
};

const { serve, publish } = LIBRARIES[process.argv[2]]();
const server = createServer(serve).listen({ port: 0, host: '127.0.0.1', backlog: 4096 }, () =>
  process.send(server.address().port),
);
const lineOf = SOURCES.log();
const rests = Array.from({ length: 1000 }, (_, n) => lineOf(n).slice(1));

process.on('disconnect', () => process.exit());
process.on('message', async ({ events, users, isPaced }) => {
  for (let n = 0; n < events; n++) {
    publish(`{"sent":${process.hrtime.bigint() / 1000n},"to":${(n * 7919) % users},${rests[n % rests.length]}`);
    if (isPaced) await sleep(1);
    else if (n % 100 === 99) await turn();
  }
  globalThis.gc();
  process.send(process.memoryUsage().heapUsed);
});
