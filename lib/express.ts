export { sluice as default, sluice, sluice as 'module.exports' } from './http/express/middleware.js';
export type { HttpError, RequestOptions, ResponseOptions, RouteOptions } from './http/options.js';
