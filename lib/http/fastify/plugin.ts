// The hooks of the scope reach every route, and filter whatever is written to `reply.raw`. A route that is added once
// the plugin has loaded also gets two hooks of its own, since only those can stand behind the other plugins' preParsing
// hooks and before their onSend hooks.

import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions as Route } from 'fastify';
import fastifyPlugin from 'fastify-plugin';
import { NODE_CODECS } from '../../io/inflate.js';
import { askForWholeBody, type HeaderMap } from '../headers.js';
import { NO_SELECT } from '../matches.js';
import { bodyOf, headersOf, receive } from '../node/request.js';
import { WrappedResponse } from '../node/response.js';
import type { Matches, RouteOptions } from '../options.js';
import { compilePolicies, merge, type Policies, type Policy, selects, withClientQueries } from '../policy.js';
import type { FilteredRequest } from '../request.js';
import { takeBodySchema } from './body-schema.js';
import { type Done, parsePruned, refusalOf, skipParsers, streamOf } from './parsers.js';
import { filterPayload } from './payload.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    sluice?: RouteOptions<FastifyRequest>;
  }
  interface FastifyRequest {
    /** In a route with `sluice.request.select`: the matches, as the body arrives. */
    matches: Matches;
  }
}

const PLATFORM = {
  /** Fastify's types for a string and a Buffer, and that of a `Response` made from a string. */
  defaultTypes: ['text/plain; charset=utf-8', 'application/octet-stream', 'text/plain;charset=UTF-8'],
  codecs: NODE_CODECS,
};
const HAS_OWN_HOOKS = Symbol('json-sluice: the route has its hooks');
const BODY_SCHEMA = Symbol('bodySchema');
const EXCHANGE = Symbol('json-sluice: the state of a filtered request');

interface Exchange {
  readonly request: Policy | undefined;
  readonly response: WrappedResponse | undefined;
  readonly hasOwnHooks: boolean;
}

type Request = FastifyRequest & { [EXCHANGE]?: Exchange };
type Send = (error: Error | null, payload?: unknown) => void;
/** `register` passes its own options on. */
type Registered = RouteOptions & { prefix?: unknown; logLevel?: unknown; logSerializers?: unknown };

const optionsOfScopes = new WeakMap<object, RouteOptions[]>();
/** By a route's `config`. It is filled at the first request, when every scope has all its options. */
const policiesOfRoutes = new WeakMap<object, Policies>();
const knownTags = new WeakMap<IncomingMessage, string>();

async function plugin(app: FastifyInstance, given: RouteOptions<FastifyRequest>): Promise<void> {
  const { prefix: _prefix, logLevel: _level, logSerializers: _serializers, ...options } = given as Registered;
  compilePolicies(options, PLATFORM, app.initialConfig.bodyLimit);
  optionsOfScopes.set(app, [...(optionsOfScopes.get(app) ?? []), options]);
  if (app.hasRequestDecorator(EXCHANGE)) return;
  app.decorateRequest('matches', { getter: NO_SELECT.get as () => never, setter: NO_SELECT.set });
  app.decorateRequest(EXCHANGE);

  app.addHook('onRoute', onRoute);
  app.addHook('onRequest', onRequest);
  app.addHook('preParsing', (request: Request, reply, stream, done) => {
    const exchange = request[EXCHANGE];
    if (exchange?.response) {
      // Behind the onRequest hooks, so that a client who is not let in has no query compiled.
      exchange.response.policy = withClientQueries(exchange.response.policy, request.url);
      exchange.response.knownTags = prepare(request.raw, exchange.response.policy);
    }
    if (exchange?.hasOwnHooks) done();
    else preParsing(request, reply, stream as Readable, done);
  });
  app.addHook('onError', (request: Request, _reply, _error, done) => {
    // The error handler may write to `reply.raw`.
    request[EXCHANGE]?.response?.stepIn();
    done();
  });
}

/** Those of each scope around a route, from the outside in, and then its own. A scope inherits from the one around it. */
function policiesFor(scope: FastifyInstance, own: RouteOptions | undefined, bodyLimit: number | undefined): Policies {
  const all = own === undefined ? [] : [own];
  for (let each = scope; each; each = Object.getPrototypeOf(each)) all.unshift(...(optionsOfScopes.get(each) ?? []));
  const compiled = all.map((options) => compilePolicies(options, PLATFORM, bodyLimit ?? scope.initialConfig.bodyLimit));
  const merged = (side: keyof Policies) =>
    compiled.flatMap((policies) => policies[side] ?? []).reduce<Policy | undefined>(merge, undefined);
  return { request: merged('request'), response: merged('response') };
}

