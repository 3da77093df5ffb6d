import type { Context, MiddlewareHandler } from 'hono';
import { isHttpError } from '../errors.js';
import { withErrors } from '../matches.js';
import type { Matches, RouteOptions } from '../options.js';
import { responseFor, routeFor } from './handler.js';
import { copyOf } from './request.js';

/** Middleware for Hono. Throws at once for a bad query or option. */
export function sluice(
  options: RouteOptions<Request, Context>,
): MiddlewareHandler<{ Variables: { matches: Matches } }> {
  const route = routeFor(options);
  return async function sluice(context, next) {
    let given: Response | undefined;
    try {
      const response = await route(
        options.request ? await unread(context) : context.req.raw,
        async (request, matches) => {
          context.req.raw = request;
          if (matches) context.set('matches', withErrors(matches, withResponse));
          await next();
          // Without a response, `context.res` would make an empty one, and Hono could not report the mistake.
          given = context.finalized ? context.res : undefined;
          return given;
        },
        context,
      );
      if (response === given) return;
      // Hono would copy the headers of the response that this replaces.
      context.res = undefined;
      context.res = response;
    } catch (error) {
      if (given) context.res = undefined;
      throw withResponse(error);
    }
  };
}

/** Hono keeps a body that an earlier middleware has read, and would give the handler that. */
async function unread({ req }: Context): Promise<Request> {
  if (!req.raw.bodyUsed || Object.keys(req.bodyCache).length === 0) return req.raw;
  const body = await req.arrayBuffer();
  const isForm = 'formData' in req.bodyCache || 'parsedBody' in req.bodyCache;
  if (!isForm) req.bodyCache = {};
  return copyOf(req.raw, req.raw.headers, body);
}

/** Hono's own error handler answers with an error's `getResponse`. */
function withResponse(error: unknown): unknown {
  return isHttpError(error) ? Object.assign(error, { getResponse: () => responseFor(error) }) : error;
}
