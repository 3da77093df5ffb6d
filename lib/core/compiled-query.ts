import type { Library } from './library.js';
import type { QueryOptions, Topic } from './options.js';
import type { Statement } from './part.js';
import { machineFor } from './path/compiler.js';
import type { Selection } from './path/path.js';
import { Cache } from './support/cache.js';
import type { QueryError } from './support/errors.js';
import type { Limits } from './support/limits.js';
import { warnOnce } from './support/warnings.js';
import type { Machine } from './transducer/program.js';
import type { Nested } from './types.js';

/**
 * A list keeps the queries apart and the mode's order. The matches are that list before any option has acted on them. A
 * union is each node that any of the queries selects, once.
 */
export type Purpose = 'list' | 'matches' | 'union';

export interface Plan {
  /** Without `evaluator`, it accepts for the numbers of the queries. */
  readonly machine: Machine;
  /** What a planner needs in order to decide the rest. It is unset if the DFA's matches are the results. */
  readonly evaluator?: unknown;
}

/** All that a query is compiled from, as plain data. */
export interface QuerySource {
  readonly statements: readonly Statement[];
  readonly names: readonly string[] | undefined;
  readonly options: QueryOptions;
}

export const QUERY_TOPICS: readonly Topic[] = ['query', 'matches'];
export const MATCH_TOPICS: readonly Topic[] = ['matches'];

/** The variants of one query that stay compiled, since a caller tends to give the same few options again. */
const MAX_VARIANTS = 32;
/** Options that are longer than this when written out take too much memory to keep many of. */
export const MAX_KEY_LENGTH = 4096;

/** A query as paths, with the options that it was compiled under. Each of its plans is made when it is first used. */
export class CompiledQuery implements QuerySource {
  readonly library: Library;
  readonly statements: readonly Statement[];
  readonly names: readonly string[] | undefined;
  readonly options: QueryOptions;
  readonly selections: readonly Selection[];
  /** What is valid in the statements, but cannot be meant. */
  readonly warnings: readonly QueryError[];
  /** Queries that differ only in options which bear on no plan share this object. */
  readonly plans: Partial<Record<Purpose, Plan>>;
  #key: string | undefined;
  #variants: Cache<string, CompiledQuery> | undefined;

  constructor(fields: QuerySource & Pick<CompiledQuery, 'library' | 'selections' | 'warnings'>, plans = {}) {
    this.library = fields.library;
    this.statements = fields.statements;
    this.names = fields.names;
    this.options = fields.options;
    this.selections = fields.selections;
    this.warnings = fields.warnings;
    this.plans = plans;
  }

  get limits(): Limits {
    return this.options.limits;
  }

  get mode(): NonNullable<QueryOptions['mode']> {
    return this.options.mode ?? 'low-latency';
  }

  get nested(): Nested {
    return this.options.nested ?? (this.mode === 'low-latency' ? 'error' : 'all');
  }

  plan(purpose: Purpose): Plan {
    for (const { message } of this.warnings) warnOnce(message);
    if (this.plans[purpose]) return this.plans[purpose];
    const selections =
      purpose === 'list' ? this.selections : this.selections.map(({ path, isSet }) => ({ path, isSet }));
    const plan = this.library.planner?.plan(selections, purpose, this.options);
    this.plans[purpose] = plan ?? { machine: machineFor(selections, purpose === 'union', this.limits) };
    return this.plans[purpose];
  }

  /** The same query under other options. It compiles again only for those that bear on its plan. */
  with(options: QueryOptions): CompiledQuery {
    if (options === this.options) return this;
    this.#key ??= planKeyOf(this.library, this.options);
    const key = planKeyOf(this.library, options);
    let base = key === this.#key ? this : this.#variants?.get(key);
    if (!base) {
      base = build(this.library, { statements: this.statements, names: this.names, options });
      if (!this.#variants || key.length > MAX_KEY_LENGTH) this.#variants = new Cache(MAX_VARIANTS);
      this.#variants.set(key, base);
    }
    return base.under(options);
  }

  /** For options that give the same plans. */
  under(options: QueryOptions): CompiledQuery {
    const isSame = options.nested === this.options.nested && options.limits === this.limits;
    return isSame ? this : new CompiledQuery({ ...this, options }, this.plans);
  }
}

export function build(library: Library, { statements, names, options }: QuerySource): CompiledQuery {
  if (names && actsOnMatches(library, options)) {
    throw new TypeError('where, fields, projection, groups and sort need a single query, not named ones.');
  }
  const { languages, parts } = library;
  const warnings: QueryError[] = [];
  const selections = statements.map((statement) =>
    parts.reduce(
      (selection, part) => part.shape?.(selection, { statement, options, languages, warnings }) ?? selection,
      languages.get(statement.language)!.query!(statement, options, warnings),
    ),
  );
  return new CompiledQuery({ library, statements, names, options, selections, warnings });
}

export function actsOnMatches(library: Library, options: QueryOptions): boolean {
  return library.tableOf(MATCH_TOPICS).options.some(([name]) => options[name as never] !== undefined);
}

/** Options with the same key give the same plans. */
export function planKeyOf(library: Library, options: QueryOptions): string {
  let key = '';
  for (const [name, option] of library.tableOf(QUERY_TOPICS).options) {
    const value = options[name as never];
    if (value === option.default) continue;
    const planned = option.planned ? option.planned(value) : value;
    if (planned !== option.planned?.(option.default as never)) key += `${name}=${keyOf(planned)};`;
  }
  return key;
}

const keys = new WeakMap<object, string>();

/** Resolved options and statements are equal if their keys are. */
export function keyOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if (!keys.has(value)) {
    keys.set(
      value,
      JSON.stringify(value, (name, each) => (name === 'data' ? undefined : each instanceof Map ? [...each] : each)),
    );
  }
  return keys.get(value)!;
}
