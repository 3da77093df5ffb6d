import { spanOf } from '../algebra/properties.js';
import type { Compiler } from '../evaluator/columns/compiler.js';
import type { Resources } from '../evaluator/context.js';
import { createEvaluator, type Destination, flagsFor, matchSink } from '../evaluator/index.js';
import { RowSink, type RowWriter } from '../evaluator/sinks/rows.js';
import { Flag, MOST_SERIES_BYTES, SEPARATOR_SHIFT, WINDOW } from '../kernel/layout.js';
import type { Plan } from '../plan/plan.js';
import { summarizerFor } from '../summaries/index.js';
import type { Summarizer } from '../summaries/summarizer.js';
import { Budget } from '../support/limits.js';
import { onlyAfter } from '../transducer/after.js';
import { INVALID_RECORDS } from '../transducer/faults.js';
import type { Listener, MatchWriter } from '../transducer/listener.js';
import type { Machine } from '../transducer/program.js';
import { type Backpressure, Reader } from '../transducer/reader.js';
import type { CompiledQuery } from './compiled-query.js';
import { Evaluation, type Setup } from './evaluation.js';
import { Decoder } from './input/decoder.js';
import { Embedded } from './input/embedded.js';
import { EmbeddedStrings } from './input/embedded-strings.js';
import { NO_FIELDS } from './input/events.js';
import { frame, framingFlags } from './input/framing.js';
import type { Adjustable, Stage } from './input/stage.js';
import type { Unquoting } from './input/unquoter.js';
import { ONE_OR_MORE, type Settings } from './options.js';
import { Nesting } from './output/nesting.js';
import { DISCARD, type Output } from './output/output.js';
import { asOneCell, JsonRows } from './output/rows.js';
import { WholeMatches } from './output/whole-matches.js';
import { compileEmbedded } from './paths.js';
import { compileQuery } from './query.js';
import { type Input, Run } from './run.js';

const NO_QUERY = compileQuery({}, {});
const NEVER_BLOCKED = { blocked: false };

/** What the kernel runs, and who reads its events. */
type Reading = Pick<Setup, 'machine' | 'flags' | 'createReader'>;

/** Connects a query's plan to an output: directly if the DFA's matches are the results, else through the evaluator. */
export class Assembly {
  readonly compiled: CompiledQuery;
  readonly settings: Settings;
  readonly held: Budget;
  readonly resources: Resources;
  /** With `embedded`: the strings that have been read as JSON. */
  readonly strings: EmbeddedStrings | undefined;
  readonly #embedded: Machine | undefined;
  #summarizer: Summarizer | undefined;

  constructor(compiled: CompiledQuery, settings: Settings) {
    const { limits, selections } = compiled;
    const { fields = [], inputs = [], summary } = selections[0] ?? {};
    if (summary?.grouping && (settings.paths || settings.offsets || settings.events)) {
      throw new TypeError('paths, offsets and events are about one match, and do not go with groups.');
    }
    this.compiled = compiled;
    this.settings = settings;
    this.held = new Budget('maxHeldBytes', limits);
    const index = new Budget('maxIndexBytes', limits);
    if (settings.embedded !== undefined) {
      this.#embedded = compileEmbedded(settings.embedded, limits).plan('union').machine;
      this.strings = new EmbeddedStrings(index);
    }
    this.resources = {
      limits,
      after: settings.after,
      held: this.held,
      index,
      strings: this.strings,
      event: settings.events ? { ...NO_FIELDS } : undefined,
      filled: new Uint8Array(fields.length + inputs.length),
    };
  }

  /** `writer` is the output itself, or leads to it. */
  list<Out>(writer: MatchWriter, output: Output<Out>): Run<Out> {
    const { nesting: nested, columns, names, selections } = this.compiled;
    if (columns) return this.tabulate(new JsonRows(columns, writer), output);
    if (selections[0]?.summary) return this.tabulate(asOneCell(writer), output);
    const { paths, recovers } = this.settings;
    const plan = this.compiled.plan('list');
    const outermost = nested === 'outermost' && (names?.length ?? 1) === 1 ? Flag.Outermost : 0;
    const createReading = () => {
      const own = recovers && !output.isCount ? new WholeMatches(writer, this.held) : writer;
      if (plan.evaluator)
        return this.evaluate(plan, { nested, paths, createSink: (compiler) => matchSink(compiler, own) }, output);
      const later = onlyAfter(this.settings.after, own);
      const flags = (paths ? Flag.Paths : 0) | outermost | this.#bulkFlags(later);
      return stream(plan.machine, flags, new Nesting(later, nested, this.held, this.resources.index), this.held);
    };
    return this.run(createReading, output);
  }

  tabulate<Out>(writer: RowWriter, output: Output<Out>): Run<Out> {
    const [{ nesting: nested, selections }, { paths, take }, { resources }] = [this.compiled, this.settings, this];
    const summarizer = selections[0]!.summary && summarizerFor(selections[0]!, { writer, output, take, resources });
    const { fields } = selections[0]!;
    const createSink = (compiler: Compiler) =>
      summarizer?.createSink(compiler, (own) =>
        fields ? new RowSink(compiler, fields, own) : matchSink(compiler, own),
      ) ?? new RowSink(compiler, fields!, writer);
    this.#summarizer = summarizer;
    return this.run(() => this.evaluate(this.compiled.plan('list'), { nested, paths, createSink }, output), output);
  }

