import type { Selection } from '../algebra/algebra.js';
import { spanOf } from '../algebra/properties.js';
import { isSameVariables, type Variables } from '../languages/jsonpath/variables.js';
import { planFor } from '../plan/index.js';
import type { Plan } from '../plan/plan.js';
import type { QueryError } from '../support/errors.js';
import { compileAlike, type Limits } from '../support/limits.js';
import { warnOnce } from '../support/warnings.js';
import type { Nested } from '../transducer/nested.js';
import type { Mode } from './options.js';
import { isSameShaping, isShaped, lowerShaping, type Shaping } from './shaping.js';
import { type QueryStatement, selectionOf } from './statement.js';

/**
 * A list keeps the queries apart and the mode's order. The matches are that list before `where` and `fields`. A union
 * is each node that any of the queries selects, once.
 */
export type Purpose = 'list' | 'matches' | 'union';

/** A query in the algebra, with the options that it was compiled under. Each of its plans is made when it is first used. */
export class CompiledQuery {
  readonly statements: readonly QueryStatement[];
  readonly selections: readonly Selection[];
  readonly names: readonly string[] | undefined;
  readonly mode: Mode;
  /** Unset for the mode's default. */
  readonly nested: Nested | undefined;
  readonly limits: Limits;
  readonly shaping: Shaping;
  readonly variables: Variables;
  /** What is valid in them, but cannot be meant. */
  readonly warnings: readonly QueryError[];
  readonly #plans: Partial<Record<Purpose, Plan>>;
  /** The last that `with` had to compile, since a caller tends to give the same options each time. */
  #variant: CompiledQuery | undefined;

  constructor(
    fields: Pick<CompiledQuery, 'statements' | 'selections' | 'names' | 'warnings'> & Settled,
    plans: Partial<Record<Purpose, Plan>> = {},
  ) {
    this.statements = fields.statements;
    this.selections = fields.selections;
    this.shaping = fields.shaping;
    this.variables = fields.variables;
    this.names = fields.names;
    this.mode = fields.mode;
    this.nested = fields.nested;
    this.limits = fields.limits;
    this.warnings = fields.warnings;
    this.#plans = plans;
  }

  get nesting(): Nested {
    return this.nested ?? (this.mode === 'low-latency' ? 'error' : 'all');
  }

  /** A nested match is an error even if it fails `where`, so a record cannot be passed over for failing that. */
  get mayFailOnRejected(): boolean {
    return this.nesting === 'error' && this.selections.some(({ path, where }) => where && spanOf(path) === undefined);
  }

  /** The names of a row's members, if the results are rows. */
  get columns(): readonly string[] | undefined {
    return this.selections[0]?.summary?.grouping?.names ?? this.shaping.fields?.map(({ name }) => name);
  }

  plan(purpose: Purpose): Plan {
    const goal = purpose === 'union' ? 'union' : this.mode === 'exact' ? 'exact' : 'cheap';
    for (const { message } of this.warnings) warnOnce(message);
    const selections =
      purpose === 'list' ? this.selections : this.selections.map(({ path, isSet }) => ({ path, isSet }));
    this.#plans[purpose] ??= planFor(selections, goal, this.limits);
    return this.#plans[purpose];
  }

  /** The same query under other options. It compiles again only for those that bear on its plan. */
  with(settled: Settled): CompiledQuery {
    if (Object.entries(settled).every(([key, value]) => value === this[key as keyof Settled])) return this;
    const serves = ({ mode, limits, shaping, variables }: Settled) =>
      mode === settled.mode &&
      compileAlike(limits, settled.limits) &&
      isSameShaping(shaping, settled.shaping) &&
      isSameVariables(variables, settled.variables);
    if (!serves(this) && !(this.#variant && serves(this.#variant))) {
      this.#variant = build(this.statements, this.names, settled);
    }
    const base = serves(this) ? this : this.#variant!;
    return new CompiledQuery({ ...base, ...settled }, base.#plans);
  }
}

/** The options of compiling, checked and with their defaults. */
export type Settled = Pick<CompiledQuery, 'mode' | 'nested' | 'limits' | 'shaping' | 'variables'>;

export function build(
  statements: readonly QueryStatement[],
  names: readonly string[] | undefined,
  settled: Settled,
): CompiledQuery {
  const { mode, limits, shaping, variables } = settled;
  if (names && isShaped(shaping))
    throw new TypeError('where, fields, projection, groups and sort need a single query, not named ones.');
  const plain = statements.map((statement) => selectionOf(statement, { limits, variables }, mode === 'low-latency'));
  const shaped = plain.map(({ meaning }, i) => lowerShaping(shaping, meaning, statements[i]!, { limits, variables }));
  const warnings = [...plain, ...shaped].flatMap((each) => each.warnings);
  return new CompiledQuery({
    statements,
    selections: shaped.map(({ meaning }) => meaning),
    names,
    warnings,
    ...settled,
  });
}
