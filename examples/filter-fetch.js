// Filters a fetch body with Web streams. Apart from its upstream, this runs in a browser as it is.
//   node examples/filter-fetch.js

import { keep } from 'json-sluice/web';
import { startUpstream } from './upstream.js';

const response = await fetch(`${await startUpstream()}/users`);
if (!response.ok) throw new Error(`The server answered ${response.status}.`);
const names = response.body.pipeThrough(keep('$.users[*].name'));

console.log(await new Response(names).text());
