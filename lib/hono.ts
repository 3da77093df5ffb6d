export { sluice as default, sluice } from './http/fetch/hono.js';
export type { HttpError, RequestOptions, ResponseOptions, RouteOptions } from './http/options.js';