function onRoute(this: FastifyInstance, route: Route): void {
  if ('sluice' in route && route.sluice !== undefined) {
    throw new TypeError(`${route.method} ${route.url}: sluice belongs inside config, as in { config: { sluice } }.`);
  }
  const { request, response } = policiesFor(this, route.config?.sluice, route.bodyLimit);
  const bodySchema = request && selects(request) ? takeBodySchema(this, route) : undefined;
  if (!request && !response && route.config?.sluice === undefined) return;
  route.config = Object.assign({ [HAS_OWN_HOOKS]: true, [BODY_SCHEMA]: bodySchema }, route.config);
  // First, so that it comes before compression in either order of registration.
  route.onSend = [onSend, ...[route.onSend ?? []].flat()];
  // Last, also behind what later onRoute hooks add, so that it gets the stream that all other hooks have made.
  this.after(() => {
    route.preParsing = [...[route.preParsing ?? []].flat(), preParsing];
  });
  if (!response) return;
  // An earlier onRequest hook may answer 304 from the ETag of an unfiltered body, as that of @fastify/caching does. The
  // factory of the request's logger is all that a route has before such a hook.
  const { childLoggerFactory } = route;
  route.childLoggerFactory = function (logger, bindings, options, raw) {
    prepare(raw, response);
    return (childLoggerFactory ?? this.childLoggerFactory).call(this, logger, bindings, options, raw);
  };
}

/** Returns the client's ETags, whichever call has taken them from the request. */
function prepare(raw: IncomingMessage, policy: Policy): string | undefined {
  const taken = policy.steps.length > 0 ? askForWholeBody(raw.method!, headersOf(raw), NODE_CODECS) : undefined;
  if (taken) knownTags.set(raw, taken);
  return knownTags.get(raw);
}

function onRequest(request: Request, reply: FastifyReply, done: () => void): void {
  const { config, bodyLimit } = request.routeOptions;
  const hasOwnHooks = HAS_OWN_HOOKS in config;
  if (config.sluice !== undefined && !hasOwnHooks) {
    throw new Error('This route was added before json-sluice had loaded. Use: await app.register(sluice).');
  }
  if (!policiesOfRoutes.has(config))
    policiesOfRoutes.set(config, policiesFor(request.server, config.sluice, bodyLimit));
  const policies = policiesOfRoutes.get(config)!;
  const report = (error: unknown) => request.log.error({ err: error }, 'json-sluice has refused a response');
  const response = policies.response && new WrappedResponse(reply.raw, policies.response, { subject: request, report });
  if (response) response.knownTags = prepare(request.raw, response.policy);
  if (policies.request || response) request[EXCHANGE] = { request: policies.request, response, hasOwnHooks };
  done();
}

function preParsing(request: Request, reply: FastifyReply, payload: Readable, done: Done): void {
  const policy = request[EXCHANGE]?.request;
  if (!policy) return void done();
  const { raw, method, server } = request;
  const stream = payload === raw || payload.readableObjectMode === false ? payload : asBytes(payload);
  const body = bodyOf({ raw, stream, response: reply.raw }, policy);

  function onFiltered({ matches, isTaken, pruned }: FilteredRequest): void {
    if (matches) request.matches = matches;
    if (reply.sent) done();
    else if (pruned?.isLabelled) parsePruned(request, pruned, policy!.options.numbers !== 'number', done);
    else if (pruned && stream !== raw) done(null, streamOf(pruned.bytes));
    else {
      if (isTaken) skipParsers(request);
      // A peek ends a stream that has nothing in it, and a parser would wait for that end.
      done(null, stream.readableEnded && !stream.readableDidRead ? Readable.from([]) : stream);
    }
  }
  const inspect = (value: unknown) => refusalOf(value, server);
  const schema = Object(request.routeOptions.config)[BODY_SCHEMA]?.();
  receive(
    policy,
    { method, headers: requestHeadersOf(request), body, native: request, subject: request, inspect, schema },
    onFiltered,
    done,
  );
}

function asBytes(payload: Readable): Readable {
  const stream = Readable.from(payload, { objectMode: false });
  const get = () => Reflect.get(payload, 'receivedEncodedLength');
  return 'receivedEncodedLength' in payload ? Object.defineProperty(stream, 'receivedEncodedLength', { get }) : stream;
}

/** A hook that assigns to `request.headers` lays its own over those of the raw request. */
function requestHeadersOf(request: FastifyRequest): HeaderMap {
  const raw = headersOf(request.raw);
  if (request.headers === request.raw.headers) return raw;
  const overlay = (name: string, value: string | undefined) => {
    if (request.headers[name] !== value) request.headers = { ...request.headers, [name]: value };
  };
  return {
    get: (name) => request.headers[name]?.toString() ?? null,
    set: (name, value) => overlay(name, raw.set(name, value) ?? value),
    delete: (name) => overlay(name, raw.delete(name) ?? undefined),
  };
}

function onSend(request: Request, reply: FastifyReply, payload: unknown, done: Send): void {
  // An earlier plugin's onRequest hook may have answered.
  if (!request[EXCHANGE]) onRequest(request, reply, () => {});
  const wrapped = request[EXCHANGE]?.response;
  const filtered = wrapped ? filterPayload(wrapped, reply, payload) : payload;
  if (!(filtered instanceof Promise)) return void done(null, filtered);
  // `done` goes on to send, and throws for a header that cannot be written. That is then the reply's error.
  filtered
    .then((stream) => done(null, stream))
    .catch(done)
    .catch((error) => reply.raw.destroy(error));
}

/**
 * Its options apply to every route of the scope, and a route adds its own in `config.sluice`. Await its registration
 * before adding routes.
 */
export const sluice = fastifyPlugin(plugin, { name: 'json-sluice', fastify: '5.x' });
