// What a client may ask for in the query string. It runs behind all of the route's own steps, on what the route would
// send, so neither a result nor an error can tell of anything else.

import { FULL } from '../api/preset.js';
import { CompiledQuery } from '../core/compiled-query.js';
import type { RunOptions } from '../core/options.js';
import type { Selection } from '../core/path/path.js';
import { compilePaths, compileQuery } from '../core/query.js';
import { Cache } from '../core/support/cache.js';
import { LimitError, type LimitName, QueryError, SluiceError } from '../core/support/errors.js';
import { type Limits, resolveLimits } from '../core/support/limits.js';
import { editPlanOf } from '../parts/edit/index.js';
import { compileMask } from '../parts/mask/index.js';
import type { Expression } from '../parts/query/algebra/algebra.js';
import { expressionIn, stepsIn } from '../parts/query/algebra/properties.js';
import { FUNCTIONS } from '../parts/query/functions/index.js';
import { withStatus } from './errors.js';
import { type FilterStep, filterStep } from './filter-steps.js';
import type { ResponseOptions } from './options.js';

export const PARAMETERS = ['whereParam', 'keepParam', 'extractParam', 'fieldsParam'] as const;

/** Enough for any query that a person would write, and too little for one that takes long to compile. */
const CLIENT_LIMITS = { maxQueryLength: 512, maxStates: 256, maxTransitions: 10_000 };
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
  const limits = { ...resolveLimits(given.limits) };
  for (const [name, bound] of Object.entries(CLIENT_LIMITS) as [LimitName, number][])
    limits[name] = Math.min(limits[name], bound);
  const paths = (kind: 'keep' | 'extract') => (texts: string[]) => {
    const query = compilePaths(FULL, texts, { mode: 'low-latency', nested: 'outermost', limits });
    if (query.warnings[0]) throw query.warnings[0];
    query.plan(kind === 'keep' ? 'union' : 'list');
    return filterStep(kind, query, options);
  };
  const mask = ([text]: string[]): FilterStep => ({
    kind: 'mask',
    query: compileQuery(FULL, '$', { limits }),
    mask: compileMask(text!, limits),
    own: {},
  });
  const grammars: Record<(typeof PARAMETERS)[number], () => Grammar> = {
    whereParam: () => ({
      most: 1,
      example: 'a test such as @.price < 10',
      compile: testsFor(steps.at(-1), options, limits),
    }),
    keepParam: () => ({
      most: MAX_KEPT_PATHS,
      example: `a path, once for each, as in ?${given.keepParam}=$.id&${given.keepParam}=$.title`,
      compile: paths('keep'),
    }),
    extractParam: () => ({ most: 1, example: 'a path such as $.items[*].id', compile: paths('extract') }),
    fieldsParam: () => ({ most: 1, example: 'a mask such as total,items(id,author/name)', compile: mask }),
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
    const texts = search.getAll(name);
    if (texts.length === 0) return undefined;
    if (texts.length > most) {
      const message = `The parameter ${name} is given ${texts.length} times, and the limit is ${most}.`;
      throw withStatus(new SluiceError('QUERY_SYNTAX', message), 400, 'query.invalid');
    }
    const key = JSON.stringify(texts);
    try {
      const step = cache.get(key) ?? { ...compile(texts), isFromClient: true, when };
      cache.set(key, step);
      return step;
    } catch (error) {
      if (!(error instanceof QueryError || error instanceof LimitError)) throw error;
      const { message, stack } = withStatus(error, 400, 'query.invalid');
      error.message = `In the parameter ${name}: ${forClient(error)}\nIt takes ${example}.`;
      if (stack) error.stack = stack.replace(message, () => error.message);
      throw error;
    }
  };
}

/** The library's own words name rules and options of which a client knows nothing. */
function forClient(error: QueryError | LimitError): string {
  if (error instanceof LimitError)
    return error.limit === 'maxQueryLength' ? error.message.replace(/ The limit is.*/, '') : 'It is too complex.';
  return error.rule
    ? error.message.replace(
        /^.*(?=, at position)/,
        'Filters, and indices that are negative, repeated or out of order, are not supported',
      )
    : error.message;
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
    const test = compileQuery(FULL, '$', { where: text, limits, nested: 'outermost' });
    const { where } = test.selections[0]!;
    const refusal = refusalOf(where!);
    if (refusal) throw new QueryError(text!, 0, { cause: refusal });
    if (test.warnings[0]) throw test.warnings[0];
    test.plan('list');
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

/** Why a test may read beyond its match, or take more than linear time. */
function refusalOf(test: Expression, isInFilter = false): string | undefined {
  if ('operands' in test) {
    const isCostly = test.kind === 'call' && (test.function.withPattern || test.function === FUNCTIONS.join);
    if (isCostly) return 'A test cannot call capture, replace or join';
    if (test.kind === 'pattern' && test.operands.length > 1) return 'A pattern has to be a string';
    return test.operands.map((each) => refusalOf(each, isInFilter)).find(Boolean);
  }
  if (
    test.kind === 'file' ||
    (test.kind === 'label' && test.depth !== undefined) ||
    ('nodes' in test && test.nodes.from)
  ) {
    return 'A test can only read the item itself, which is @';
  }
  if (!('nodes' in test)) return undefined;
  const steps = stepsIn(test.nodes.path);
  const [descents, filters] = [
    steps.filter(({ kind }) => kind === 'closure'),
    steps.flatMap((step) => expressionIn(step) ?? []),
  ];
  const isPlain =
    descents.length === 1 && filters.length === 0 && !isInFilter && (test.kind === 'exists' || test.kind === 'count');
  if (descents.length > 0 && !isPlain)
    return 'A path with .. can only be counted or tested for, and cannot have a filter or another ..';
  return filters.map((each) => refusalOf(each, true)).find(Boolean);
}
