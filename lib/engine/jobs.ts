// The engine does a *job* (select, extract, count, keep or drop) synchronously and without I/O.
//
// query.ts compiles what the caller has said (statement.ts, shaping.ts) and keeps its plans. assembly.ts connects a plan
// to an output, which makes a *run* (run.ts). Bytes go through a run in this order:
//
//   input/decoder.ts   makes UTF-8 of them
//   input/framing.ts   has the *stages* that make plain JSON of events, comments, fences or bad records, if any
//   input/embedded.ts  puts the JSON of embedded strings in their place
//   evaluation.ts      has the kernel scan them, and a listener or the evaluator read its events
//   output/            gathers values (values.ts), text in a format (extraction.ts), a table (table.ts) or whole
//                      documents (rewriter.ts), and applies backpressure when it has a batch
//
// streams/, files/ and http/ only feed a run and pass its batches on. chain.ts feeds one run with another's output.

import { DropSink, KeepSink } from '../evaluator/sinks/rewriting.js';
import { Flag } from '../kernel/layout.js';
import type { Listener } from '../transducer/listener.js';
import { Assembly, stream } from './assembly.js';
import { type RunOptions, settle } from './options.js';
import { AlignedTable } from './output/aligned.js';
import { Columns } from './output/columns.js';
import { Count } from './output/count.js';
import { Drop } from './output/drop.js';
import { Extraction } from './output/extraction.js';
import { Flattener } from './output/flattener.js';
import { isTable, TABLES, type TableName } from './output/formats.js';
import { Keep } from './output/keep.js';
import { replacementOf } from './output/replacement.js';
import { DocumentOutput } from './output/rewriter.js';
import { Table } from './output/table.js';
import { type AnyMatch, MatchOutput } from './output/values.js';
import { type AnyPaths, checkRedaction, compilePaths, refuseSecondPath } from './paths.js';
import { type AnyQuery, compileQuery } from './query.js';
import type { Run } from './run.js';

export function selectRun(query: AnyQuery, options: RunOptions): Run<AnyMatch> {
  const assembly = new Assembly(compileQuery(query, options), settle(options));
  const { compiled, settings, held, resources } = assembly;
  const output = new MatchOutput(compiled.names, settings, held, resources);
  return assembly.list(output, output);
}

export function extractRun(query: AnyQuery, options: RunOptions): Run<Uint8Array> {
  const assembly = new Assembly(compileQuery(query, options), settle(options));
  const { compiled, settings, resources } = assembly;
  if (isTable(settings.output)) return tableRun(assembly, settings.output);
  const output = new Extraction(compiled.names, settings.output, settings, resources.event);
  return assembly.list(output, output);
}

function tableRun(assembly: Assembly, name: TableName): Run<Uint8Array> {
  const { compiled, settings, held } = assembly;
  if (settings.events || compiled.names) {
    throw new TypeError(`${settings.events ? 'events does' : 'Named queries do'} not go with output: '${name}'.`);
  }
  const [dialect, grouping] = [TABLES[name], compiled.selections[0]!.summary?.grouping];
  const firstResult = grouping && grouping.names.length - grouping.results.length;
  const table = dialect ? new Table(dialect, settings) : new AlignedTable(settings, firstResult);
  if (compiled.columns) return assembly.tabulate(Object.assign(table, { columns: compiled.columns }), table);
  const { columns = new Columns(compiled.limits) } = settings;
  return assembly.list(new Flattener(table, columns, held, columns === settings.columns && !columns.isFixed), table);
}

export function countRun(query: AnyQuery, options: RunOptions): Run<Uint8Array> {
  const assembly = new Assembly(compileQuery(query, options), settle(options));
  const output = new Count(assembly.settings.take);
  return assembly.list(output, output);
}

export function keepRun(paths: AnyPaths, options: RunOptions): Run<Uint8Array> {
  refuseSecondPath(options);
  const settings = settle(options);
  const assembly = new Assembly(compilePaths(paths, options), settings);
  const output = new DocumentOutput(settings.take, settings.recovers, assembly.held);
  return rewrite(assembly, 'keep', () => new Keep(output, settings.input, assembly.strings), output);
}

export function dropRun(paths: AnyPaths, options: RunOptions): Run<Uint8Array> {
  refuseSecondPath(options);
  const compiled = compilePaths(paths, options);
  checkRedaction(compiled);
  // Redaction assumes nothing: every byte is checked, and a name may repeat.
  const settings = { ...settle(options), trusted: false };
  if (settings.take !== Infinity) throw new TypeError('drop does not support take: it writes the whole document.');
  const assembly = new Assembly(compiled, settings);
  const output = new DocumentOutput(Infinity, settings.recovers, assembly.held);
  const replacement = () => replacementOf(options.replace, settings.numbers, assembly.held);
  return rewrite(assembly, 'drop', () => new Drop(output, settings.input, assembly.strings, replacement()), output);
}

function rewrite(assembly: Assembly, job: 'keep' | 'drop', createListener: () => Listener, output: DocumentOutput) {
  const plan = assembly.compiled.plan('union');
  const [Sink, flags] = job === 'keep' ? [KeepSink, Flag.Records] : [DropSink, Flag.Records | Flag.CaptureAll];
  const createReading = () => {
    const listener = createListener();
    const paths = job === 'keep' || listener.readsMatches;
    if (!plan.evaluator)
      return stream(plan.machine, flags | Flag.Outermost | (paths ? Flag.Paths : 0), listener, assembly.held);
    return assembly.evaluate(
      plan,
      { nested: 'outermost', paths, flags, createSink: ({ scope }) => new Sink(scope.context, listener) },
      output,
    );
  };
  return assembly.run(createReading, output, job === 'drop');
}
