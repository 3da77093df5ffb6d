export * from './common.js';
export { drop, extract, keep, type MatchStream, select } from './streams/node.js';
