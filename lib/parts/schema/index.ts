// JSON Schema on a stream.
//
//   compiler.ts   makes subschemas (subschema.ts) of all five drafts. registry.ts resolves their references.
//   automaton.ts  gathers the subschemas that apply to one value into a state, lazily
//   validator.ts  keeps a frame for each open value. scalar.ts and verdicts.ts have the keywords.
//   prover.ts     spares it the frames for the usual container
//   stage.ts      puts that before any query, as the option `schema` (option.ts) asks
//
// keeping.ts and inference.ts are `keep(schema)` and `inferSchema`.

import { listenerScan } from '../../core/input/scan.js';
import { type Job, pathsJobFor, resourcesFor, scanRun } from '../../core/job.js';
import type { Library } from '../../core/library.js';
import { checkChoice } from '../../core/options.js';
import { Nesting } from '../../core/output/nesting.js';
import { Output } from '../../core/output/output.js';
import { DISCARD } from '../../core/output/sinks.js';
import { noMatches } from '../../core/path/compiler.js';
import type { Run } from '../../core/run.js';
import type { SchemaViolation } from '../../core/support/errors.js';
import { Automaton } from './automaton.js';
import { SchemaCompiler } from './compiler.js';
import { FORMATS } from './formats.js';
import { keepingRun } from './keeping.js';
import { type CompiledSchema, schemas } from './option.js';
import type { Schema, SchemaOptions } from './public-types.js';
import { invalid, isObject, Registry } from './registry.js';
import { SchemaStage } from './stage.js';

/** So many reasons for one value are enough to put it right. */
const MAX_ISSUES = 100;

export function compileSchema(json: unknown, options: SchemaOptions): CompiledSchema {
  const { draft = '2020-12', schemas: others = {}, formats = false, ...unknown } = options;
  for (const name in unknown)
    throw new TypeError(`schema has no option '${name}'. Its options are draft, schemas and formats.`);
  checkChoice('draft', draft, ['2020-12', '2019-09', '7', '6', '4']);
  const hasFunctions = isObject(formats) && Object.values(formats).every((each) => typeof each === 'function');
  if (typeof formats !== 'boolean' && !hasFunctions)
    throw new TypeError('formats must be true, false, or an object of functions.');
  if (!isObject(others)) throw new TypeError('schemas must be an object from URIs to schemas.');
  if ('~standard' in Object(json))
    throw invalid({ pointer: '#' }, 'This is no JSON Schema', 'Give it as the option each.');
  const registry = new Registry(json, Number.parseInt(draft, 10), others);
  const root = new SchemaCompiler(registry, formats ? { ...FORMATS, ...(hasFunctions && formats) } : {}).compile();
  const automaton = new Automaton(root);
  return {
    source: hasFunctions ? undefined : [json, { draft, schemas: others, formats }],
    stageFor: (next, setup) => new SchemaStage(next, setup, automaton, hasFunctions),
    keepRun: (job) => keepingRun(job, root),
  };
}

export function handleOfSchema<T>(library: Library, schema: CompiledSchema): Schema<T> {
  let idle: Run<SchemaViolation> | undefined;
  function validate(value: unknown) {
    const run = idle ?? violationsRun({ ...pathsJobFor(library, [], {}), schema, take: MAX_ISSUES });
    idle = undefined;
    const found = [...run.whole(toJson(value))].flat();
    if (!run.isFinished) idle = run;
    const issues = found.map(({ reason, path, keyword, schemaPath }) => ({
      message: reason,
      path,
      keyword,
      schemaPath,
    }));
    return issues.length > 0 ? { issues } : { value };
  }
  const handle = Object.freeze({ '~standard': Object.freeze({ version: 1, vendor: 'json-sluice', validate }) });
  schemas.set(handle, schema);
  return handle as unknown as Schema<T>;
}

/** The job's `take` is the most violations to look for. */
export function violationsRun(job: Job): Run<SchemaViolation> {
  const [resources, output] = [resourcesFor(job), new Violations(job.take)];
  const { held, index } = resources;
  resources.onViolation = (violation) => output.add(violation);
  return scanRun(job, resources, output, () =>
    listenerScan(noMatches(), 0, new Nesting(DISCARD, 'error', held, index), held),
  );
}

class Violations extends Output<SchemaViolation> {
  protected readonly size = 0;
  #found: SchemaViolation[] = [];

  add(violation: SchemaViolation): boolean {
    this.#found.push(violation);
    this.count(1);
    return !this.done;
  }

  flush(): readonly SchemaViolation[] {
    const found = this.#found;
    this.#found = [];
    return found;
  }
}

/** `JSON.stringify` refuses a bigint. */
function toJson(value: unknown): string {
  try {
    return JSON.stringify(value) ?? 'null';
  } catch (error) {
    if (typeof value !== 'object' || value === null) return String(value);
    if (!/bigint/i.test((error as Error).message)) throw error;
    if (Array.isArray(value)) return `[${value.map(toJson)}]`;
    return `{${Object.entries(value).map(([name, each]) => `${JSON.stringify(name)}:${toJson(each)}`)}}`;
  }
}
