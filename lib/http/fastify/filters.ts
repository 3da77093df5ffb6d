// Which filters apply to a route: those of each scope around it, from the outside in, and then its own.

import type { FastifyInstance } from 'fastify';
import secureJson from 'secure-json-parse';
import { NODE_CODECS } from '../../streams/inflate.js';
import { malformed } from '../errors.js';
import { intakeFor } from '../intake.js';
import { RequestFilter } from '../node/request.js';
import { checkKeys, type RouteOptions } from '../options.js';
import { ResponseFilter } from '../response.js';

export interface Filters {
  readonly request: RequestFilter | undefined;
  readonly responses: readonly ResponseFilter[];
}

const FRAMEWORK = {
  /** Fastify's types for a string and a Buffer, and that of a `Response` made from a string. */
  defaultTypes: ['text/plain; charset=utf-8', 'application/octet-stream', 'text/plain;charset=UTF-8'],
  codecs: NODE_CODECS,
};

const registered = new WeakMap<object, RouteOptions[]>();

/** Throws for a bad query or option. */
export function addToScope(scope: FastifyInstance, options: RouteOptions): void {
  compileFilters(scope, [options], undefined);
  registered.set(scope, [...(registered.get(scope) ?? []), options]);
}

/** The options that apply in a scope, and then a route's own. A scope inherits from the one around it. */
export function optionsIn(scope: object | null, own: RouteOptions | undefined): RouteOptions[] {
  if (!scope) return own === undefined ? [] : [own];
  const outer = optionsIn(Object.getPrototypeOf(scope), undefined);
  return [...outer, ...(registered.get(scope) ?? []), ...optionsIn(null, own)];
}

export function compileFilters(
  { initialConfig }: FastifyInstance,
  all: readonly RouteOptions[],
  bodyLimit: number | undefined,
): Filters {
  for (const options of all) checkKeys('sluice', options);
  const limit = bodyLimit ?? initialConfig.bodyLimit!;
  const intakes = all.flatMap(({ request }) => (request === undefined ? [] : intakeFor(request, limit)));
  const intake = intakes.length > 0 ? intakes.reduce((outer, inner) => outer.join(inner)) : undefined;
  return {
    request: intake && new RequestFilter(intake, (value) => refusePoisoning(value, initialConfig)),
    responses: all.flatMap(({ response }) => (response === undefined ? [] : new ResponseFilter(response, FRAMEWORK))),
  };
}

function refusePoisoning(value: unknown, config: FastifyInstance['initialConfig']): void {
  const { onProtoPoisoning: protoAction, onConstructorPoisoning: constructorAction } = config;
  try {
    if (typeof value === 'object' && value !== null) secureJson.scan(value, { protoAction, constructorAction });
  } catch (cause) {
    throw malformed('The body has a member that could poison a prototype.', cause);
  }
}
