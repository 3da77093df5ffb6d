// The engine does a *job* (select, extract, count, keep or drop) synchronously and without I/O.
//
// query.ts compiles what the caller has said (statement.ts, shaping.ts) and keeps its plans. assembly.ts connects a plan
// to an output, which makes a *run* (run.ts). Bytes go through a run in this order:
//
//   input/decoder.ts   makes UTF-8 of them
//   input/framing.ts   has the *stages* that make plain JSON of events, comments or bad records, if there are any
//   evaluation.ts      has the kernel scan them, and a listener or the evaluator read its events
//   output/            gathers values (values.ts), text in a format (extraction.ts), a table (table.ts) or whole
//                      documents (rewriter.ts), and applies backpressure when it has a batch
//
// streams/, files/ and http/ only feed a run and pass its batches on. chain.ts feeds one run with another's output.

import { Assembly } from './assembly.js';
import { type RunOptions, settle } from './options.js';
import { Count } from './output/count.js';
import { Drop } from './output/drop.js';
import { Extraction } from './output/extraction.js';
import { isTable } from './output/formats.js';
import { Keep } from './output/keep.js';
import { DocumentOutput } from './output/rewriter.js';
import { Table } from './output/table.js';
import { type AnyMatch, MatchOutput } from './output/values.js';
import { checkRedaction, compilePaths, refuseSecondPath } from './paths.js';
import { compileQuery } from './query.js';
import type { Paths, QueryInput } from './query-types.js';
import type { Run } from './run.js';

export function selectRun(query: QueryInput, options: RunOptions): Run<AnyMatch> {
  const assembly = new Assembly(compileQuery(query, options), settle(options));
  const { compiled, settings, held, event } = assembly;
  return assembly.list(new MatchOutput(compiled.names, settings, held, event));
}

export function extractRun(query: QueryInput, options: RunOptions): Run<Uint8Array> {
  const assembly = new Assembly(compileQuery(query, options), settle(options));
  const { compiled, settings } = assembly;
  const { output } = settings;
  if (!isTable(output)) return assembly.list(new Extraction(compiled.names, output, settings, assembly.event));
  if (settings.events) throw new TypeError(`events does not go with output: '${output}'.`);
  if (!compiled.columns) throw new TypeError(`output: '${output}' needs fields, which become its columns.`);
  const table = new Table(compiled.columns, output, settings);
  return assembly.tabulate(table, table);
}

export function countRun(query: QueryInput, options: RunOptions): Run<Uint8Array> {
  const assembly = new Assembly(compileQuery(query, options), settle(options));
  return assembly.list(new Count(assembly.settings.take));
}

export function keepRun(paths: Paths, options: RunOptions): Run<Uint8Array> {
  refuseSecondPath(options);
  const settings = settle(options);
  const output = new DocumentOutput(settings.take);
  return new Assembly(compilePaths(paths, options), settings).rewrite('keep', new Keep(output, settings.input), output);
}

export function dropRun(paths: Paths, options: RunOptions): Run<Uint8Array> {
  refuseSecondPath(options);
  const compiled = compilePaths(paths, options);
  checkRedaction(compiled);
  // Redaction assumes nothing: every byte is checked, and a name may repeat.
  const settings = { ...settle(options), trusted: false };
  if (settings.take !== Infinity) throw new TypeError('drop does not support take: it writes the whole document.');
  const output = new DocumentOutput(Infinity);
  return new Assembly(compiled, settings).rewrite('drop', new Drop(output, settings.input, options.replace), output);
}
