// The hooks of the scope reach every route, and filter whatever is written to `reply.raw`. A route that is added once
// the plugin has loaded also gets two hooks of its own, since only those can stand behind the other plugins' preParsing
// hooks and before their onSend hooks.

import type { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions as Route } from 'fastify';
import fastifyPlugin from 'fastify-plugin';
import type { Matches } from '../intake.js';
import { requestHeadOf } from '../node/headers.js';
import { Interception } from '../node/interception.js';
import type { RouteOptions } from '../options.js';
import { addToScope, compileFilters, type Filters, optionsIn } from './filters.js';
import { filterPayload } from './payload.js';
import { filterRequest, refuseBodySchema } from './requests.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    sluice?: RouteOptions;
  }
  interface FastifyRequest {
    /** In a route with `sluice.request.select`: the matches, as the body arrives. */
    matches: Matches;
  }
}

const HAS_OWN_HOOKS = Symbol('json-sluice: the route has its hooks');
const EXCHANGE = Symbol('json-sluice: the state of a filtered request');

interface Exchange extends Filters {
  readonly hasOwnHooks: boolean;
  readonly interception: Interception | undefined;
  unmask: (() => void) | undefined;
}

type Done = (error?: Error) => void;
type Send = (error: Error | null, payload?: unknown) => void;
type Request = FastifyRequest & { [EXCHANGE]?: Exchange };
/** `register` passes its own options on. */
type Registered = RouteOptions & { prefix?: unknown; logLevel?: unknown; logSerializers?: unknown };

/** By a route's `config`. It is filled at the first request, when every scope has all its options. */
const filtersOfRoutes = new WeakMap<object, Filters>();

async function plugin(app: FastifyInstance, given: RouteOptions): Promise<void> {
  const { prefix: _prefix, logLevel: _level, logSerializers: _serializers, ...options } = given as Registered;
  addToScope(app, options);
  if (app.hasRequestDecorator(EXCHANGE)) return;
  app.decorateRequest('matches');
  app.decorateRequest(EXCHANGE);

  app.addHook('onRoute', onRoute);
  app.addHook('onRequest', onRequest);
  app.addHook('preParsing', (request: Request, reply, stream, done) => {
    const exchange = request[EXCHANGE];
    // Behind the onRequest hooks, so that a client who is not let in has no query compiled.
    for (const filter of exchange?.responses ?? []) {
      filter.admit(requestHeadOf(request.raw), exchange!.interception!.outgoing);
    }
    if (exchange?.hasOwnHooks) done();
    else preParsing(request, reply, stream as Readable, done);
  });
  app.addHook('preValidation', (request: Request, _reply, done) => {
    request[EXCHANGE]?.unmask?.();
    done();
  });
  app.addHook('onError', (request: Request, _reply, _error, done) => {
    // The error handler may write to `reply.raw`.
    request[EXCHANGE]?.interception?.stepIn();
    done();
  });
}

function onRoute(this: FastifyInstance, route: Route): void {
  if ('sluice' in route && route.sluice !== undefined) {
    throw new TypeError(`${route.method} ${route.url}: sluice belongs inside config, as in { config: { sluice } }.`);
  }
  const { request, responses } = compileFilters(this, optionsIn(this, route.config?.sluice), route.bodyLimit);
  if (request?.selects) refuseBodySchema(route);
  if (!request && responses.length === 0 && route.config?.sluice === undefined) return;
  route.config = Object.assign({ [HAS_OWN_HOOKS]: true }, route.config);
  // Last, so that it gets the stream that other hooks have made.
  route.preParsing = [...listOf(route.preParsing), preParsing];
  // First, so that it comes before compression in either order of registration.
  route.onSend = [onSend, ...listOf(route.onSend)];
}

function onRequest(request: Request, reply: FastifyReply, done: Done): void {
  const { config, bodyLimit } = request.routeOptions;
  const hasOwnHooks = HAS_OWN_HOOKS in config;
  if (config.sluice !== undefined && !hasOwnHooks) {
    throw new Error('This route was added before json-sluice had loaded. Use: await app.register(sluice).');
  }
  const filters = filtersFor(request.server, config, bodyLimit);
  if (filters.request || filters.responses.length > 0) {
    const outgoing = outgoingFor(filters);
    const onError = (error: unknown) => request.log.error({ err: error }, 'json-sluice has refused a response');
    const interception = outgoing && new Interception(reply.raw, outgoing, { onError });
    request[EXCHANGE] = {
      request: filters.request,
      responses: filters.responses,
      hasOwnHooks,
      interception,
      unmask: undefined,
    };
  }
  done();
}

function preParsing(request: Request, reply: FastifyReply, stream: Readable, done: Done): void {
  const exchange = request[EXCHANGE];
  const onFiltered = (unmask: Exchange['unmask']) => {
    exchange!.unmask = unmask;
    done();
  };
  if (exchange?.request) filterRequest(exchange.request, reply, stream, done, onFiltered);
  else done();
}

function onSend(request: Request, reply: FastifyReply, payload: unknown, done: Send): void {
  // An earlier plugin's onRequest hook may have answered.
  if (!request[EXCHANGE]) onRequest(request, reply, () => {});
  const interception = request[EXCHANGE]?.interception;
  const filtered = interception ? filterPayload(interception, reply, payload) : payload;
  if (filtered instanceof Promise) sendLater(filtered, reply, done);
  else done(null, filtered);
}

/** `done` goes on to send, and throws for a header that cannot be written. That is then the reply's error. */
function sendLater(payload: Promise<unknown>, reply: FastifyReply, done: Send): void {
  payload
    .then((stream) => done(null, stream))
    .catch(done)
    .catch((error) => reply.raw.destroy(error));
}

function filtersFor(scope: FastifyInstance, config: { sluice?: RouteOptions }, bodyLimit: number): Filters {
  const known = filtersOfRoutes.get(config);
  if (known) return known;
  const filters = compileFilters(scope, optionsIn(scope, config.sluice), bodyLimit);
  filtersOfRoutes.set(config, filters);
  return filters;
}

function outgoingFor({ responses }: Filters) {
  if (responses.length === 0) return undefined;
  return responses.map((filter) => filter.begin()).reduce((outer, inner) => outer.join(inner));
}

function listOf<Hook>(hooks: Hook | Hook[] | undefined): Hook[] {
  return Array.isArray(hooks) ? hooks : hooks ? [hooks] : [];
}

/**
 * Its options apply to every route of the scope, and a route adds its own in `config.sluice`. Await its registration
 * before adding routes.
 */
export const sluice = fastifyPlugin(plugin, { name: 'json-sluice', fastify: '5.x' });
