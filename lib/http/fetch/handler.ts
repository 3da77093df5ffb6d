// Handlers from a `Request` to a `Response`. A filter that is nested in another finds it by the request, and runs their
// merged policy on the response. The outer filter then lets that response pass. Any other it filters as if it were alone.

import { type Opened, open, toWebStream } from '../../io/sources.js';
import { WEB_CODECS } from '../../io/web-codecs.js';
import { brokenOff, isHttpError, unfilterable, unsupported } from '../errors.js';
import { askForWholeBody, isFeed } from '../headers.js';
import { NO_SELECT } from '../matches.js';
import { BODILESS_STATUSES, headersToForward, streamedBody } from '../message.js';
import type { HttpError, Matches, RouteOptions } from '../options.js';
import { compilePolicies, merge, type Policy, selects, withClientQueries } from '../policy.js';
import { filterRequest, USUALLY_BODILESS } from '../request.js';
import { filterResponse } from '../response.js';
import { copyOf, FetchBody, prunedCopyOf, setHeaders } from './request.js';

/** The types are those that a Response and Hono give to a string. */
const PLATFORM = { defaultTypes: ['text/plain;charset=UTF-8', 'text/plain; charset=UTF-8'], codecs: WEB_CODECS };

/** It gives no response where the framework lets a handler give none, as Bun does for a WebSocket. */
type Handle = (request: Request, matches: Matches | undefined) => Promise<Response | undefined>;

/** One filter's work on the response to one request. Its policy has those of the filters around it. */
interface Layer {
  readonly policy: Policy;
  readonly knownTags: string | undefined;
}

/** The filters that a handler is running inside. */
interface Nest {
  /** Only a policy with `select`, since any other has finished with the body. */
  readonly selecting?: Policy | undefined;
  /** From the outside in. */
  readonly layers: readonly Layer[];
}

const NO_NEST: Nest = { layers: [] };
const nests = new WeakMap<object, Nest>();
/** By a filtered response and by its body, since middleware often copies one and keeps the other. */
const applied = new WeakMap<object, readonly Layer[]>();

/** Wraps a handler of Next.js, Bun, Deno or Workers. Throws at once for a bad query or option. */
export function sluice<R extends Request = Request, Rest extends unknown[] = []>(
  options: RouteOptions<R>,
  handler: (request: R & { matches: Matches }, ...rest: Rest) => Response | Promise<Response>,
): (request: R, ...rest: Rest) => Promise<Response> {
  const route = routeFor(options);
  if (typeof handler !== 'function') throw new TypeError('sluice takes the options, and then the handler to wrap.');
  return async (given, ...rest) => {
    try {
      const response = await route(given, async (request, matches) => {
        if (matches) Object.defineProperty(request, 'matches', { value: matches, configurable: true });
        else if (!('matches' in request)) Object.defineProperty(request, 'matches', NO_SELECT);
        return handler(request as R & { matches: Matches }, ...rest);
      });
      return response!;
    } catch (error) {
      if (isHttpError(error)) return responseFor(error);
      throw error;
    }
  };
}

/** Nobody else will hear of a fault that is the server's, so it is logged. */
export function responseFor(error: HttpError): Response {
  const { status, code, message } = error;
  if (status >= 500) console.error(error);
  return Response.json({ statusCode: status, code, message }, { status });
}

/**
 * Does to one exchange what the options say. It throws errors that have a status. `context` stands for the exchange
 * where a framework has an object that lasts longer than a Request.
 */
export function routeFor(options: RouteOptions) {
  const own = compilePolicies(options, PLATFORM);

  return async (given: Request, handle: Handle, context?: object): Promise<Response | undefined> => {
    const outer = (context && nests.get(context)) ?? nests.get(given) ?? NO_NEST;
    const [sent, headers] = [new Headers(given.headers), new Headers(given.headers)];
    const layer = own.response && layerFor(withClientQueries(own.response, given.url), outer, given.method, headers);
    const layers = layer ? [...outer.layers, layer] : outer.layers;
    const policy = own.request && merge(outer.selecting, own.request);
    let [request, response, body]: [Request, (Response | undefined)?, (FetchBody | undefined)?] = [given];
    try {
      // The handler gets the original wherever it can, since Bun knows the client's address only for that.
      if (layer && !setHeaders(given, headers)) request = copyOf(given, headers, given.bodyUsed ? null : given.body);
      const { method } = request;
      const hasBody = policy && (request.body !== null || !USUALLY_BODILESS.includes(method));
      const unread = hasBody ? new FetchBody(request, policy) : undefined;
      const filtered = policy
        ? await filterRequest(policy, { method, headers, body: unread, native: request, subject: context ?? given })
        : {};
      if (filtered.pruned) request = prunedCopyOf(request, headers, filtered.pruned.bytes);
      if (filtered.isTaken) body = unread;
      const nest = { selecting: policy && selects(policy) ? policy : outer.selecting, layers };
      response = await inside(nest, context ? [request, context] : [request], () => handle(request, filtered.matches));
    } finally {
      // Middleware further out sees the request as it came.
      if (layer) setHeaders(given, sent);
    }
    if (response === undefined || !(layer || body)) return response;

    if (typeof response?.status !== 'number' || !response.headers) {
      throw new TypeError('The handler must return a Response.');
    }
    const earlier = identitiesOf(response).flatMap((key) => applied.get(key) ?? []);
    const isDue = layer !== undefined && !earlier.includes(layer);
    if (isDue) response = await send(layer, earlier, response, given, context ?? request);
    response = body?.outlasting(response) ?? response;
    for (const key of identitiesOf(response)) applied.set(key, isDue ? layers : earlier);
    return response;
  };
}

