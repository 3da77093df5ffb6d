import type { IncomingMessage, ServerResponse } from 'node:http';
import { Departure } from '../departure.js';
import { blameServer, unsupported } from '../errors.js';
import { requestHeadOf } from '../node/headers.js';
import { Interception } from '../node/interception.js';
import type { ResponseFilter } from '../response.js';

export type Next = (error?: unknown) => void;

/** What Express adds to a request. */
interface Request extends IncomingMessage {
  app?: { get(setting: 'etag fn'): ((body: Buffer) => string | undefined) | undefined };
  fresh?: boolean;
  next?: Next;
}

type Response = ServerResponse & { send?: (...args: unknown[]) => unknown };

/** What `res.jsonp` gives to `res.send`. The callback's name can have no parenthesis. */
const JSONP = /^(\/\*\*\/ typeof [^(]*\()(.+)(\);)$/s;

/** A second middleware joins the first. Wrapped around it, it would run before the first one's `drop`. */
const interceptions = new WeakMap<ServerResponse, Interception>();

export function filterResponse(filter: ResponseFilter, request: Request, response: Response): void {
  let interception = interceptions.get(response);
  if (interception?.state === 'relaying') {
    throw blameServer(unsupported('type', 'Another filter has begun to send this body. Mount both before it begins.'));
  }
  if (interception && interception.state !== 'passing') {
    interception.outgoing.join(filter.begin());
  } else {
    const knownTags = request.headers['if-none-match'];
    // Only Express lets `next` be called again. Koa and Fastify, which can run its middleware, would never answer.
    const canAnswer = request.next !== undefined;
    const onError = (error: unknown) => (canAnswer ? request.next!(error) : console.error(error));
    const onKnown = (needsTag?: Buffer) => revalidate(request, response, needsTag, knownTags);
    interception = new Interception(response, filter.begin(), { onError, canAnswer, onKnown });
    interceptions.set(response, interception);
    wrapSend(request, response, interception, onError);
  }
  filter.admit(requestHeadOf(request), interception.outgoing);
}

/** `res.send` is the last to see the JSON of `res.jsonp`, and the body of a response to HEAD. */
function wrapSend(request: Request, response: Response, { outgoing }: Interception, onError: Next): void {
  const { send } = response;
  if (!send) return;
  response.send = (...args) => {
    const { method } = request;
    const [, before, json, after] = (typeof args[0] === 'string' && JSONP.exec(args[0])) || [];
    try {
      const departure = json ? new Departure(outgoing, response) : undefined;
      if (departure && !departure.isExempt) args[0] = before + departure.embedded(json!) + after;
    } catch (error) {
      response.removeHeader('content-type');
      onError(error);
      return response;
    }
    try {
      if (method === 'HEAD' && !outgoing.isEmpty) request.method = 'GET';
      return send.apply(response, args);
    } finally {
      request.method = method;
    }
  };
}

/** The handler has not been shown the client's ETags, and has made its own from the unfiltered body. */
function revalidate(request: Request, response: ServerResponse, body: Buffer | undefined, knownTags?: string): void {
  const tag = body && request.app?.get('etag fn')?.(body);
  if (tag) response.setHeader('etag', tag);
  if (knownTags === undefined || 'if-none-match' in request.headers) return;
  request.headers['if-none-match'] = knownTags;
  if (!request.fresh) return;
  response.statusCode = 304;
  for (const name of ['content-type', 'content-length', 'transfer-encoding', 'trailer']) response.removeHeader(name);
}
