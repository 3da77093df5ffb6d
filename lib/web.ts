export * from './common.js';
export { drop, extract, keep, select } from './streams/web.js';
