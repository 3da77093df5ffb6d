// The filter and Fastify's body parsers. A scope's own parser gets the pruned body as the payload of a preParsing hook.
// Two things have no public way, and are done only here:
//
// - Asking which parser a scope has for a type. Without the answer, every pruned body goes to Fastify's parsers.
// - Keeping the parsers away from a body that they cannot read: one that `select` is streaming, or one of a type that
//   the scope has no parser for. If that fails, the request gets an error from Fastify.

import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import secureJson from 'secure-json-parse';
import { malformed } from '../errors.js';
import { bufferOf } from '../node/methods.js';
import type { Pruned } from '../request.js';

export type Done = (error?: Error | null, payload?: Readable) => void;

interface Parser {
  readonly asString: boolean;
  readonly asBuffer: boolean;
  fn(request: FastifyRequest, body: string | Buffer, done: (error: Error | null, body?: unknown) => void): unknown;
}

interface Parsers {
  getParser(type: string): Parser | undefined;
  /** For application/json, whether the parser is another than Fastify's default. */
  existingParser(type: string): boolean;
}

const JSON_TYPE = 'application/json';
const scopes = new WeakMap<
  FastifyInstance,
  { parsers: Parsers; json: Parser | undefined; isOwn: boolean } | undefined
>();

function parsersOf(scope: FastifyInstance) {
  if (scopes.has(scope)) return scopes.get(scope);
  let key: symbol | undefined;
  for (let owner = scope; owner && !key; owner = Object.getPrototypeOf(owner)) {
    key = Object.getOwnPropertySymbols(owner).find(({ description }) => description === 'fastify.contentTypeParser');
  }
  const parsers = key && (Reflect.get(scope, key) as Parsers);
  const isKnown = typeof parsers?.getParser === 'function' && typeof parsers.existingParser === 'function';
  const json = isKnown && scope.hasContentTypeParser(JSON_TYPE) ? parsers.getParser(JSON_TYPE) : undefined;
  scopes.set(scope, isKnown ? { parsers, json, isOwn: parsers.existingParser(JSON_TYPE) } : undefined);
  return scopes.get(scope);
}

/** Makes `request.body` of a pruned body that is labelled as JSON, or leaves that to the scope's own parser. */
export function parsePruned(request: FastifyRequest, pruned: Pruned, hasNumbers: boolean, done: Done): void {
  const known = parsersOf(request.server);
  const parser = known?.parsers.getParser(request.headers['content-type']!);
  const ownJson = known?.isOwn ? known.json : undefined;
  if (!known || (parser && parser !== known.json)) return void done(null, streamOf(pruned.bytes));
  const finish = (body: unknown) => {
    request.body = body;
    skipParsers(request);
    done();
  };
  if (!ownJson) return void finish(checked(pruned.parse(), request.server));
  const fits = parser && pruned.isDocument && !hasNumbers && pruned.bytes.length <= request.routeOptions.bodyLimit;
  if (fits || !(ownJson.asString || ownJson.asBuffer)) return void done(null, streamOf(pruned.bytes));

  // Fastify would refuse this body, and a check in the scope's parser must hold for it all the same.
  const text = pruned.isDocument ? bufferOf(pruned.bytes) : Buffer.from(JSON.stringify(pruned.parse(), withoutBigints));
  new Promise((resolve, reject) => {
    const onParsed = (error: Error | null, body?: unknown) => (error ? reject(error) : resolve(body));
    const result = ownJson.fn(request, ownJson.asString ? text.toString() : text, onParsed) as Promise<unknown>;
    result?.then?.(resolve, reject);
  })
    .then((body) => finish(hasNumbers ? checked(pruned.parse(), request.server) : body))
    .catch(done);
}

const withoutBigints = (_name: string, value: unknown) => (typeof value === 'bigint' ? Number(value) : value);

export function streamOf(bytes: Uint8Array): Readable {
  return Readable.from([bufferOf(bytes)], { objectMode: false });
}

/**
 * Fastify parses no body for a method that it does not know, and the method is the first thing that it reads behind the
 * last preParsing hook. That one read gets none, so the application never sees the difference.
 */
export function skipParsers(request: FastifyRequest): void {
  // A getter on the request itself would slow down all that Node does with it. Benchmark: "A 1 KB body".
  request.raw = new Proxy(request.raw, {
    get(raw, key) {
      if (key !== 'method') return Reflect.get(raw, key);
      request.raw = raw;
      return '';
    },
  });
}

/** Applies the server's `onProtoPoisoning` and `onConstructorPoisoning`, as its default parser does. */
export function checked(value: unknown, { initialConfig }: FastifyInstance): unknown {
  const { onProtoPoisoning: protoAction, onConstructorPoisoning: constructorAction } = initialConfig;
  try {
    if (typeof value === 'object' && value !== null) secureJson.scan(value, { protoAction, constructorAction });
  } catch (cause) {
    throw malformed('The body has a member that could poison a prototype.', cause);
  }
  return value;
}

/** The same for a match, which is then reported with its place. */
export function refusalOf(value: unknown, server: FastifyInstance): string | undefined {
  try {
    return void checked(value, server);
  } catch {
    return 'has a member that could poison a prototype';
  }
}
