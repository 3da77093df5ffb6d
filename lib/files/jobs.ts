import { type Necessary, necessaryFor } from '../algebra/necessary.js';
import type { CompiledQuery } from '../engine/compiled-query.js';
import { countRun, extractRun, selectRun } from '../engine/jobs.js';
import { ON_ERROR_EVENT, PART, type RunOptions } from '../engine/options.js';
import { isTable } from '../engine/output/formats.js';
import { compileQuery } from '../engine/query.js';
import type { QueryInput } from '../engine/query-types.js';
import type { MultiProcess, Run } from '../engine/run.js';
import { UNSHAPED } from '../engine/shaping.js';
import { isOptional, type Statement } from '../engine/statement.js';
import type { Limits } from '../support/limits.js';

export const RUNS = { select: selectRun, extract: extractRun, count: countRun };
export type Kind = keyof typeof RUNS;
export type OutputOf<K extends Kind> = ReturnType<(typeof RUNS)[K]> extends Run<infer Out> ? Out : never;

/** What is to be done with the text of some files. */
export interface Job<Out> {
  readonly process: MultiProcess<Out>;
  /** Is shown the text of an input that can be read only once. */
  readonly onText?: (bytes: Uint8Array) => void;
  /** It writes a table without fields, whose header is complete only if the input is read twice. */
  readonly findsColumns?: boolean;
  /** If a record without a match gives nothing: what one has to have, and the limits that it must not pass. */
  readonly sought?: { readonly necessary: Necessary; readonly limits: Limits } | undefined;
  /** If a thread can do parts of it: what the thread is told, the runs that it makes of that, and who takes over. */
  readonly shared?: { readonly recipe: Recipe; createPart(): Run<unknown>; readonly run: Run<Out> } | undefined;
}

/** A run as plain data. */
export interface Recipe {
  readonly kind: Kind;
  readonly query: Pick<CompiledQuery, 'statements' | 'names' | 'mode' | 'nested' | 'limits' | 'shaping' | 'variables'>;
  readonly options: RunOptions;
}

export function jobFor<K extends Kind>(kind: K, query: QueryInput, options: RunOptions): Job<OutputOf<K>> {
  const compiled = compileQuery(query, options);
  const run = RUNS[kind](compiled, { ...options, ...UNSHAPED, limits: undefined, variables: undefined }) as Run<
    OutputOf<K>
  >;
  const recipe = recipeFor(kind, compiled, options);
  return {
    process: run,
    findsColumns: kind === 'extract' && findsColumns(compiled, options),
    sought: { necessary: necessaryForQuery(compiled), limits: compiled.limits },
    shared: recipe && { recipe, createPart: partRunsFor(kind, compiled, recipe.options), run },
  };
}

export function findsColumns({ columns }: CompiledQuery, { output = 'ndjson' }: RunOptions): boolean {
  return isTable(output) && !columns;
}

export function partRunsFor(kind: Kind, compiled: CompiledQuery, options: RunOptions): () => Run<unknown> {
  return () => RUNS[kind](compiled, { ...options, [PART]: true });
}

export function necessaryForQuery({ selections, mayFailOnRejected }: CompiledQuery): Necessary {
  return { kind: 'any', parts: selections.map((each) => necessaryFor(mayFailOnRejected ? { path: each.path } : each)) };
}

function recipeFor(kind: Kind, compiled: CompiledQuery, options: RunOptions): Recipe | undefined {
  const { statements, names, mode, nested, limits, shaping, variables } = compiled;
  const { input, validate, take, encoding, paths, offsets, output, escapeFormulas, tolerate, events, embedded } =
    options;
  const isOwn = (statement: Statement) => isOptional(statement) && !statement.isPortable;
  // Joined output may have a character in two matches. A window, a header and the widths of columns go by earlier ones.
  const isSequential = shaping.summary
    ? shaping.summary.window !== undefined
    : output === 'joined' || output === 'table' || findsColumns(compiled, options);
  const isPlain = [embedded ?? []].flat().every((path) => typeof path === 'string') && !options[ON_ERROR_EVENT];
  if (isSequential || !isPlain || [...statements, ...shaping.where].some(isOwn)) return undefined;
  const plain = <S extends Statement>(statement: S) => ({ ...statement, lowering: undefined });
  return {
    kind,
    query: {
      statements: statements.map(plain),
      names,
      mode,
      nested,
      limits,
      variables,
      shaping: { ...shaping, where: shaping.where.map(plain) },
    },
    options: {
      after: options.after,
      input,
      validate,
      take,
      encoding,
      paths,
      offsets,
      output,
      escapeFormulas,
      tolerate,
      events,
      embedded,
    },
  };
}
