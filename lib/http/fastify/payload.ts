// The kinds of payload that reach Fastify's onSend hook.

import { PassThrough, pipeline, Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { type Opened, open, peek, type Source } from '../../streams/sources.js';
import { formatOf } from '../content.js';
import { Departure } from '../departure.js';
import { type Head, HOP_BY_HOP, headerOf } from '../head.js';
import { bufferOf } from '../node/buffers.js';
import { flushed, onClosed } from '../node/closing.js';
import type { Interception } from '../node/interception.js';

/** Returns the payload to send in its place, or a promise of it. */
export function filterPayload(interception: Interception, reply: FastifyReply, given: unknown): unknown {
  // Behind a head or events that went to `reply.raw`, the payload is more of the same body.
  if (interception.hasBegun) return given;
  const { outgoing } = interception;
  const payload = isResponse(given) && !outgoing.isEmpty ? unwrap(given, reply) : given;
  const departure = new Departure(outgoing, headOf(reply));
  interception.standAside(departure);
  const isAbsent = payload === undefined || payload === null;
  if (departure.isExempt || (isAbsent && reply.request.method === 'HEAD')) departure.settle();
  if (isAbsent) return isResponse(given) ? '' : payload;
  if (departure.isExempt) return payload;
  if (typeof payload !== 'string' && !Buffer.isBuffer(payload)) {
    return interception.occupy(send(departure, adopt(payload, reply), reply));
  }
  if (departure.isEncoded) return interception.occupy(send(departure, open(payload), reply, payload));
  return bufferOf(departure.whole(payload)) ?? payload;
}

/** Waits for the first output, so that a body which is bad from its start still gets an error response. */
async function send(departure: Departure, source: Opened, reply: FastifyReply, whole?: unknown): Promise<unknown> {
  const isHead = reply.request.method === 'HEAD';
  const isLabelled = formatOf(headerOf(headOf(reply), 'content-type')) !== undefined;
  if (isHead && isLabelled) {
    source.close();
    departure.settle();
    return Readable.from([]);
  }
  const { body, isFiltered } = await departure.stream(source);
  if (!isFiltered && whole) return whole;
  if (isHead) {
    // Fastify would drain it, even if it is endless.
    body.close();
    return Readable.from([]);
  }
  if (!isFiltered) return toReadable(body, reply);
  // @fastify/compress would hold a feed's matches back.
  if (formatOf(headerOf(headOf(reply), 'content-type')) !== 'array') reply.request.raw.headers['x-no-compression'] = '';
  return toReadable((await peek(body)).all, reply);
}

/** Fastify destroys only the last stream when the client leaves, so this one is closed from here. */
function adopt(stream: object, { raw }: FastifyReply): Opened {
  const isModern = Symbol.asyncIterator in stream || 'getReader' in stream;
  const source = open(isModern ? (stream as Source) : pipeline(stream as Readable, new PassThrough(), () => {}));
  onClosed(raw, () => source.close());
  return source;
}

function toReadable(source: Opened, { raw }: FastifyReply): Readable {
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

function isResponse(payload: unknown): payload is Response {
  return Object.prototype.toString.call(payload) === '[object Response]';
}

/** Fastify applies a Response's status and headers only after the hook. */
function unwrap(response: Response, reply: FastifyReply): ReadableStream | null {
  // fetch inflates a body, and leaves the headers as they were.
  const isInflated = response.type !== 'default' && response.headers.has('content-encoding');
  const omitted = isInflated ? [...HOP_BY_HOP, 'content-encoding', 'content-length'] : HOP_BY_HOP;
  reply.code(response.status);
  response.headers.forEach((value, name) => {
    if (!omitted.includes(name)) reply.header(name, value);
  });
  return response.body;
}

function headOf(reply: FastifyReply): Head {
  return {
    statusCode: reply.statusCode,
    getHeader: (name) => reply.getHeader(name),
    setHeader: (name, value) => reply.header(name, value),
    removeHeader(name) {
      reply.removeHeader(name);
      reply.raw.removeHeader(name);
    },
  };
}
