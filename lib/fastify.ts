export type { HttpError } from './http/errors.js';
export { sluice as default, sluice, sluice as 'module.exports' } from './http/fastify/plugin.js';
export type { RequestOptions, ResponseOptions, RouteOptions } from './http/options.js';
