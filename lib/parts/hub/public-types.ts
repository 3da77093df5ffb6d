export interface HubMatch<T = unknown> {
  value: T;
  /** That of its record. */
  id: string;
  /** Default: `'message'`. */
  event: string;
}

/** Leaving the loop ends it. */
export interface Subscription<T = unknown> extends AsyncIterableIterator<HubMatch<T>> {
  /** Ends it, behind what it has queued. */
  close(): void;
}

/** A `Request`, or the request of Node's `http`, Express or Fastify. */
export interface HubRequest {
  readonly method?: string | undefined;
  readonly url?: string | undefined;
  readonly headers: object;
}

/** The response of Node's `http` or Express. */
export interface HubResponse {
  readonly destroyed?: boolean;
  writeHead(status: number, headers: Record<string, string>): unknown;
  write(chunk: Uint8Array): boolean;
  end(text?: string): unknown;
  end(): unknown;
  destroy(): unknown;
  on(event: 'close' | 'drain', listener: () => void): unknown;
}
