export { sluice as default, sluice, sluice as 'module.exports' } from './http/fastify/plugin.js';
export type { HttpError, RequestOptions, ResponseOptions, RouteOptions } from './http/options.js';
