import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished } from 'node:stream';
import type { Chunk } from '../engine/input/decoder.js';
import { intercept } from './interception.js';
import { checkKeys, type RouteOptions } from './options.js';
import type { Outgoing } from './outgoing.js';
import { type Matches, RequestFilter } from './request.js';
import { ResponseFilter } from './response.js';

declare global {
  namespace Express {
    interface Request {
      /** Behind `sluice({ request: { select } })`: the matches, as the body arrives. */
      matches: Matches;
    }
  }
}

type Next = (error?: unknown) => void;
export type Middleware = (request: IncomingMessage, response: ServerResponse, next: Next) => void;

/** What Express and body-parser add to a request. */
interface Request extends IncomingMessage {
  app?: { get(setting: 'etag fn'): ((body: Buffer) => string | undefined) | undefined };
  fresh?: boolean;
  next?: Next;
  body?: unknown;
  /** Tells the body-parser of Express 4 that the body is taken. */
  _body?: boolean;
  matches?: Matches;
}

const BODY_LIMIT = 2 ** 20;
/** The types that `res.send` gives to a string and a Buffer. */
const DEFAULT_TYPES = ['text/html; charset=utf-8', 'application/octet-stream'];

/** A second middleware joins the first. Wrapped around it, it would run before the first one's `drop`. */
const intercepted = new WeakMap<ServerResponse, Outgoing>();

/** Middleware for Express 4 and 5. Throws at once for a bad query or option. */
export function sluice(options: RouteOptions): Middleware {
  checkKeys('sluice', options);
  const requests = options.request === undefined ? undefined : new RequestFilter(options.request, BODY_LIMIT);
  const responses = options.response === undefined ? undefined : new ResponseFilter(options.response, DEFAULT_TYPES);
  return function sluice(request, response, next) {
    if (responses) filterResponse(responses, request, response, next);
    if (requests) filterRequest(requests, request, response, next);
    else next();
  };
}

function filterRequest(filter: RequestFilter, request: Request, response: ServerResponse, next: Next): void {
  const taken = () => (request.readableEnded ? serialize(request.body) : undefined);
  const body = filter.accept({ raw: request, stream: request, isInflated: false, taken });
  if (body) request._body = true;
  if (filter.selects) request.matches = filter.matches(body, response);
  if (!body || filter.selects) {
    next();
    return;
  }
  const onBody = (pruned: unknown) => {
    request.body = pruned;
    // After `take`: the body-parser of Express 5 skips only a request that has been read to its end.
    if (request.readableEnded) next();
    else finished(request, next);
  };
  filter.prune(body, onBody, next);
}

/** What an earlier body parser has left in `request.body`, as input. */
function serialize(body: unknown): Chunk | undefined {
  return typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
}

function filterResponse(filter: ResponseFilter, request: Request, response: ServerResponse, next: Next): void {
  const knownTags = request.headers['if-none-match'];
  const earlier = intercepted.get(response);
  const outgoing = earlier ? earlier.merge(filter.begin()) : filter.begin();
  if (!earlier) {
    intercepted.set(response, outgoing);
    intercept(response, outgoing, {
      onError: (error) => (request.next ?? next)(error),
      onWhole: (body, needsTag) => revalidate(request, response, needsTag ? body : undefined, knownTags),
    });
  }
  filter.admit(request, outgoing);
}

/** `res.send` has made its ETag from the unfiltered body, and has not been shown the client's. */
function revalidate(request: Request, response: ServerResponse, body: Buffer | undefined, knownTags?: string): void {
  const tag = body && request.app?.get('etag fn')?.(body);
  if (tag) response.setHeader('etag', tag);
  if (knownTags === undefined) return;
  request.headers['if-none-match'] = knownTags;
  if (!request.fresh) return;
  response.statusCode = 304;
  response.removeHeader('content-type');
  response.removeHeader('content-length');
}
