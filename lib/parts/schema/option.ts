// The option `schema`. A compiled schema brings its own code along, so a program without one does without that.

import type { Adjustable } from '../../core/input/stage.js';
import type { Job } from '../../core/job.js';
import type { Part, StageSetup } from '../../core/part.js';
import type { Run } from '../../core/run.js';
import type { SchemaViolation } from '../../core/support/errors.js';
import type { SchemaOptions } from './public-types.js';

export interface CompiledSchema {
  /** What a thread compiles it from. It is unset if it has functions of the caller's. */
  readonly source: readonly [json: unknown, options: SchemaOptions] | undefined;
  stageFor(next: Adjustable, setup: StageSetup): Adjustable;
  keepRun(job: Job): Run<Uint8Array>;
}

declare module '../../core/options.js' {
  interface RunOptions {
    readonly schema?: CompiledSchema | undefined;
  }
}

declare module '../../core/job.js' {
  interface Resources {
    /** If it is set, a violation ends nothing. It returns whether to look for more. */
    onViolation?: (violation: SchemaViolation) => boolean;
  }
}

/** By the handle that a caller has. */
export const schemas = new WeakMap<object, CompiledSchema>();

export function schemaBehind(given: unknown): CompiledSchema {
  const compiled = schemas.get(given as object);
  if (compiled) return compiled;
  throw new TypeError(
    'schema must be the result of schema(json). For a schema of Zod or the like, use the option each.',
  );
}

export const SCHEMA: Part = {
  options: { schema: { topic: 'source', resolve: schemaBehind } },
  stages: {
    refusesRecords: ({ schema }) => schema !== undefined,
    beforeScan(next, setup) {
      const { job, use, resources } = setup;
      // Under `onInvalid`, each record has a trial first. One check is enough.
      const isHere = (use === 'check') === (job.onInvalid !== undefined && !resources.onViolation);
      return job.schema && isHere ? job.schema.stageFor(next, setup) : next;
    },
  },
};
