import { Library } from '../core/library.js';
import { EMBEDDED } from '../parts/embedded/index.js';
import { ENCODINGS } from '../parts/encodings/index.js';
import { GROUPS } from '../parts/groups/index.js';
import { MONGO } from '../parts/mongo/index.js';
import { QUERY } from '../parts/query/index.js';
import { RANGES } from '../parts/ranges/index.js';
import { SCHEMA } from '../parts/schema/option.js';
import { SET } from '../parts/set/index.js';
import { TABLES } from '../parts/tables/index.js';
import { TOLERATE } from '../parts/tolerate/index.js';

/** The core with every part, but for the languages that `xpath` and `jpath` add when they are first called. */
export const FULL = /* @__PURE__ */ new Library([
  QUERY,
  MONGO,
  SET,
  GROUPS,
  EMBEDDED,
  SCHEMA,
  TOLERATE,
  ENCODINGS,
  TABLES,
  RANGES,
]);
