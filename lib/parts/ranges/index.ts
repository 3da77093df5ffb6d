// The options that say what to read of a file. files/ does the reading.

import { callback, checked, flag, type Option } from '../../core/options.js';
import type { Part } from '../../core/part.js';
import { isCount } from '../../core/support/limits.js';
import type { ReadOptions } from './public-types.js';

declare module '../../core/options.js' {
  interface RunOptions extends ReadOptions {}
}

const OFFSET: Option = { topic: 'files', resolve: checked(isCount, 'a whole number of bytes') };

export const RANGES: Part = {
  options: { start: OFFSET, end: OFFSET, after: OFFSET, index: flag('files', true), onFileError: callback('files') },

  prepare({ after }, resources) {
    if (after) resources.skips = (offset) => offset < after;
  },
};
