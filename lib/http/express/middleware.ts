import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished } from 'node:stream';
import { NODE_CODECS } from '../../io/inflate.js';
import { unfilterable, unsupported } from '../errors.js';
import { askForWholeBody } from '../headers.js';
import { NO_SELECT } from '../matches.js';
import { bufferOf } from '../node/methods.js';
import { bodyOf, headersOf, isBytesOrText, receive, serialize } from '../node/request.js';
import { WrappedResponse } from '../node/response.js';
import type { Matches, RouteOptions } from '../options.js';
import { compilePolicies, innerShare, merge, outerShare, type Policy, withClientQueries } from '../policy.js';
import type { FilteredRequest, Pruned } from '../request.js';
import { filterDocument } from '../response.js';
import { replayOnPipe } from './replay.js';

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

/** What Express, body-parser and this middleware add to a request. */
interface Request extends IncomingMessage {
  app?: { get(setting: 'etag fn'): ((body: Buffer) => string | undefined) | undefined };
  next?: Next;
  body?: unknown;
  /** Tells the body-parser of Express 4 that the body is taken. */
  _body?: boolean;
  matches?: Matches;
}

type Response = ServerResponse & { send?: (...args: unknown[]) => unknown };

/** The types are those that `res.send` gives to a string and a Buffer. */
const PLATFORM = { defaultTypes: ['text/html; charset=utf-8', 'application/octet-stream'], codecs: NODE_CODECS };
/** What `res.jsonp` gives to `res.send`. The callback's name can have no parenthesis. */
const JSONP = /^(\/\*\*\/ typeof [^(]*\()(.+)(\);)$/s;

/** What a filter leaves for one that is nested in it: a `select` to merge with, or the records that it has pruned. */
const received = new WeakMap<Request, { policy?: Policy; records?: unknown; bytes?: Uint8Array }>();

/** The filters of a response so far: their merged policy, and their wrappers from the outside in. */
interface Nest {
  policy: Policy;
  readonly wrappers: WrappedResponse[];
}

const nests = new WeakMap<Response, Nest>();

/** Middleware for Express 4 and 5. Throws at once for a bad query or option. */
export function sluice(options: RouteOptions): Middleware {
  const policies = compilePolicies(options, PLATFORM);
  return function sluice(request, response, next) {
    if (!('matches' in request)) Object.defineProperty(request, 'matches', NO_SELECT);
    try {
      if (policies.response) wrap(policies.response, request, response);
    } catch (error) {
      return next(error);
    }
    if (policies.request) parse(policies.request, request, response, next);
    else next();
  };
}

function parse(own: Policy, request: Request, response: Response, next: Next): void {
  const outer = received.get(request);
  const policy = merge(outer?.policy, own);
  // An array of records would be read as one document, so their bytes stand in for it.
  let unpruned = () => (outer?.bytes && request.body === outer.records ? bufferOf(outer.bytes) : request.body);
  const parsed = () => (request.readableEnded ? unpruned() : undefined);
  const body = bodyOf(
    { raw: request, stream: request, response, parsed, isPruned: outer?.bytes !== undefined },
    policy,
  );
  const earlier = parsed();

  function onFiltered({ matches, isTaken, prune, pruned }: FilteredRequest): void {
    if (matches) {
      request.matches = matches;
      received.set(request, { ...outer, policy });
    }
    if (isTaken || pruned?.isLabelled) request._body = true;
    if (prune) {
      const guarded = guardBody(request, (value) => like(value, prune(serialize(value)!, !isBytesOrText(value))));
      unpruned = () => earlier ?? guarded();
    }
    // A body under another label has been pruned in its stream, unless its parser has had it already.
    if (!pruned || (!pruned.isLabelled && earlier === undefined)) return void next();
    request.body = pruned.isLabelled ? pruned.parse() : like(earlier, pruned);
    const isRecords = pruned.isLabelled && !pruned.isDocument;
    received.set(request, { bytes: pruned.bytes, records: isRecords ? request.body : pruned });
    replayOnPipe(request, bufferOf(pruned.bytes), isRecords ? request.body : undefined);
    // The body-parser of Express 5 skips only a request that has been read to its end.
    if (request.readableEnded) next();
    else finished(request, next);
  }
  receive(
    policy,
    { method: request.method!, headers: headersOf(request), body, native: request, subject: request },
    onFiltered,
    next,
  );
}

/** A string stays a string, and bytes stay bytes. */
function like(parsed: unknown, pruned: Pruned): unknown {
  if (!isBytesOrText(parsed)) return pruned.parse();
  return typeof parsed === 'string' ? bufferOf(pruned.bytes).toString() : bufferOf(pruned.bytes);
}

/** Beside `select`, another parser may fill `request.body`, before or after. Returns a way to what that has put there. */
function guardBody(request: Request, prune: (body: unknown) => unknown): () => unknown {
  let parsed = request.body;
  const settle = (value: unknown) => {
    Object.defineProperty(request, 'body', { value, writable: true, enumerable: true, configurable: true });
    return value;
  };
  Object.defineProperty(request, 'body', {
    get: () => (parsed === undefined || !request.readableEnded ? parsed : settle(prune(parsed))),
    set(value) {
      parsed = value;
    },
    enumerable: true,
    configurable: true,
  });
  return () => parsed;
}

function wrap(own: Policy, request: Request, response: Response): void {
  const known = nests.get(response);
  const last = known?.wrappers.at(-1);
  if (last?.state === 'filtering') {
    throw unfilterable(unsupported('type', 'Another filter has begun to send this body. Mount both before it begins.'));
  }
  const outer = last?.state === 'waiting' ? known : undefined;
  const nest = outer ?? { policy: own, wrappers: [] };
  const { wrappers, policy: before } = nest;
  let policy = own;
  try {
    policy = withClientQueries(own, request.url!);
  } finally {
    // The route's own steps apply even to the answer to a bad query.
    nest.policy = merge(outer && before, policy);
    const joined = outer && last!.isInnermost ? wrappers.pop() : undefined;
    const share = innerShare(nest.policy, [...(joined?.policy.steps ?? []), ...policy.steps]);
    for (const wrapper of wrappers) wrapper.policy = outerShare(wrapper.policy, share, nest.policy);
    if (joined) joined.policy = share;
    wrappers.push(joined ?? wrapperFor(share, nest, request, response));
    if (!outer) wrapSend(nest, request, response);
    nests.set(response, nest);
  }
  if (nest.policy.steps.length === 0) return;
  const knownTags = askForWholeBody(request.method!, headersOf(request), NODE_CODECS);
  wrappers[0]!.knownTags ??= knownTags;
}

function wrapperFor(policy: Policy, nest: Nest, request: Request, response: Response): WrappedResponse {
  const answer = (error: unknown) => {
    // The wrappers further in are gone now.
    if (wrapper !== nest.wrappers.at(-1)) wrapper.policy = nest.policy;
    request.next!(error);
  };
  // Only Express lets `next` be called again. Koa and Fastify, which can run its middleware, would never answer.
  const wrapper = new WrappedResponse(response, policy, {
    subject: request,
    answer: request.next && answer,
    report: (error) => (request.next ?? console.error)(error),
    makeEtag: (body) => request.app?.get('etag fn')?.(bufferOf(body)),
  });
  return wrapper;
}

/** `res.send` is the last to see the JSON of `res.jsonp`, and the body of a response to HEAD. */
function wrapSend(nest: Nest, request: Request, response: Response): void {
  const { send } = response;
  if (!send) return;
  response.send = (...args) => {
    const [, before, json, after] = (typeof args[0] === 'string' && JSONP.exec(args[0])) || [];
    try {
      if (json) args[0] = before + filterDocument(nest.policy, request, response.statusCode, json) + after;
    } catch (error) {
      response.removeHeader('content-type');
      (request.next ?? console.error)(error);
      return response;
    }
    if (request.method !== 'HEAD' || nest.policy.steps.length === 0) return send.apply(response, args);
    const { end } = response;
    const restore = () => {
      request.method = 'HEAD';
      return Object.assign(response, { end });
    };
    request.method = 'GET';
    response.end = (...rest: unknown[]) => Reflect.apply(restore().end, response, rest);
    try {
      return send.apply(response, args);
    } finally {
      if (request.method === 'GET') restore();
    }
  };
}

// `require` gives the function itself, and code that was compiled from ES modules looks for these on it.
Object.assign(sluice, { default: sluice, sluice });
