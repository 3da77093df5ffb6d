import type { IncomingMessage } from 'node:http';
import type { HeaderMap, RequestHead } from '../head.js';

/** Changes to the result are changes to the request. */
export function headersOf({ headers }: IncomingMessage): HeaderMap {
  return {
    get: (name) => headers[name]?.toString() ?? null,
    set(name, value) {
      headers[name] = value;
    },
    delete(name) {
      if (name in headers) delete headers[name];
    },
  };
}

export function requestHeadOf(request: IncomingMessage): RequestHead {
  return { method: request.method!, url: request.url!, headers: headersOf(request) };
}
