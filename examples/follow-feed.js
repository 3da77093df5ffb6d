// Follows a live feed of server-sent events, through any breaks, and leaves it after five prices.
//   node examples/follow-feed.js

import { follow, values } from 'json-sluice';
import { startUpstream } from './upstream.js';

const feed = follow(`${await startUpstream()}/ticks`, { onReconnect: ({ cause }) => console.error(cause.message) });
const options = { take: 5, onInvalid: (error) => console.error('Skipped an event:', error.message) };

for await (const price of values(feed, '$.quote.price', options)) console.log(price);
