// Each contender is a function from `emit` to a stream that takes bytes and calls `emit` with each result.
// Each peer is set up in the fastest way that we found.

import JSONStream from 'JSONStream';
import { createInterface } from 'node:readline';
import { PassThrough, Writable } from 'node:stream';
import { JSONParser } from '@streamparser/json';
import { jsonpath } from 'json-p3';
import { compile, drop, extract, keep, select as selectStream } from 'json-sluice';
import { selectTokens } from 'json-sluice/tokens';
import { JSONPath } from 'jsonpath-plus';
import { asStream } from 'stream-chain';
import fun from 'stream-chain/fun.js';
import { filter } from 'stream-json/filters/filter.js';
import { ignore } from 'stream-json/filters/ignore.js';
import { pick } from 'stream-json/filters/pick.js';
import { parser } from 'stream-json/parser.js';
import { streamValues } from 'stream-json/streamers/stream-values.js';
import { stringer } from 'stream-json/stringer.js';

const PACKED = { streamValues: false };
const valuesOf = (stream, emit) => stream.on('data', ({ value }) => emit(value));

export function select(query, options) {
  const compiled = compile(query, options);
  return (emit) => valuesOf(selectStream(compiled, options), emit);
}

export const write = (job, query, options) => (emit) => ({ extract, keep, drop })[job](query, options).on('data', emit);

/** stream-json's parser, with this library's token engine in the place of `pick`. */
export function tokenEngine(query) {
  const compiled = compile(query);
  return (emit) => {
    const tokens = parser.asStream(PACKED);
    const values = valuesOf(tokens.pipe(selectTokens(compiled)).pipe(streamValues.asStream()), emit);
    return Object.assign(tokens, { last: values });
  };
}

/** A stream-json filter for labels from the root on, of which '*' is any. It is faster than a pattern. */
export const at =
  (...labels) =>
  (stack) =>
    stack.length === labels.length && labels.every((label, i) => label === '*' || label === stack[i]);
export const named = (name) => (stack) => stack.at(-1) === name;

/** Packed tokens only, and all stages fused into one function. */
const fused = (...stages) => asStream(fun(...stages), { writableObjectMode: true, readableObjectMode: true });

export const streamJson = (test) => (emit) =>
  valuesOf(fused(parser(PACKED), pick({ filter: test }), streamValues()), emit);

export const streamJsonWrite = (job, test) => (emit) => {
  const stage = { keep: filter, drop: ignore }[job]({ filter: test, ...PACKED, packKeys: true });
  return fused(parser(PACKED), stage, stringer({ useValues: true })).on('data', emit);
};

export const streamparser = (path) => (emit) => {
  const engine = new JSONParser({ paths: [path], keepStack: false });
  engine.onValue = ({ value }) => emit(value);
  return new Writable({ write: (chunk, _encoding, done) => done(void engine.write(chunk)) });
};

export const jsonStream = (path) => (emit) => JSONStream.parse(path).on('data', emit);

/** Gathers the input, decodes it, parses it, and calls `find` for the results. */
export const parsed = (find) => (emit) => {
  const chunks = [];
  return new Writable({
    write: (chunk, _encoding, done) => done(void chunks.push(chunk)),
    final(done) {
      for (const value of find(JSON.parse(Buffer.concat(chunks.splice(0)).toString()))) emit(value);
      done();
    },
  });
};

export const jsonpathPlus = (path) => parsed((json) => JSONPath({ path, json, eval: 'native' }));
export const jsonP3 = (path) => parsed((json) => jsonpath.query(path, json).values());

export const lineByLine = (find) => (emit) => {
  const input = new PassThrough();
  createInterface({ input }).on('line', (line) => emit(find(JSON.parse(line))));
  return input;
};
