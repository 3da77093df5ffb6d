import { WEB_CODECS } from '../../streams/web-codecs.js';
import { BODY_LIMIT, Intake, type Matches } from '../intake.js';
import { checkKeys, type RouteOptions } from '../options.js';
import { ResponseFilter } from '../response.js';
import { receive } from './request.js';
import { send } from './response.js';

/** The types that a Response and Hono give to a string. */
const FRAMEWORK = { defaultTypes: ['text/plain;charset=UTF-8', 'text/plain; charset=UTF-8'], codecs: WEB_CODECS };

export type Handle = (request: Request, matches: Matches | undefined) => Response | Promise<Response>;

/** Does to one exchange what the options say. It throws errors that have a status. */
export function routeFor(options: RouteOptions): (request: Request, handle: Handle) => Promise<Response> {
  checkKeys('sluice', options);
  const intake = options.request === undefined ? undefined : new Intake(options.request, BODY_LIMIT);
  const responses = options.response === undefined ? undefined : new ResponseFilter(options.response, FRAMEWORK);
  return async (given, handle) => {
    const headers = new Headers(given.headers);
    const outgoing = responses?.begin();
    responses?.admit({ method: given.method, url: given.url, headers }, outgoing!);
    const { request, matches } = await receive(intake, given, headers);
    const response = await handle(request, matches);
    return outgoing ? send(outgoing, response, given) : response;
  };
}
