export * from './api/common.js';
export * from './api/node.js';
