export { sluice as default, sluice } from './http/fetch/handler.js';
export type { HttpError, RequestOptions, ResponseOptions, RouteOptions } from './http/options.js';
