// What the Node and Web entry points both export.

export {
  type ErrorCode,
  InputError,
  LimitError,
  QueryError,
  type Rule,
  type SchemaViolation,
  SluiceError,
} from '../core/support/errors.js';
export { type Labels as Path, normalizedPath } from '../core/support/labels.js';
export type { PublicLimits as Limits } from '../core/support/limits.js';
export type {
  Feed,
  Fields,
  FollowOptions,
  FollowTarget,
  Match,
  Paths,
  Query,
  QueryInput,
  Replacer,
  Source,
  StandardSchema,
  TypedMatch,
} from '../core/types.js';
export type { HubMatch, Subscription } from '../parts/hub/public-types.js';
export type { Filter, Projection } from '../parts/mongo/public-types.js';
export type { OutlineRow } from '../parts/outline/public-types.js';
export type { PartialValue } from '../parts/partials/public-types.js';
export type { JsonSchema, Schema, SchemaOptions } from '../parts/schema/public-types.js';
export * from './functions.js';
export * from './hub.js';
export * from './schemas.js';
export type {
  BatchOptions,
  CompileOptions,
  DropOptions,
  EditOptions,
  ExtractOptions,
  JpathOptions,
  MatchOf,
  PartialsOptions,
  Patch,
  RecordOptions,
  Row,
  SelectOptions,
  StreamOptions,
  WindowOptions,
  XpathOptions,
} from './types.js';
