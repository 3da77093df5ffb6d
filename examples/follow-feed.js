// Follows a live feed of server-sent events, and leaves it after five prices.
//   node examples/follow-feed.js

import { values } from 'json-sluice';
import { startUpstream } from './upstream.js';

const response = await fetch(`${await startUpstream()}/ticks`);
if (!response.ok) throw new Error(`The server answered ${response.status}.`);
const options = { input: 'sse', take: 5, onInvalid: (error) => console.error('Skipped an event:', error.message) };

for await (const price of values(response, '$.quote.price', options)) console.log(price);
