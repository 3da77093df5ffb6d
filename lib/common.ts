// What the Node and Web entry points both export.

export { type JpathOptions, jpath } from './engine/jpath.js';
export type { Match, MatchOf, Row, TypedMatch } from './engine/match.js';
export type {
  BatchOptions,
  CompileOptions,
  DropOptions,
  ExtractOptions,
  Fields,
  RecordOptions,
  Replacer,
  SelectOptions,
  StreamOptions,
  WindowOptions,
} from './engine/options.js';
export type { PartialValue } from './engine/output/growing.js';
export { compile } from './engine/query.js';
export type { Paths, Query, QueryInput } from './engine/query-types.js';
export { type XpathOptions, xpath } from './engine/xpath.js';
export type { Filter, Projection } from './languages/mongo/index.js';
export { batches, matches, values } from './streams/iterate.js';
export { outline } from './streams/outline.js';
export { type PartialsOptions, partials } from './streams/partials.js';
export type { Source } from './streams/sources.js';
export { selectSync } from './streams/sync.js';
export { type ErrorCode, InputError, LimitError, QueryError, type Rule, SluiceError } from './support/errors.js';
export { type Labels as Path, normalizedPath } from './support/labels.js';
export type { PublicLimits as Limits } from './support/limits.js';
export type { OutlineRow } from './survey/outline.js';
