// One connection of a feed over HTTP.

import { SluiceError } from '../../core/support/errors.js';
import type { Feed, FollowOptions } from '../../core/types.js';
import { type Opened, open } from '../sources.js';

const MAX_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];

/** An attempt has failed, and another may succeed. `wait` is what the server has asked for, in milliseconds. */
export class Interruption extends Error {
  readonly status: number | undefined;
  readonly wait: number;

  constructor(
    message: string,
    { status, wait = 0, ...options }: ErrorOptions & { status?: number; wait?: number } = {},
  ) {
    super(message, options);
    this.status = status;
    this.wait = wait;
  }
}

export function feedFailed(
  message: string,
  more: { status?: number | undefined; cause?: unknown; hint?: string },
): SluiceError {
  const error = new SluiceError('FEED_FAILED', message, more);
  return more.status === undefined ? error : Object.assign(error, { status: more.status });
}

export interface FeedRequest {
  readonly url: URL;
  readonly init: RequestInit;
  /** The caller's headers. Any of them may be a credential. */
  readonly own: Headers;
  /** Those that go to any origin. */
  readonly common: Readonly<Record<string, string>>;
}

/** The errors of `Headers` quote the value, which may be a secret. */
export function mergedHeaders(...lists: FollowOptions['headers'][]): Headers {
  try {
    return new Headers(Object.fromEntries(lists.flatMap((list) => [...new Headers(list)])));
  } catch {
    throw new TypeError('headers must be names and values that HTTP allows, without line breaks.');
  }
}

/** `fetch` keeps a header such as X-Api-Key when it follows a redirect to another origin, so this follows them itself. */
export async function sendRequest(fetch: NonNullable<FollowOptions['fetch']>, request: FeedRequest): Promise<Response> {
  let { url, init, own } = request;
  if (url.username || url.password) {
    const basic = btoa(unescape(`${url.username}:${url.password}`));
    own = mergedHeaders({ authorization: `Basic ${basic}` }, own);
    url = Object.assign(new URL(url), { username: '', password: '' });
  }
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const hasOwn = !own.keys().next().done;
    const headers = { ...request.common, ...Object.fromEntries(own) };
    const response = await fetch(url.href, { ...init, headers, redirect: hasOwn ? 'manual' : 'follow' });
    const location = REDIRECTS.includes(response.status) ? response.headers.get('location') : null;
    // A browser does not say where a redirect leads.
    if (location === null && response.type !== 'opaqueredirect') return response;
    discard(response);
    const next = new URL(location ?? url, url);
    if (location === null || next.origin !== url.origin) own = new Headers();
    if (location !== null && response.status < 307) init = { ...init, method: 'GET', body: null };
    url = Object.assign(next, { username: '', password: '' });
  }
  throw new Interruption(`There are more than ${MAX_REDIRECTS} redirects.`);
}

/** Gives nothing for a 204, with which a server ends its feed. */
export function feedBodyOf(response: Response, input: Feed['input']): Opened | undefined {
  const { status, headers } = response;
  const type = headers.get('content-type') ?? '';
  if (status === 200 && (input !== 'sse' || /^\s*text\/event-stream\s*(;|$)/i.test(type)))
    return open(response.body ?? []);
  discard(response);
  if (status === 204) return undefined;
  if (status !== 200) throw errorForStatus(status, headers.get('retry-after'));
  const hint = /json/i.test(type) ? "If it sends a record on each line, use input: 'ndjson'." : undefined;
  throw feedFailed(`The feed has the Content-Type ${JSON.stringify(type)}, and not text/event-stream.`, {
    status,
    hint,
  });
}

export function errorForStatus(status: number, retryAfter: string | null | undefined): Error {
  const message = `The server has answered with the status ${status}.`;
  if (status !== 408 && status !== 429 && status < 500) return feedFailed(message, { status });
  const wait = /^\d+$/.test(retryAfter ?? '') ? Number(retryAfter) * 1000 : Date.parse(retryAfter ?? '') - Date.now();
  return new Interruption(message, { status, wait: wait || 0 });
}

function discard({ body }: Response): void {
  if (body) open(body).close();
}
