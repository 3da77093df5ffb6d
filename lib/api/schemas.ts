import { pathsJobFor } from '../core/job.js';
import type { SchemaViolation } from '../core/support/errors.js';
import type { Source } from '../core/types.js';
import { batchesOf } from '../io/driver.js';
import { iterate } from '../io/iterate.js';
import { open, withInputOf } from '../io/sources.js';
import { compileSchema, handleOfSchema, violationsRun } from '../parts/schema/index.js';
import { inferenceRun } from '../parts/schema/inference.js';
import { schemaBehind } from '../parts/schema/option.js';
import type { JsonSchema, Schema, SchemaOptions } from '../parts/schema/public-types.js';
import { FULL } from './preset.js';
import type { StreamOptions } from './types.js';

/** Compiles a JSON Schema. Throws a `QueryError` for one that is malformed, or has a reference that leads nowhere. */
export function schema<T = unknown>(json: object | boolean, options: SchemaOptions = {}): Schema<T> {
  return handleOfSchema(FULL, compileSchema(json, options));
}

/** Every violation in a source, as errors. Input that is not JSON ends the loop with its own error. */
export function violations(
  source: Source,
  compiled: Schema,
  options: StreamOptions = {},
): AsyncIterableIterator<SchemaViolation> {
  const job = {
    ...pathsJobFor(FULL, [], withInputOf(source, options)),
    schema: schemaBehind(compiled),
    validate: 'all',
  } as const;
  return iterate(source, violationsRun(job), job, (violation) => violation);
}

/** A schema in draft 2020-12 that the source satisfies. */
export async function inferSchema(source: Source, options: StreamOptions = {}): Promise<JsonSchema> {
  const job = pathsJobFor(FULL, [], withInputOf(source, options));
  let result: JsonSchema = {};
  for await (const [inferred] of batchesOf(open(source, job.query.limits), inferenceRun(job), job.signal))
    result = inferred!;
  return result;
}
