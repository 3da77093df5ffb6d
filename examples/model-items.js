// A model sends its answer in pieces, and the answer is JSON. Each item comes out as soon as the model has written it.
//   node examples/model-items.js

import { matches, values } from 'json-sluice/web';
import { startUpstream } from './upstream.js';

const response = await fetch(`${await startUpstream()}/completion`);
if (!response.ok) throw new Error(`The server answered ${response.status}.`);

/** A server reports a late failure as an event, and half an answer must not pass for a whole one. */
async function* answer() {
  const queries = { text: '$.choices[0].delta.content', error: '$.error' };
  for await (const { query, value } of matches(response, queries, { input: 'sse' })) {
    if (query === 'error') throw new Error(`The model has failed: ${JSON.stringify(value)}`);
    yield value ?? '';
  }
}

for await (const step of values(answer(), '$.steps[*]')) console.log(step);
