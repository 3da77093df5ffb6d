export { type Files, files } from './files/index.js';
export type { FilesOptions, ReadOptions } from './files/options.js';
