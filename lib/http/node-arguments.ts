// The forms of arguments that the methods of a ServerResponse take.

import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http';

export type Callback = (error?: Error | null) => void;
/** An object, pairs, or names and values in turn. */
export type Headers = OutgoingHttpHeaders | OutgoingHttpHeader[];

/** `(chunk, encoding, callback)`, of which any may be left out. */
export function parseArguments(args: unknown[]): [Buffer | undefined, Callback | undefined] {
  const callback = args.find((argument) => typeof argument === 'function') as Callback | undefined;
  const [chunk, encoding] = args.filter((argument) => argument !== callback) as [unknown, BufferEncoding?];
  if (typeof chunk === 'string') return [Buffer.from(chunk, encoding), callback];
  return [(chunk ?? undefined) as Buffer | undefined, callback];
}

export function setHeaders(response: ServerResponse, headers: Headers | undefined): void {
  const given = Array.isArray(headers) ? headers : Object.entries(headers ?? {});
  const list = (Array.isArray(given[0]) ? given.flat() : given) as string[];
  for (let i = 0; i < list.length; i += 2) response.removeHeader(list[i]!);
  for (let i = 0; i < list.length; i += 2) response.appendHeader(list[i]!, list[i + 1]!);
}
