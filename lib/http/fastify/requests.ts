import type { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest, RouteOptions as Route } from 'fastify';
import { formatOf } from '../content.js';
import type { RequestFilter } from '../node/request.js';

/** Parsers belong to a scope. A request without these headers meets none of them, whichever they are. */
const NO_BODY = { 'content-type': undefined, 'content-length': undefined, 'transfer-encoding': undefined };

/** `onFiltered` may get a function that has to be called once the request has passed the parsers. */
export function filterRequest(
  filter: RequestFilter,
  { request, raw }: FastifyReply,
  stream: Readable,
  onError: (error: Error) => void,
  onFiltered: (unmask: (() => void) | undefined) => void,
): void {
  const incoming = { raw: request.raw, stream, isInflated: 'receivedEncodedLength' in stream };
  filter.receive(incoming, raw, onError, (received) => {
    if (received.matches) request.matches = received.matches;
    if ('body' in received) request.body = received.body;
    onFiltered(received.isTaken && maskBody(request));
  });
}

function maskBody(request: FastifyRequest): () => void {
  const { headers, method } = request;
  const added = headers === request.raw.headers ? undefined : headers;
  request.headers = added ? { ...added, ...NO_BODY } : NO_BODY;
  // Fastify refuses a QUERY that has no Content-Type.
  if (method === 'QUERY') Object.defineProperty(request, 'method', { value: 'POST', configurable: true });
  return () => {
    if (method === 'QUERY') Reflect.deleteProperty(request, 'method');
    request.headers = added!;
  };
}

/** With `select` the handler starts before the body is there, so a schema that needs it would refuse every request. */
export function refuseBodySchema({ method, url, schema, attachValidation }: Route): void {
  if (attachValidation || !needsBody(schema?.body)) return;
  throw new TypeError(
    `${method} ${url}: schema.body cannot be checked beside select, which gives the handler no request.body. ` +
      'Remove it and check each match, or use keep in place of select.',
  );
}

interface Schema {
  readonly type?: string | string[];
  readonly nullable?: boolean;
  readonly content?: Record<string, { schema?: unknown }>;
}

function needsBody(schema: unknown): boolean {
  if (typeof schema !== 'object' || schema === null) return false;
  const { type, nullable, content } = schema as Schema;
  if (content) return Object.entries(content).some(([name, each]) => formatOf(name) && needsBody(each.schema));
  if (typeof type === 'string' || Array.isArray(type)) return nullable !== true && !type.includes('null');
  // A reference, or the schema of a library such as Zod or fluent-json-schema.
  return ['$ref', '~standard', 'isFluentSchema'].some((key) => key in schema);
}
