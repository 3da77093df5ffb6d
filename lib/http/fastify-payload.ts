// The kinds of payload that reach Fastify's onSend hook.

import { PassThrough, pipeline, Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { type Opened, open, peek, type Source } from '../streams/sources.js';
import { formatOf } from './content.js';
import { type Filtering, flushed } from './filtering.js';
import { type Head, headerOf } from './head.js';
import type { Outgoing } from './outgoing.js';

const HOP_BY_HOP = ['connection', 'keep-alive', 'proxy-connection', 'te', 'transfer-encoding', 'upgrade'];

/** Returns the payload to send in its place, or a promise of it. */
export function filterPayload(outgoing: Outgoing, reply: FastifyReply, given: unknown): unknown {
  const payload = isResponse(given) ? unwrap(given, reply) : given;
  const head = headOf(reply);
  if (payload === undefined || payload === null) {
    if (reply.statusCode === 304 || reply.request.method === 'HEAD') outgoing.filterFor(head);
    return isResponse(given) ? '' : payload;
  }
  if (typeof payload !== 'string' && !Buffer.isBuffer(payload)) return filterStream(outgoing, reply, payload);
  const filtering = outgoing.filterFor(head, payload);
  if (!filtering) return payload;
  return filtering.isEncoded ? send(filtering, open(payload), reply) : filtering.whole(payload);
}

async function filterStream(outgoing: Outgoing, reply: FastifyReply, payload: object): Promise<unknown> {
  const head = headOf(reply);
  let source: Opened | undefined;
  try {
    if (!outgoing.isUnlabelled(head)) {
      const filtering = outgoing.filterFor(head);
      if (!filtering) return payload;
      source = adopt(payload, reply);
      return await send(filtering, source, reply);
    }
    source = adopt(payload, reply);
    const { first, all } = await peek(source);
    const filtering = outgoing.filterFor(head, first ?? '');
    return filtering ? await send(filtering, all, reply) : toReadable(all, reply);
  } catch (error) {
    (source ?? adopt(payload, reply)).close();
    throw error;
  }
}

/** Waits for the first output, so that a body which is bad from its start still gets an error response. */
async function send(filtering: Filtering, source: Opened, reply: FastifyReply): Promise<Readable> {
  if (reply.request.method === 'HEAD') {
    // Fastify would drain it, even if it is endless.
    source.close();
    return Readable.from([]);
  }
  // @fastify/compress would hold a feed's matches back.
  if (formatOf(headerOf(headOf(reply), 'content-type')) !== 'array') reply.request.raw.headers['x-no-compression'] = '';
  return toReadable((await peek(open(filtering.stream(source)))).all, reply);
}

/** Fastify destroys only the last stream when the client leaves, so this one is closed from here. */
function adopt(stream: object, { raw }: FastifyReply): Opened {
  const isModern = Symbol.asyncIterator in stream || 'getReader' in stream;
  if (stream instanceof Readable) stream.on('error', () => {}); // Reading reports it.
  const source = open(isModern ? (stream as Source) : pipeline(stream as Readable, new PassThrough(), () => {}));
  if (raw.destroyed) source.close();
  else raw.once('close', () => source.close());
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
