// What a client may ask for in a query string, and what it is told of a mistake. Routes and hubs share this.

import type { CompiledQuery } from '../../core/compiled-query.js';
import type { Library } from '../../core/library.js';
import { compileQuery } from '../../core/query.js';
import { LimitError, type LimitName, QueryError, SluiceError, withStatus } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import type { Expression } from './algebra/algebra.js';
import { expressionIn, stepsIn } from './algebra/properties.js';
import { FUNCTIONS } from './functions/index.js';

/** Enough for any query that a person would write, and too little for one that takes long to compile. */
const CLIENT_LIMITS = { maxQueryLength: 512, maxStates: 256, maxTransitions: 10_000 };

export const EXAMPLES = { where: 'a test such as @.price < 10', fields: 'a mask such as total,items(id,author/name)' };

export function clientLimits(own: Limits): Limits {
  const limits = { ...own };
  for (const [name, bound] of Object.entries(CLIENT_LIMITS) as [LimitName, number][])
    limits[name] = Math.min(limits[name], bound);
  return limits;
}

export function parameterIn(search: URLSearchParams, name: string, most: number): string[] {
  const texts = search.getAll(name);
  if (texts.length <= most) return texts;
  const message = `The parameter ${name} is given ${texts.length} times, and the limit is ${most}.`;
  throw withStatus(new SluiceError('QUERY_SYNTAX', message), 400, 'query.invalid');
}

/** Makes a mistake in a parameter a 400, which shows a form that works. */
export function inParameter<T>(name: string, example: string, compile: () => T): T {
  try {
    return compile();
  } catch (error) {
    if (!(error instanceof QueryError || error instanceof LimitError)) throw error;
    const { message, stack } = withStatus(error, 400, 'query.invalid');
    error.message = `In the parameter ${name}: ${forClient(error)}\nIt takes ${example}.`;
    if (stack) error.stack = stack.replace(message, () => error.message);
    throw error;
  }
}

/** The query `$` with the client's test as its `where`. */
export function clientTestOf(library: Library, text: string, limits: Limits): CompiledQuery {
  const test = compileQuery(library, '$', { where: text, limits, nested: 'outermost' });
  const refusal = refusalOf(test.selections[0]!.where!);
  if (refusal) throw new QueryError(text, 0, { cause: refusal });
  if (test.warnings[0]) throw test.warnings[0];
  test.plan('list');
  return test;
}

/** The library's own words name rules and modes of which a client knows nothing. */
function forClient(error: QueryError | LimitError): string {
  if (error instanceof LimitError)
    return error.limit === 'maxQueryLength' ? error.message : `It is too complex. The limit is ${error.limit}.`;
  const cause = 'Filters, and indices that are negative, repeated or out of order, are not supported';
  return error.rule ? error.message.replace(/^.*(?=, at position)/, cause) : error.message;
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
