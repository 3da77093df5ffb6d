import type { Compiler } from '../evaluator/columns/compiler.js';
import type { Resources } from '../evaluator/context.js';
import type { RowWriter } from '../evaluator/sinks/rows.js';
import type { Sink } from '../evaluator/sinks/sink.js';
import { LINE_FEED } from '../support/ascii.js';
import { ByteBuilder } from '../support/bytes.js';
import { LimitError } from '../support/errors.js';
import type { Limits } from '../support/limits.js';
import type { MatchWriter, NodePath } from '../transducer/listener.js';

export interface Summarizer {
  /** `sinkFor` makes the sink that would write the results if there were no summary. */
  createSink(compiler: Compiler, sinkFor: (writer: MatchWriter & RowWriter) => Sink): Sink;
  /** The input has ended well, so all rows come out. */
  finish(): void;
  /** When a window by the clock is next to close, as by `Date.now`. */
  readonly deadline?: number | undefined;
  /** Closes such a window if its time has come. */
  tick?(): void;
  /** Gives up all that it has gathered, as plain data for `merge`. */
  takeState(): unknown;
  /** Takes on the state of the input that follows. */
  merge(state: unknown): void;
}

/** What a summarizer needs of its run. */
export interface Setting {
  readonly writer: RowWriter;
  readonly output: {
    /** The steps write a row each, as the consumer is ready for them. */
    defer(steps: Iterable<void>): void;
    readonly done: boolean;
    /** A set of rows is complete, and no more may follow for some time. */
    endBlock(): void;
  };
  readonly take: number;
  readonly resources: Resources;
}

/** The error has no place, since that would depend on the chunks and the threads. */
export function checkSize(bytes: number, { maxSummaryBytes }: Limits): void {
  if (bytes <= maxSummaryBytes) return;
  throw new LimitError('maxSummaryBytes', `Groups and unsorted rows would take more than ${maxSummaryBytes} bytes`);
}

const text = new ByteBuilder();

/** A *line* is a row as text: the JSON of each cell and a line feed, which compact JSON never has. An absent cell is empty. */
export function writeLine(writer: RowWriter, line: string, start: number, end: number, nodePath: NodePath): void {
  text.clear();
  text.appendText(line);
  writer.begin(0, start, nodePath);
  for (let from = 0, field = 0; from < text.length; field++) {
    const to = text.bytes.indexOf(LINE_FEED, from);
    if (to > from) writer.cell(field, text, from, to);
    from = to + 1;
  }
  writer.end(end, 1);
}
