import type { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions as Route } from 'fastify';
import fastifyPlugin from 'fastify-plugin';
import secureJson from 'secure-json-parse';
import { NODE_CODECS } from '../../streams/inflate.js';
import { malformed } from '../errors.js';
import type { Matches } from '../intake.js';
import { requestHeadOf } from '../node/headers.js';
import { RequestFilter } from '../node/request.js';
import { checkKeys, type RequestOptions, type ResponseOptions, type RouteOptions } from '../options.js';
import type { Outgoing } from '../outgoing.js';
import { ResponseFilter } from '../response.js';
import { filterPayload } from './payload.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    sluice?: RouteOptions;
  }
  interface FastifyRequest {
    /** In a route with `sluice.request.select`: the matches, as the body arrives. */
    matches: Matches;
  }
}

/** Fastify's types for a string and a Buffer, and that of a `Response` made from a string. */
const DEFAULT_TYPES = ['text/plain; charset=utf-8', 'application/octet-stream', 'text/plain;charset=UTF-8'];
/** Parsers belong to a scope. A request without these headers meets none of them, whichever they are. */
const NO_BODY = { 'content-type': undefined, 'content-length': undefined, 'transfer-encoding': undefined };

const IS_SET_UP = Symbol('json-sluice: the route has its hooks');
const UNMASK = Symbol('json-sluice: shows the headers again');
const OUTGOING = Symbol('json-sluice: what to do to the response');

type Done = (error: Error | null, payload?: unknown) => void;
type Request = FastifyRequest & { [UNMASK]?: () => void; [OUTGOING]?: Outgoing };

async function plugin(app: FastifyInstance): Promise<void> {
  if (app.hasRequestDecorator(OUTGOING)) return;
  app.decorateRequest('matches');
  app.decorateRequest(UNMASK);
  app.decorateRequest(OUTGOING);

  app.addHook('onRoute', (route) => {
    const options = route.config?.sluice;
    if (options === undefined) return;
    checkKeys('sluice', options);
    if (options.request !== undefined) filterRequests(route, options.request, app);
    if (options.response !== undefined) filterResponses(route, options.response);
    route.config = Object.assign({ [IS_SET_UP]: true }, route.config);
  });

  app.addHook('preValidation', (request: Request, _reply, done) => {
    const unmask = request[UNMASK];
    unmask?.();
    const config = unmask ? undefined : request.routeOptions.config;
    if (config?.sluice === undefined || IS_SET_UP in config) return done();
    done(new Error('This route was added before json-sluice had loaded. Use: await app.register(sluice).'));
  });
}

function filterRequests(route: Route, options: RequestOptions, { initialConfig }: FastifyInstance): void {
  const { bodyLimit, onProtoPoisoning: protoAction, onConstructorPoisoning: constructorAction } = initialConfig;
  const filter = new RequestFilter(options, route.bodyLimit ?? bodyLimit!, (value) => {
    try {
      if (typeof value === 'object' && value !== null) secureJson.scan(value, { protoAction, constructorAction });
    } catch (cause) {
      throw malformed('The body has a member that could poison a prototype.', cause);
    }
  });

  function preParsing(request: Request, reply: FastifyReply, stream: Readable, done: (error?: Error) => void): void {
    const incoming = { raw: request.raw, stream, isInflated: 'receivedEncodedLength' in stream };
    filter.receive(incoming, reply.raw, done, (received) => {
      if (received.matches) request.matches = received.matches;
      if ('body' in received) request.body = received.body;
      if (received.isTaken) maskBody(request);
      done();
    });
  }

  // Last, so that it gets the stream that other hooks have made.
  route.preParsing = [...listOf(route.preParsing), preParsing];
}

function maskBody(request: Request): void {
  const { headers, method } = request;
  const added = headers === request.raw.headers ? undefined : headers;
  request.headers = added ? { ...added, ...NO_BODY } : NO_BODY;
  // Fastify refuses a QUERY that has no Content-Type.
  if (method === 'QUERY') Object.defineProperty(request, 'method', { value: 'POST', configurable: true });
  request[UNMASK] = () => {
    if (method === 'QUERY') Reflect.deleteProperty(request, 'method');
    request.headers = added!;
  };
}

function filterResponses(route: Route, options: ResponseOptions): void {
  const filter = new ResponseFilter(options, { defaultTypes: DEFAULT_TYPES, codecs: NODE_CODECS });

  function onRequest(request: Request, _reply: FastifyReply, done: () => void): void {
    request[OUTGOING] = filter.begin();
    filter.admit(requestHeadOf(request.raw), request[OUTGOING]);
    done();
  }

  function onSend(request: Request, reply: FastifyReply, payload: unknown, done: Done): void {
    const outgoing = request[OUTGOING] ?? filter.begin();
    const filtered = outgoing.isEmpty ? payload : filterPayload(outgoing, reply, payload);
    if (filtered instanceof Promise) filtered.then((stream) => done(null, stream), done);
    else done(null, filtered);
  }

  route.onRequest = [...listOf(route.onRequest), onRequest];
  // First, so that it comes before compression in either order of registration.
  route.onSend = [onSend, ...listOf(route.onSend)];
}

function listOf<Hook>(hooks: Hook | Hook[] | undefined): Hook[] {
  return Array.isArray(hooks) ? hooks : hooks ? [hooks] : [];
}

/** Acts on each route that has `config.sluice`. Await its registration before adding routes. */
export const sluice = fastifyPlugin(plugin, { name: 'json-sluice', fastify: '5.x' });
