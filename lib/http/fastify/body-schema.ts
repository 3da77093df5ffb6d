// With `select`, the handler starts before the body is there, so a route's `schema.body` is enforced on the stream.

import type { FastifyInstance, FastifyRequest, RouteOptions } from 'fastify';
import { SluiceError, withStatus } from '../../core/support/errors.js';
import { compileSchema } from '../../parts/schema/index.js';
import type { CompiledSchema } from '../../parts/schema/option.js';
import { formatOf } from '../headers.js';

/** Takes the schema away from Fastify's own validation. The function gives it compiled, once all schemas have been added. */
export function takeBodySchema(scope: FastifyInstance, route: RouteOptions): (() => CompiledSchema) | undefined {
  const { schema, attachValidation, method, url } = route;
  const { body, ...others } = schema ?? {};
  if (attachValidation || typeof body !== 'object' || body === null) return undefined;
  const { content } = body as { content?: Record<string, { schema: object }> };
  const types = Object.entries(content ?? {});
  const given = content ? types.find(([name]) => formatOf(name))?.[1].schema : body;
  if (!given) return undefined;
  if ('~standard' in given || '~run' in given || '_def' in given) {
    throw new TypeError(
      `${method} ${url}: schema.body cannot be checked beside select, since it is no JSON Schema. ` +
        'Remove it, and check each match with request.matches.values({ each }).',
    );
  }
  const json = ('isFluentSchema' in given ? given.valueOf() : given) as Record<string, unknown>;
  const rest = types.filter(([name]) => !formatOf(name));
  // Fastify reads the schema now, and @fastify/swagger later.
  route.schema = rest.length > 0 ? { ...others, body: { content: Object.fromEntries(rest) } } : others;
  // A form, or a request for which `when` is false, still gets a body from a parser.
  const checkParsed = async (request: FastifyRequest) => {
    const isOurs = !content || formatOf(request.headers['content-type'] ?? null);
    const validate = request.body !== undefined && isOurs && request.compileValidationSchema(json, 'body');
    if (!validate || validate(request.body)) return;
    const [{ instancePath = '', message = 'is not valid' } = {}] = validate.errors ?? [];
    throw withStatus(new SluiceError('SCHEMA_VIOLATION', `body${instancePath} ${message}`), 400, 'entity.invalid');
  };
  route.preHandler = [checkParsed, ...[route.preHandler ?? []].flat()];
  let compiled: CompiledSchema | undefined;
  const compile = () => {
    compiled ??= compileSchema(json, { draft: '7', formats: true, schemas: scope.getSchemas() });
    return compiled;
  };
  scope.after(() => {
    route.schema = schema!;
  });
  scope.addHook('onReady', async () => void compile());
  return compile;
}
