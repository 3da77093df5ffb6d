// An Express route that passes on one field of a live feed. When its client leaves, so does it.
//   node examples/sse-route.js

import { once } from 'node:events';
import { get } from 'node:http';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream';
import express from 'express';
import sluice from 'json-sluice/express';
import { startUpstream } from './upstream.js';

const upstream = await startUpstream();
const app = express();

app.get('/prices', sluice({ response: { extract: '$.quote.price' } }), async (_request, response) => {
  const [ticks] = await once(get(`${upstream}/ticks`), 'response');
  pipeline(ticks, response.type('text/event-stream'), () => {});
});

const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');
const [prices] = await once(get(`http://127.0.0.1:${server.address().port}/prices`), 'response');
let left = 3;
for await (const line of createInterface({ input: prices })) {
  if (line === '') continue;
  console.log(line);
  if (--left === 0) break;
}
prices.destroy();
server.close();
