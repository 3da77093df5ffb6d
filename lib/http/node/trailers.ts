import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { STALE_FIELDS } from '../head.js';

type Given = OutgoingHttpHeaders | readonly [string, string][];

/** Holds a response's trailers until its end, when it is known whether they still describe the body. */
export class Trailers {
  readonly #response: ServerResponse;
  readonly #addTrailers: ServerResponse['addTrailers'];
  readonly #held: [name: string, value: unknown][] = [];

  constructor(response: ServerResponse) {
    this.#response = response;
    this.#addTrailers = response.addTrailers;
    const hasSetTrailer = 'setTrailer' in response;
    response.addTrailers = (given: Given) => {
      // In HTTP/1.1 each call replaces the last, and in HTTP/2 it adds to it.
      if (!hasSetTrailer) this.#held.length = 0;
      this.#held.push(...(Array.isArray(given) ? given : Object.entries(given)));
    };
    if (hasSetTrailer) response.setTrailer = (name: string, value: unknown) => void this.#held.push([name, value]);
  }

  /** Whether the response has to be chunked. */
  get areExpected(): boolean {
    return this.#held.length > 0 || this.#response.hasHeader('trailer');
  }

  release(omitStale: boolean): void {
    const response = this.#response;
    const kept = this.#held.splice(0).filter(([name]) => !(omitStale && STALE_FIELDS.includes(name.toLowerCase())));
    if (kept.length === 0) return;
    const isHttp2 = 'setTrailer' in response;
    if (isHttp2) Reflect.deleteProperty(response, 'setTrailer');
    // Only HTTP/1.1 takes pairs, which a name that is repeated needs.
    const isPlain = isHttp2 || new Set(kept.map(([name]) => name)).size === kept.length;
    this.#addTrailers.call(response, (isPlain ? Object.fromEntries(kept) : kept) as Given);
  }
}
