// The jobs, each put together from the same parts.

import type { Dfa } from '../automaton/dfa.js';
import { Holder } from '../buffered/holder.js';
import type { Judge } from '../buffered/judge.js';
import { Listing, Marking } from '../buffered/verdicts.js';
import { Matcher } from '../evaluator/matcher.js';
import { Flag, SEPARATOR_SHIFT, TEXT_BYTES } from '../kernel/layout.js';
import type { Plan } from '../plan/plan.js';
import { Budget } from '../support/limits.js';
import type { Listener } from '../transducer/listener.js';
import { Evaluation } from './evaluation.js';
import { FRAMING_FLAGS, frame } from './input/framing.js';
import { type RunOptions, type Settings, settle } from './options.js';
import { Count } from './output/count.js';
import { Drop } from './output/drop.js';
import { Extraction } from './output/extraction.js';
import { Keep } from './output/keep.js';
import { Nesting } from './output/nesting.js';
import { DISCARD, type MatchWriter, type Output } from './output/output.js';
import { ProjectionOutput } from './output/projection.js';
import { type AnyMatch, MatchOutput } from './output/values.js';
import {
  type CompiledQuery,
  checkRedaction,
  compilePaths,
  compileQuery,
  type Paths,
  type QueryInput,
  refuseSecondPath,
} from './query.js';
import { Run } from './run.js';

export function selectRun(query: QueryInput, options: RunOptions): Run<AnyMatch> {
  const assembly = new Assembly(compileQuery(query, options), settle(options));
  const { compiled, settings, held } = assembly;
  return assembly.list(new MatchOutput(compiled.names, settings, held), settings.offsets ? Flag.Verbatim : 0);
}

export function extractRun(query: QueryInput, options: RunOptions): Run<Uint8Array> {
  const assembly = new Assembly(compileQuery(query, options), settle(options));
  return assembly.list(new Extraction(assembly.compiled.names, assembly.settings), 0);
}

export function countRun(query: QueryInput, options: RunOptions): Run<Uint8Array> {
  const assembly = new Assembly(compileQuery(query, options), settle(options));
  return assembly.list(new Count(assembly.settings.take), 0);
}

export function keepRun(paths: Paths, options: RunOptions): Run<Uint8Array> {
  refuseSecondPath(options);
  const settings = settle(options);
  const output = new ProjectionOutput(settings.take);
  return new Assembly(compilePaths(paths, options), settings).project(
    new Keep(output, settings.input),
    output,
    Flag.Trace,
  );
}

export function dropRun(paths: Paths, options: RunOptions): Run<Uint8Array> {
  refuseSecondPath(options);
  const compiled = compilePaths(paths, options);
  checkRedaction(compiled);
  // Redaction assumes nothing: every byte is checked, and a name may repeat.
  const settings = { ...settle(options), trusted: false };
  if (settings.take !== Infinity) throw new TypeError('drop does not support take: it writes the whole document.');
  const output = new ProjectionOutput(Infinity);
  return new Assembly(compiled, settings).project(new Drop(output, settings.input), output, Flag.CaptureAll);
}

const NO_QUERY = compileQuery({}, {});
const NEVER_BLOCKED = { blocked: false };

class Assembly {
  readonly compiled: CompiledQuery;
  readonly settings: Settings;
  readonly held: Budget;
  readonly #index: Budget;
  #matcher: Matcher | undefined;

  constructor(compiled: CompiledQuery, settings: Settings) {
    this.compiled = compiled;
    this.settings = settings;
    this.held = new Budget('maxHeldBytes', compiled.limits);
    this.#index = new Budget('maxIndexBytes', compiled.limits);
  }

  /** `holdingFlags` apply if candidates are held. */
  list<Out>(output: Output<Out> & MatchWriter, holdingFlags: number): Run<Out> {
    const { compiled, held } = this;
    const { nesting } = compiled;
    const { paths } = this.settings;
    const plan = compiled.plan('list');
    const next = new Nesting(output, nesting, held, this.#index);
    const trace = paths || plan.needsLabels ? Flag.Trace : 0;
    if (!plan.holds) {
      const outermost = nesting === 'outermost' && plan.routes.length === 1 ? Flag.Outermost : 0;
      return this.#run(plan, trace | outermost | this.#seriesFlags(output), next, output, {
        mayNest: nesting === 'error',
      });
    }
    const createVerdicts = (judge: Judge) => new Listing(plan.routes, judge, next, nesting, paths);
    const holder = new Holder({
      plan,
      next,
      createVerdicts,
      redacts: false,
      held,
      index: this.#index,
      matcher: this.#match(),
    });
    return this.#run(plan, trace | holdingFlags | (plan.operands.length > 0 ? Flag.Records : 0), holder, output, {});
  }

  project(next: Listener, output: ProjectionOutput, flags: number): Run<Uint8Array> {
    const plan = this.compiled.plan('union');
    const extras = { echo: output };
    if (!plan.holds) return this.#run(plan, flags | Flag.Records | Flag.Outermost, next, output, extras);
    const createVerdicts = (judge: Judge) => new Marking(plan.routes, judge, next);
    const redacts = (flags & Flag.CaptureAll) !== 0;
    const holder = new Holder({
      plan,
      next,
      createVerdicts,
      redacts,
      held: this.held,
      index: this.#index,
      matcher: this.#match(),
    });
    return this.#run(plan, flags | Flag.Records | Flag.Trace, holder, output, extras);
  }

  #match(): Matcher {
    this.#matcher ??= new Matcher(this.compiled.limits);
    return this.#matcher;
  }

  /** A series spares the work for each match, where only its text is wanted. Benchmark: "tiny records". */
  #seriesFlags({ separator = 0 }: MatchWriter): number {
    const { paths, offsets, take } = this.settings;
    const { names, limits } = this.compiled;
    const isBare = !names && !paths && !offsets && take === Infinity;
    return isBare && limits.maxHeldBytes >= TEXT_BYTES ? separator << SEPARATOR_SHIFT : 0;
  }

  #run<Out>(
    { dfa }: Plan,
    jobFlags: number,
    listener: Listener,
    output: Output<Out>,
    extras: { echo?: ProjectionOutput; mayNest?: boolean },
  ): Run<Out> {
    const { settings, held } = this;
    const { limits } = this.compiled;
    const flags = jobFlags | FRAMING_FLAGS[settings.input] | (settings.trusted ? Flag.Trusted : 0);
    const createTrial = () => this.#trial(extras.mayNest ? dfa : NO_QUERY.plan('list').dfa);
    const evaluation = new Evaluation({ dfa, flags, listener, brake: output, limits, held });
    const stage = frame(evaluation, settings, { held, limits, createTrial, echo: extras.echo });
    return new Run(stage, settings.encoding, listener, output);
  }

  /** Checks every byte and, given the query's DFA, that no match is nested. It writes nothing. */
  #trial(dfa: Dfa): Evaluation {
    const { limits } = this.compiled;
    const held = new Budget('maxHeldBytes', limits);
    const listener = new Nesting(DISCARD, 'error', held, new Budget('maxIndexBytes', limits));
    return new Evaluation({
      dfa,
      flags: FRAMING_FLAGS[this.settings.input],
      listener,
      brake: NEVER_BLOCKED,
      limits,
      held,
    });
  }
}
