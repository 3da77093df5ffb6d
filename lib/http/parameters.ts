// What a client may ask for in the query string. It runs behind all of the route's own steps, on what the route would
// send, so neither a result nor an error can tell of anything else.

import { FULL } from '../api/preset.js';
import { CompiledQuery } from '../core/compiled-query.js';
import type { RunOptions } from '../core/options.js';
import type { Selection } from '../core/path/path.js';
import { compilePaths, compileQuery } from '../core/query.js';
import { Cache } from '../core/support/cache.js';
import { type Limits, resolveLimits } from '../core/support/limits.js';
import { editPlanOf } from '../parts/edit/index.js';
import { compileMask, maskRun } from '../parts/mask/index.js';
import { clientLimits, clientTestOf, EXAMPLES, inParameter, parameterIn } from '../parts/query/clients.js';
import { type FilterStep, filterStep } from './filter-steps.js';
import type { ResponseOptions } from './options.js';

export const PARAMETERS = ['whereParam', 'keepParam', 'extractParam', 'fieldsParam'] as const;

/** A client's test and the route's query share one DFA, which may be so many times as large as that of the test. */
const SHARED_GROWTH = 16;
const MAX_KEPT_PATHS = 32;
const MAX_CACHED_QUERIES = 128;

export type Parameter = (search: URLSearchParams) => FilterStep | undefined;

interface Grammar {
  readonly most: number;
  /** For a client that has made a mistake. */
  readonly example: string;
  compile(texts: string[]): FilterStep;
}

/** In the order in which they run. `steps` are the filter's own. */
export function clientParameters(
  given: ResponseOptions,
  steps: readonly FilterStep[],
  options: RunOptions,
): Parameter[] {
  const limits = clientLimits(resolveLimits(given.limits));
  const paths = (kind: 'keep' | 'extract') => (texts: string[]) => {
    const query = compilePaths(FULL, texts, { mode: 'low-latency', nested: 'outermost', limits });
    if (query.warnings[0]) throw query.warnings[0];
    query.plan(kind === 'keep' ? 'union' : 'list');
    return filterStep(kind, query, options);
  };
  const mask = ([text]: string[]): FilterStep => {
    const machine = compileMask(text!, limits);
    return {
      kind: 'keep',
      query: compileQuery(FULL, '$', { limits }),
      createRun: (job) => maskRun(job, machine),
      own: {},
    };
  };
  const grammars: Record<(typeof PARAMETERS)[number], () => Grammar> = {
    whereParam: () => ({
      most: 1,
      example: EXAMPLES.where,
      compile: testsFor(steps.at(-1), options, limits),
    }),
    keepParam: () => ({
      most: MAX_KEPT_PATHS,
      example: `a path, once for each, as in ?${given.keepParam}=$.id&${given.keepParam}=$.title`,
      compile: paths('keep'),
    }),
    extractParam: () => ({ most: 1, example: 'a path such as $.items[*].id', compile: paths('extract') }),
    fieldsParam: () => ({ most: 1, example: EXAMPLES.fields, compile: mask }),
  };
  const keys = PARAMETERS.filter((key) => given[key] !== undefined);
  for (const key of keys) {
    const isShared = keys.some((other) => other !== key && given[other] === given[key] && /where|fields/.test(key));
    if (typeof given[key] !== 'string' || given[key] === '' || isShared)
      throw new TypeError(`${key} must be the name of a query-string parameter of its own.`);
  }
  return keys.map((key) => parameterFor(given[key]!, grammars[key](), given.when));
}

function parameterFor(name: string, { most, example, compile }: Grammar, when: FilterStep['when']): Parameter {
  const cache = new Cache<string, FilterStep>(MAX_CACHED_QUERIES);
  return (search) => {
    const texts = parameterIn(search, name, most);
    if (texts.length === 0) return undefined;
    const key = JSON.stringify(texts);
    const step = cache.get(key) ?? { ...inParameter(name, example, () => compile(texts)), isFromClient: true, when };
    cache.set(key, step);
    return step;
  };
}

/** Compiles a client's test for the matches of a route's last step, as that has written them. */
function testsFor(step: FilterStep | undefined, options: RunOptions, limits: Limits): Grammar['compile'] {
  if (step?.kind !== 'edit' && step?.kind !== 'extract')
    throw new TypeError('whereParam tests the matches of edit or extract, and needs one of them.');
  const { columns, path } = step.query.selections[0] ?? {};
  const isTable = columns && options.output !== undefined && FULL.formats.has(options.output);
  const names = isTable ? [...(options.paths ? ['path'] : []), ...columns] : undefined;
  const lead = (name: string) => (options.paths && name !== 'path' ? '@.value' : '@');
  const fields = names && new Map(names.map((name) => [name, `${lead(name)}[${JSON.stringify(name)}]`]));
  const [ofFeed, ofArray] = ['$', '$[*]'].map((text) => compileQuery(FULL, text, { fields }).selections[0]!);
  const larger = {
    ...step.query.limits,
    maxStates: limits.maxStates * SHARED_GROWTH,
    maxTransitions: limits.maxTransitions * SHARED_GROWTH,
  };

  return ([text]) => {
    const test = clientTestOf(FULL, text!, limits);
    const { where } = test.selections[0]!;
    const testing = (selection: Selection) =>
      new CompiledQuery({
        ...test,
        options: { ...test.options, limits: larger },
        selections: [{ ...selection, where }],
      });
    const own = { take: Infinity, paths: false, events: false, embedded: undefined };
    if (step.kind === 'extract') return { kind: 'extract', query: testing(ofFeed!), onArray: testing(ofArray!), own };
    const query = testing({ path: path! });
    editPlanOf(query);
    return { kind: 'edit', query, own };
  };
}
