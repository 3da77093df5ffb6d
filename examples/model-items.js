// A model sends its answer in pieces, and the answer is JSON. Each item comes out as soon as the model has written it.
//   node examples/model-items.js

import { extract, values } from 'json-sluice/web';
import { startUpstream } from './upstream.js';

const response = await fetch(`${await startUpstream()}/completion`);
if (!response.ok) throw new Error(`The server answered ${response.status}.`);
if (!response.ok) throw new Error(`The server answered ${response.status}.`);
const answer = response.body.pipeThrough(extract('$.choices[0].delta.content', { input: 'sse', output: 'joined' }));

for await (const step of values(answer, '$.steps[*]')) console.log(step);
