// A filter that is nested in another finds it by the request, and does the work of both on the response, so that every
// drop comes first. The outer one then lets that response pass. Any other response it filters as if it were alone.

import { WEB_CODECS } from '../../streams/web-codecs.js';
import { blameServer, unsupported } from '../errors.js';
import { BODILESS_STATUSES } from '../head.js';
import { BODY_LIMIT, type Intake, intakeFor, type Matches } from '../intake.js';
import { checkKeys, type RouteOptions } from '../options.js';
import type { Outgoing } from '../outgoing.js';
import { ResponseFilter } from '../response.js';
import { receive } from './request.js';
import { send } from './response.js';

/** The types that a Response and Hono give to a string. */
const FRAMEWORK = { defaultTypes: ['text/plain;charset=UTF-8', 'text/plain; charset=UTF-8'], codecs: WEB_CODECS };

/** It gives no response where the framework lets a handler give none, as Bun does for a WebSocket. */
export type Handle = (request: Request, matches: Matches | undefined) => Promise<Response | undefined>;

/** The filters that a handler is running inside. */
interface Enclosing {
  /** Only one with `select`, since any other has finished with the body. */
  readonly intake: Intake | undefined;
  /** From the outside in. Each has been joined to the one before it. */
  readonly outgoings: readonly Outgoing[];
}

const NONE: Enclosing = { intake: undefined, outgoings: [] };
const enclosing = new WeakMap<object, Enclosing>();
/** By a filtered response and by its body, since middleware often copies one and keeps the other. */
const applied = new WeakMap<object, readonly Outgoing[]>();

/**
 * Does to one exchange what the options say. It throws errors that have a status. `context` stands for the exchange
 * where a framework has an object that lasts longer than a Request.
 */
export function routeFor(options: RouteOptions) {
  checkKeys('sluice', options);
  const ownIntake = options.request === undefined ? undefined : intakeFor(options.request, BODY_LIMIT);
  const responses = options.response === undefined ? undefined : new ResponseFilter(options.response, FRAMEWORK);

  return async (given: Request, handle: Handle, context?: object): Promise<Response | undefined> => {
    const outer = (context && enclosing.get(context)) ?? enclosing.get(given) ?? NONE;
    const headers = new Headers(given.headers);
    const outgoing = responses && (outer.outgoings.at(-1)?.copy().join(responses.begin()) ?? responses.begin());
    responses?.admit({ method: given.method, url: given.url, headers }, outgoing!);
    const intake = ownIntake && (outer.intake?.join(ownIntake) ?? ownIntake);
    const { request, matches, upload } = await receive(intake, given, headers);

    const outgoings = outgoing ? [...outer.outgoings, outgoing] : outer.outgoings;
    const inner = { intake: intake?.selects ? intake : outer.intake, outgoings };
    const response = await inside(inner, context ? [request, context] : [request], () => handle(request, matches));
    if (response === undefined || !(outgoing || upload)) return response;
    const earlier = appliedTo(response);
    const isDue = outgoing !== undefined && !earlier.includes(outgoing);
    if (isDue) refuseUnjoinedQuery(outgoing, earlier, response);
    const filtered = isDue ? await send(outgoing, response, given) : response;
    const sent = upload?.outlasting(filtered) ?? filtered;
    for (const key of identitiesOf(sent)) applied.set(key, isDue ? outgoings : earlier);
    return sent;
  };
}

async function inside<T>(filters: Enclosing, keys: readonly object[], run: () => Promise<T>): Promise<T> {
  const before = keys.map((key) => enclosing.get(key) ?? NONE);
  for (const key of keys) enclosing.set(key, filters);
  try {
    return await run();
  } finally {
    for (const [i, key] of keys.entries()) enclosing.set(key, before[i]!);
  }
}

function appliedTo(response: Response): readonly Outgoing[] {
  if (typeof response?.status !== 'number' || !response.headers)
    throw new TypeError('The handler must return a Response.');
  return identitiesOf(response).flatMap((key) => applied.get(key) ?? []);
}

/** What a client has extracted has lost its names, so a drop could no longer find a secret in it. */
function refuseUnjoinedQuery(outgoing: Outgoing, earlier: readonly Outgoing[], response: Response): void {
  if (!outgoing.prunes || !earlier.some((each) => each.hasClientExtract)) return;
  response.body?.cancel().catch(() => {});
  const message =
    "A client's query has run before the drop or keep around it. Give the inner handler the same Request.";
  throw blameServer(unsupported('type', message));
}

function identitiesOf(response: Response): object[] {
  // The Response of @hono/node-server throws when asked for a body that its status does not allow.
  const body = BODILESS_STATUSES.includes(response.status) ? null : response.body;
  return body ? [response, body] : [response];
}
