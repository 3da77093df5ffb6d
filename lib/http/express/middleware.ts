import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished } from 'node:stream';
import { NODE_CODECS } from '../../streams/inflate.js';
import { BODY_LIMIT, type Matches } from '../intake.js';
import { RequestFilter } from '../node/request.js';
import { checkKeys, type RouteOptions } from '../options.js';
import { ResponseFilter } from '../response.js';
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

/** Middleware for Express 4 and 5. Throws at once for a bad query or option. */
export function sluice(options: RouteOptions): Middleware {
  checkKeys('sluice', options);
  const requests = options.request === undefined ? undefined : new RequestFilter(options.request, BODY_LIMIT);
  const responses = options.response === undefined ? undefined : new ResponseFilter(options.response, FRAMEWORK);
  return function sluice(request, response, next) {
    if (responses) filterResponse(responses, request, response, next);
    if (requests) filterRequest(requests, request, response, next);
    else next();
  };
}

function filterRequest(filter: RequestFilter, request: Request, response: ServerResponse, next: Next): void {
  let unpruned = () => request.body;
  const parsed = () => (request.readableEnded ? unpruned() : undefined);
  filter.receive({ raw: request, stream: request, isInflated: false, parsed }, response, next, (received) => {
    const { isTaken, matches, redact } = received;
    if (matches) request.matches = matches;
    if (isTaken) request._body = true;
    if (redact) unpruned = guardBody(request, redact);
    if (!('body' in received)) return next();
    request.body = received.body;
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
