export * from './api/common.js';
export * from './api/web.js';