function layerFor(own: Policy, { layers }: Nest, method: string, headers: Headers): Layer {
  const policy = merge(layers.at(-1)?.policy, own);
  const knownTags = policy.steps.length > 0 ? askForWholeBody(method, headers, WEB_CODECS) : undefined;
  return { policy, knownTags: knownTags ?? layers.at(-1)?.knownTags };
}

async function inside<T>(nest: Nest, keys: readonly object[], run: () => Promise<T>): Promise<T> {
  const before = keys.map((key) => nests.get(key) ?? NO_NEST);
  for (const key of keys) nests.set(key, nest);
  try {
    return await run();
  } finally {
    for (const [i, key] of keys.entries()) nests.set(key, before[i]!);
  }
}

function identitiesOf(response: Response): object[] {
  const body = bodyIn(response);
  return body ? [response, body] : [response];
}

/** The Response of @hono/node-server throws when asked for a body, or a status text, that its status does not allow. */
function bodyIn(response: Response): ReadableStream | null {
  return BODILESS_STATUSES.includes(response.status) ? null : response.body;
}

async function send(
  { policy, knownTags }: Layer,
  earlier: readonly Layer[],
  response: Response,
  request: Request,
  subject: object,
) {
  if (response.status < 200 || policy.steps.length === 0) return response;
  refuseUnmergedQuery(policy, earlier, response);
  const { method, signal } = request;
  const headers = headersToForward(response);
  const wasFeed = isFeed(headers.get('content-type'));
  const body = bodyIn(response) ? streamedBody(() => open(response)) : undefined;
  const message = { method, subject, status: response.status, headers, body, knownTags, mayBeInflated: true };
  // Until there is a response to cancel, only the signal tells that the client has left.
  const close = () => body?.open().close();
  signal.addEventListener('abort', close);
  try {
    if (signal.aborted) close();
    const filtered = await filterResponse(policy, message);
    if (signal.aborted) throw brokenOff(signal.reason);
    if (filtered.body === body && !filtered.isChanged && message.status === response.status) return response;
    if (wasFeed) keepUncompressed(headers);
    const { status } = message;
    const statusText = BODILESS_STATUSES.includes(status) ? '' : response.statusText;
    return new Response(filtered.body && toWebStream(failingLate(filtered.body.open())), {
      status,
      statusText,
      headers,
    });
  } finally {
    signal.removeEventListener('abort', close);
  }
}

/** What a client has extracted has lost its names, so a drop could no longer find a secret in it. */
function refuseUnmergedQuery(policy: Policy, earlier: readonly Layer[], response: Response): void {
  const prunes = policy.steps.some(({ kind }) => kind !== 'extract');
  const steps = earlier.flatMap((layer) => layer.policy.steps);
  if (!prunes || !steps.some(({ kind, isFromClient }) => kind === 'extract' && isFromClient)) return;
  response.body?.cancel().catch(() => {});
  const message =
    "A client's query has run before the drop or keep around it. Give the inner handler the same Request.";
  throw unfilterable(unsupported('type', message));
}

/** A compressor would hold a feed's matches back. Hono's takes any text but an event stream, unless it is told this. */
function keepUncompressed(headers: Headers): void {
  const isCompressible = /^text\/(?!event-stream)/.test(headers.get('content-type') ?? '');
  if (isCompressible && !/no-transform/i.test(headers.get('cache-control') ?? '')) {
    headers.append('cache-control', 'no-transform');
  }
}

/** A server answers an error by hanging up, and would lose what it has not flushed yet. */
function failingLate(body: Opened): Opened {
  const late = (error: unknown) => new Promise<never>((_, reject) => setTimeout(reject, 0, error));
  return { next: () => Promise.resolve(body.next()).catch(late), close: body.close };
}
