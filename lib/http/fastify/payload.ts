// The payloads that reach Fastify's onSend hook, as messages and back.

import { PassThrough, pipeline, Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import type { Source } from '../../core/types.js';
import { type Opened, open } from '../../io/sources.js';
import { formatOf, type HeaderMap, isFeed } from '../headers.js';
import { type Body, bytesIn, headersToForward, streamedBody, wholeBody } from '../message.js';
import { flushed, onClosed } from '../node/closing.js';
import { bufferOf } from '../node/methods.js';
import type { WrappedResponse } from '../node/response.js';
import { type FilteredResponse, filterResponse } from '../response.js';

/** Returns the payload to send in its place, or a promise of it. */
export function filterPayload(wrapped: WrappedResponse, reply: FastifyReply, given: unknown): unknown {
  // Behind a head or events that went to `reply.raw`, the payload is more of the same body.
  if (wrapped.hasBegun) return given;
  const { policy, knownTags } = wrapped;
  wrapped.standAside(policy.steps.length > 0);
  if (policy.steps.length === 0) return given;

  const isResponse = Object.prototype.toString.call(given) === '[object Response]';
  const payload = isResponse ? unwrap(given as Response, reply) : given;
  const [headers, body] = [headersOf(reply), bodyOf(payload, reply)];
  const { method } = reply.request;
  const message = {
    method,
    subject: reply.request,
    status: reply.statusCode,
    headers,
    body,
    knownTags,
    mayBeInflated: isResponse,
  };

  function payloadOf({ body: filtered, isChanged }: FilteredResponse): unknown {
    wrapped.standAside(isChanged);
    if (message.status !== reply.statusCode) reply.code(message.status);
    if (filtered === body) return isResponse ? (payload ?? '') : payload;
    // Fastify would give an absent payload a Content-Length of 0.
    if (!filtered) return Readable.from([]);
    if (filtered.whole !== undefined) return bufferOf(bytesIn(filtered.whole));
    const type = headers.get('content-type');
    // @fastify/compress would hold a feed's matches back.
    if (isChanged && formatOf(type) !== 'array') reply.request.raw.headers['x-no-compression'] = '';
    // Fastify sets the headers just before it pipes, and leaves it to the first chunk to send them.
    if (wasFeed) reply.raw.once('pipe', () => reply.raw.flushHeaders());
    return readableOf(filtered.open(), reply);
  }
  const wasFeed = isFeed(headers.get('content-type'));
  const filtered = filterResponse(policy, message);
  return filtered instanceof Promise ? wrapped.occupy(filtered.then(payloadOf)) : payloadOf(filtered);
}

/** Fastify applies a Response's status and headers only after the hook. */
function unwrap(response: Response, reply: FastifyReply): ReadableStream | null {
  reply.code(response.status);
  for (const [name, value] of headersToForward(response)) reply.header(name, value);
  return response.body;
}

function bodyOf(payload: unknown, { raw }: FastifyReply): Body | undefined {
  if (payload === undefined || payload === null) return undefined;
  if (typeof payload === 'string' || Buffer.isBuffer(payload)) return wholeBody(payload);
  return streamedBody(() => {
    const isModern = Symbol.asyncIterator in (payload as object) || 'getReader' in (payload as object);
    const source = open(isModern ? (payload as Source) : pipeline(payload as Readable, new PassThrough(), () => {}));
    // Fastify destroys only the last stream when the client leaves.
    onClosed(raw, () => source.close());
    return source;
  });
}

function readableOf(source: Opened, { raw }: FastifyReply): Readable {
  return new Readable({
    highWaterMark: 0,
    async read() {
      try {
        const { done, value } = await source.next();
        this.push(done ? null : value);
      } catch (error) {
        await flushed(raw);
        this.destroy(error as Error);
      }
    },
    destroy(error, callback) {
      source.close();
      callback(error);
    },
  });
}

function headersOf(reply: FastifyReply): HeaderMap {
  return {
    get: (name) => reply.getHeader(name)?.toString() ?? null,
    set: (name, value) => void reply.header(name, value),
    delete(name) {
      if (reply.raw.hasHeader(name)) reply.raw.removeHeader(name);
      if (reply.hasHeader(name)) reply.removeHeader(name);
    },
  };
}
