import assert from 'node:assert/strict';
import { parser } from 'stream-json/parser.js';
import { streamValues } from 'stream-json/streamers/stream-values.js';
import { SluiceError, values } from '../../dist/index.js';
import { selectTokens } from '../../dist/tokens.js';

export const tokensOf = (bytes) => parser.asStream({ streamValues: false }).end(bytes).toArray();

export async function valuesByTokens(tokens, query) {
  const selector = selectTokens(query, { nested: 'all' });
  const values = selector.pipe(streamValues.asStream()).toArray();
  for (const token of tokens) selector.write(token);
  selector.end();
  return (await values).map(({ value }) => value);
}

/** Runs a job over chunks, calling `between` before each. Any error but the library's own is a finding. */
export function outcome(run, chunks, between = () => {}) {
  const items = [];
  try {
    for (const chunk of [...chunks, undefined]) {
      between();
      for (const batch of chunk ? run.write(chunk) : run.end()) for (const item of batch) items.push(item);
    }
    return { items };
  } catch (error) {
    assert.ok(error instanceof SluiceError, error);
    return { items, error: error.message };
  }
}

export async function valuesInPieces(bytes, size, query) {
  const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  );
  const found = [];
  for await (const value of values(pieces, query)) found.push(value);
  return found;
}
