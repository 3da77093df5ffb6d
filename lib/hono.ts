export type { HttpError } from './http/errors.js';
export { sluice as default, sluice } from './http/fetch/hono.js';
export type { RequestOptions, ResponseOptions, RouteOptions } from './http/options.js';
