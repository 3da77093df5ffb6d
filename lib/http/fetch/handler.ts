import type { Matches } from '../intake.js';
import type { RouteOptions } from '../options.js';
import { isHttpError, responseFor } from './errors.js';
import { routeFor } from './route.js';

/** Wraps a handler of Next.js, Bun, Deno or Workers. Throws at once for a bad query or option. */
export function sluice<R extends Request = Request, Rest extends unknown[] = []>(
  options: RouteOptions,
  handler: (request: R & { matches: Matches }, ...rest: Rest) => Response | Promise<Response>,
): (request: R, ...rest: Rest) => Promise<Response> {
  const route = routeFor(options);
  if (typeof handler !== 'function') throw new TypeError('sluice takes the options, and then the handler to wrap.');
  return async (given, ...rest) => {
    try {
      const response = await route(given, async (request, matches) => {
        if (matches) Object.defineProperty(request, 'matches', { value: matches, configurable: true });
        return handler(request as R & { matches: Matches }, ...rest);
      });
      return response!;
    } catch (error) {
      if (isHttpError(error)) return responseFor(error);
      throw error;
    }
  };
}
