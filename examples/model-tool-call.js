// A model sends the arguments of a tool call in pieces. This shows them while they grow.
//   node examples/model-tool-call.js

import { matches, partials } from 'json-sluice/web';
import { startUpstream } from './upstream.js';

const response = await fetch(`${await startUpstream()}/tool-call`);
if (!response.ok) throw new Error(`The server answered ${response.status}.`);

/** A server reports a late failure as an event, and half an answer must not pass for a whole one. */
async function* pieces() {
  const queries = { piece: '$.choices[0].delta.tool_calls[0].function.arguments', error: '$.error' };
  for await (const { query, value } of matches(response, queries, { input: 'sse' })) {
    if (query === 'error') throw new Error(`The model has failed: ${JSON.stringify(value)}`);
    yield value;
  }
}

for await (const { value, done } of partials(pieces(), '$')) console.log(done ? 'done' : '    ', JSON.stringify(value));