  evaluate({ machine, evaluator }: Plan, destination: Destination, backpressure: Backpressure): Reading {
    return {
      machine,
      flags: flagsFor(evaluator!, destination),
      createReader: (scanner) => createEvaluator(scanner, evaluator!, destination, backpressure, this.resources),
    };
  }

  /** Where only the text of the matches is wanted, the kernel spares the work for each. Benchmark: "tiny records". */
  #bulkFlags({ separator = 0, takesEnvelopes }: MatchWriter): number {
    const { paths, offsets, take, events } = this.settings;
    const { names, limits, nesting, selections } = this.compiled;
    if (names || offsets || events || take !== Infinity) return 0;
    if (!paths) return limits.maxHeldBytes >= MOST_SERIES_BYTES ? separator << SEPARATOR_SHIFT : 0;
    const mayNest = nesting !== 'outermost' && spanOf(selections[0]!.path) === undefined;
    return takesEnvelopes && !mayNest ? Flag.Envelopes : 0;
  }

  /** A run reads anew behind a fault that it recovers from. */
  run<Out>(createReading: () => Reading, output: Output<Out>, redacts = false): Run<Out> {
    const ends = { output, resources: this.resources, summarizer: this.#summarizer };
    return new Run(() => this.#input(createReading(), output, redacts), ends);
  }

  #input(reading: Reading, output: Output<unknown>, redacts: boolean): Input {
    const { settings, held } = this;
    const { limits } = this.compiled;
    const prefilter = this.compiled.mayFailOnRejected ? 0 : Flag.Prefilter;
    const flags =
      reading.flags |
      (settings.isUncached ? Flag.Uncached : 0) |
      framingFlags(settings) |
      (settings.trusted ? Flag.Trusted | prefilter : 0);
    const evaluation = new Evaluation({
      ...reading,
      flags,
      backpressure: output,
      limits,
      tolerated: this.#tolerated,
    });
    const echo = output.echo;
    const strings = echo || settings.offsets ? this.strings : undefined;
    // A run that has recovered from a fault has forgotten all that it held.
    strings?.reset();
    const last = this.#unquoted(evaluation, { held, isStrict: redacts, compacts: echo !== undefined, strings });
    const hasRoom = Math.min(limits.maxRecordBytes, limits.maxHeldBytes) >= WINDOW;
    const mustTry = settings.onInvalid !== undefined && !echo && this.#refusesNested;
    // A blank line inside a document is only white space.
    const heartbeat = () => (settings.input === 'sse' || evaluation.isAtRest) && !output.done && output.heartbeat!();
    const stage = frame(last, settings, {
      speculative: last === evaluation && hasRoom && !settings.trusted && !mustTry ? evaluation : undefined,
      idle: () => NO_QUERY.plan('list').machine,
      held,
      limits,
      createTrial: (wrap) => this.#trial(!echo, redacts, wrap),
      echo,
      echoesText: redacts,
      onHeartbeat: settings.heartbeats && output.heartbeat ? heartbeat : undefined,
      event: this.resources.event,
      errorEvents: settings.onErrorEvent && { output, report: settings.onErrorEvent },
    });
    return { decoder: new Decoder(settings.encoding, stage, settings.heartbeats), stage, evaluation };
  }

  #unquoted(evaluation: Evaluation, unquoting: Omit<Unquoting, 'machine' | 'maxDepth'>): Adjustable {
    const [machine, { maxDepth }] = [this.#embedded, this.compiled.limits];
    if (!machine) return evaluation;
    return new Embedded(evaluation, { ...unquoting, machine, maxDepth }, framingFlags(this.settings), this.#tolerated);
  }

  /** Whether a match may turn up inside another, and be an error. */
  get #refusesNested(): boolean {
    const { nesting, selections } = this.compiled;
    return nesting === 'error' && selections.some(({ path }) => spanOf(path) === undefined);
  }

  get #tolerated(): readonly string[] {
    const { tolerate, onInvalid, input } = this.settings;
    return onInvalid || input === 'sse' || input === ONE_OR_MORE ? [...tolerate, INVALID_RECORDS] : tolerate;
  }

  /** Checks every byte and, for a list that a DFA finds, that no match is nested. It writes nothing. */
  #trial(isList: boolean, isStrict: boolean, wrap: (trial: Adjustable, held: Budget) => Stage): Stage {
    const { limits } = this.compiled;
    const plan = isList && this.#refusesNested ? this.compiled.plan('matches') : undefined;
    const { machine } = plan && !plan.evaluator ? plan : NO_QUERY.plan('list');
    const held = new Budget('maxHeldBytes', limits);
    const listener = new Nesting(DISCARD, 'error', held, new Budget('maxIndexBytes', limits));
    const reading = stream(machine, framingFlags(this.settings), listener, held);
    const trial = new Evaluation({ ...reading, backpressure: NEVER_BLOCKED, limits, tolerated: this.#tolerated });
    return wrap(this.#unquoted(trial, { held, isStrict, compacts: false, strings: undefined }), held);
  }
}

export function stream(machine: Machine, flags: number, listener: Listener, held: Budget): Reading {
  return { machine, flags, createReader: (scanner) => new Reader(scanner, machine, flags, listener, held) };
}
