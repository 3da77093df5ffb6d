export type { HttpError } from './http/errors.js';
export { sluice as default, sluice, sluice as 'module.exports' } from './http/express/middleware.js';
export type { RequestOptions, ResponseOptions, RouteOptions } from './http/options.js';
