import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished } from 'node:stream';
import { NODE_CODECS } from '../../streams/inflate.js';
import { BODY_LIMIT, type Intake, intakeFor, type Matches } from '../intake.js';
import { RequestFilter } from '../node/request.js';
import { checkKeys, type RouteOptions } from '../options.js';
import { ResponseFilter } from '../response.js';
import { replayOnPipe } from './replay.js';
import { filterResponse, type Next } from './responses.js';

declare global {
  namespace Express {
    interface Request {
      /** Behind `sluice({ request: { select } })`: the matches, as the body arrives. */
      matches: Matches;
    }
  }
}

export type Middleware = (request: IncomingMessage, response: ServerResponse, next: Next) => void;

/** What body-parser and this middleware add to a request. */
interface Request extends IncomingMessage {
  body?: unknown;
  /** Tells the body-parser of Express 4 that the body is taken. */
  _body?: boolean;
  matches?: Matches;
}

/** The types that `res.send` gives to a string and a Buffer. */
const FRAMEWORK = { defaultTypes: ['text/html; charset=utf-8', 'application/octet-stream'], codecs: NODE_CODECS };

/** What earlier middleware has left for a filter that is nested in it: a `select` to join, or the body it has pruned. */
const enclosing = new WeakMap<Request, { intake?: Intake; body?: unknown; bytes?: Uint8Array }>();

/** Middleware for Express 4 and 5. Throws at once for a bad query or option. */
export function sluice(options: RouteOptions): Middleware {
  checkKeys('sluice', options);
  const intake = options.request === undefined ? undefined : intakeFor(options.request, BODY_LIMIT);
  const responses = options.response === undefined ? undefined : new ResponseFilter(options.response, FRAMEWORK);
  return function sluice(request, response, next) {
    try {
      if (responses) filterResponse(responses, request, response);
    } catch (error) {
      return next(error);
    }
    if (intake) filterRequest(intake, request, response, next);
    else next();
  };
}

function filterRequest(own: Intake, request: Request, response: ServerResponse, next: Next): void {
  const outer = enclosing.get(request);
  const intake = outer?.intake?.join(own) ?? own;
  // An array of records would be read as one document, so their bytes stand in for it.
  let unpruned = () => (outer?.bytes && request.body === outer.body ? Buffer.from(outer.bytes) : request.body);
  const parsed = () => (request.readableEnded ? unpruned() : undefined);
  const incoming = { raw: request, stream: request, isInflated: false, parsed };
  new RequestFilter(intake).receive(incoming, response, next, (received) => {
    const { isTaken, matches, redact, body, pruned } = received;
    if (matches) {
      request.matches = matches;
      enclosing.set(request, { ...outer, intake });
    }
    if (isTaken) request._body = true;
    if (redact) {
      const [earlier, guarded] = [request.readableEnded ? unpruned() : undefined, guardBody(request, redact)];
      unpruned = () => earlier ?? guarded();
    }
    if (!pruned) return next();
    request.body = body;
    if (!pruned.isDocument) enclosing.set(request, { body, bytes: pruned.bytes });
    replayOnPipe(request, pruned.bytes, pruned.isDocument);
    // After `take`: the body-parser of Express 5 skips only a request that has been read to its end.
    if (request.readableEnded) next();
    else finished(request, next);
  });
}

/** Beside `select`, another parser may fill `request.body`, before or after. Returns a way to what that has put there. */
function guardBody(request: Request, redact: (body: unknown) => unknown): () => unknown {
  let parsed = request.body;
  const settle = (value: unknown) => {
    Object.defineProperty(request, 'body', { value, writable: true, enumerable: true, configurable: true });
    return value;
  };
  Object.defineProperty(request, 'body', {
    get: () => (parsed === undefined || !request.readableEnded ? parsed : settle(redact(parsed))),
    set(value) {
      parsed = value;
    },
    enumerable: true,
    configurable: true,
  });
  return () => parsed;
}

// `require` gives the function itself, and code that was compiled from ES modules looks for these on it.
Object.assign(sluice, { default: sluice, sluice });
